//! Counts n random integers, of which about a quarter are distinct, and then looks up n more, of
//! which half are missing.

mod support;

use std::collections::HashMap;

use support::{next, size};

fn main() {
    let n = size();
    let mut counts: HashMap<i64, i64> = HashMap::new();
    let mut x = 1;
    for _ in 0..n {
        x = next(x);
        *counts.entry(x % (n / 4)).or_insert(0) += 1;
    }
    let mut found = 0;
    for _ in 0..n {
        x = next(x);
        found += counts.get(&(x % (n / 2))).unwrap_or(&0);
    }
    println!("({}, {found})", counts.len());
}
