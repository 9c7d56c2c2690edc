//! Finding the names that are one slip away from a word, without comparing it with every name.
//!
//! A slip adds, drops or changes one character, or swaps two neighbours. Two words that are one slip
//! apart become equal when at most one character is dropped from each: `tial` and `tail` both give
//! `til`. So each name is filed under itself and under each such shortening, and a search looks in the
//! word's own few files and checks what it finds there.

use std::hash::Hasher;

use rustc_hash::{FxHashMap, FxHasher};

/// Names of more bytes than this are not typed by hand, and are left out.
const LONGEST: usize = 64;
/// The most names under one key, which bounds the work of a search.
const FULLEST: usize = 64;

/// Names, each with something to say about it.
pub struct Slips<'a, T> {
    files: FxHashMap<u64, Vec<(&'a str, T)>>,
}

impl<'a, T: Copy> Slips<'a, T> {
    pub fn new(names: impl IntoIterator<Item = (&'a str, T)>) -> Self {
        let mut files: FxHashMap<u64, Vec<_>> = FxHashMap::default();
        for (name, about) in names {
            for key in keys(name) {
                let file = files.entry(key).or_default();
                if file.len() < FULLEST {
                    file.push((name, about));
                }
            }
        }
        Slips { files }
    }

    /// The first name that is `wanted` and exactly one slip from `word`.
    pub fn near(&self, word: &str, wanted: impl Fn(T) -> bool) -> Option<(&'a str, T)> {
        let mut filed = keys(word)
            .filter_map(|key| self.files.get(&key))
            .flatten()
            .copied();
        filed.find(|&(name, about)| wanted(about) && strsim::osa_distance(word, name) == 1)
    }
}

/// The hashes of a word and of its shortenings.
fn keys(word: &str) -> impl Iterator<Item = u64> {
    let cuts = word.char_indices().map(|(at, _)| at).chain([word.len()]);
    cuts.take_while(|_| word.len() <= LONGEST).map(|cut| {
        let mut hasher = FxHasher::default();
        word.char_indices()
            .filter(|&(at, _)| at != cut)
            .for_each(|(_, c)| hasher.write_u32(c.into()));
        hasher.finish()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_slip_is_found_and_no_more() {
        let slips = Slips::new([("größe", ())]);
        for word in ["grße", "größer", "Größe", "gröeß"] {
            assert_eq!(slips.near(word, |()| true), Some(("größe", ())), "{word}");
        }
        for word in ["größe", "rößeg", "grosse"] {
            assert_eq!(slips.near(word, |()| true), None, "{word}");
        }
    }
}
