//! Sorts n random integers with a comparison.

mod support;

use support::{mix, next, size};

fn main() {
    let mut numbers = Vec::new();
    let mut x = 1;
    for _ in 0..size() {
        x = next(x);
        numbers.push(x % 1000000000);
    }
    numbers.sort_by(|u, v| u.cmp(v));
    println!("{}", numbers.into_iter().fold(0, mix));
}
