//! Drops n grains on random squares of a grid with about n / 4 squares, and adds up the grains that
//! each finds on the square to its right.

mod support;

use std::collections::HashMap;

use support::{next, size};

fn main() {
    let n = size();
    let mut grains: HashMap<(i64, i64), i64> = HashMap::new();
    let side = (n / 4).isqrt();
    let mut x = 1;
    let mut found = 0;
    for _ in 0..n {
        x = next(x);
        let (row, column) = (x % side, x / side % side);
        *grains.entry((row, column)).or_insert(0) += 1;
        found += grains.get(&(row, column + 1)).unwrap_or(&0);
    }
    println!("({}, {found})", grains.len());
}
