//! What the Rust versions share: the size, the random generator and the checksum.

// No program uses all of it.
#![allow(dead_code)]

/// The size, which is the only argument.
pub fn size() -> i64 {
    std::env::args().nth(1).unwrap().parse().unwrap()
}

/// The pseudo-random number after `x`.
pub fn next(x: i64) -> i64 {
    x * 48271 % 2147483647
}

/// Adds a natural number to a checksum.
pub fn mix(sum: i64, x: i64) -> i64 {
    (sum * 31 + x) % 1000000007
}
