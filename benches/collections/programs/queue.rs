//! Round-robin scheduling: n jobs need from 1 to 100 turns each, and go to the back of the queue
//! after every turn but their last.

mod support;

use std::collections::VecDeque;

use support::{mix, next, size};

fn main() {
    let mut queue = VecDeque::new();
    let mut x = 1;
    for _ in 0..size() {
        x = next(x);
        queue.push_back(1 + x % 100);
    }
    let mut clock = 0;
    let mut sum = 0;
    while let Some(turns) = queue.pop_front() {
        clock += 1;
        if turns > 1 {
            queue.push_back(turns - 1);
        } else {
            sum = mix(sum, clock);
        }
    }
    println!("({clock}, {sum})");
}
