//! An event queue: n events are due at random times, and the first n to happen are each due once
//! more, later. Events that are due together happen in the order in which they were scheduled.

mod support;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use support::{mix, next, size};

fn main() {
    let n = size();
    // An entry is a time, a ticket that breaks ties, and an event.
    let mut events = BinaryHeap::new();
    let mut x = 1;
    for i in 1..=n {
        x = next(x);
        events.push(Reverse((x % n, i, i)));
    }
    let mut count = 0;
    let mut sum = 0;
    while let Some(Reverse((time, _, event))) = events.pop() {
        count += 1;
        sum = mix(sum, event);
        if count <= n {
            x = next(x);
            events.push(Reverse((time + x % n, n + count, event)));
        }
    }
    println!("({count}, {sum})");
}
