//! Finding the names that are one typo away from a word, without comparing it with every name.
//!
//! A typo adds, drops or changes one character, or swaps two neighbours. Two words that are one
//! typo apart become equal when at most one character is dropped from each: `tial` and `tail` both
//! give `til`. So each name is indexed under itself and under each such deletion, and a search
//! looks in the word's own few buckets and checks what it finds there. This is known as the
//! symmetric delete method.

use std::hash::Hasher;

use rustc_hash::{FxHashMap, FxHasher};

/// Names of more bytes than this are not typed by hand, and are left out.
const LONGEST: usize = 64;
/// The most names in one bucket, which bounds the work of a search.
const FULLEST: usize = 64;

/// Names, each with something to say about it.
pub struct TypoIndex<'a, T> {
    buckets: FxHashMap<u64, Vec<(&'a str, T)>>,
}

impl<'a, T: Copy> TypoIndex<'a, T> {
    pub fn new(names: impl IntoIterator<Item = (&'a str, T)>) -> Self {
        let mut buckets: FxHashMap<u64, Vec<_>> = FxHashMap::default();
        for (name, about) in names {
            if name.len() > LONGEST {
                continue;
            }
            for key in keys(name) {
                let bucket = buckets.entry(key).or_default();
                if bucket.len() < FULLEST {
                    bucket.push((name, about));
                }
            }
        }
        TypoIndex { buckets }
    }

    /// The first name that is `wanted` and exactly one typo from `word`.
    pub fn near(&self, word: &str, wanted: impl Fn(T) -> bool) -> Option<(&'a str, T)> {
        if word.len() > LONGEST {
            return None;
        }
        keys(word)
            .filter_map(|key| self.buckets.get(&key))
            .flatten()
            .copied()
            .find(|&(name, about)| wanted(about) && strsim::osa_distance(word, name) == 1)
    }
}

/// The hashes of a word without each of its characters in turn, and then of the whole word.
fn keys(word: &str) -> impl Iterator<Item = u64> {
    let offsets = word.char_indices().map(|(offset, _)| offset);
    offsets
        .chain([word.len()])
        .map(|dropped| hash_without(word, dropped))
}

fn hash_without(word: &str, dropped: usize) -> u64 {
    let mut hasher = FxHasher::default();
    for (offset, c) in word.char_indices() {
        if offset != dropped {
            hasher.write_u32(c.into());
        }
    }
    hasher.finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_typo_is_found_and_no_more() {
        let index = TypoIndex::new([("größe", ())]);
        for word in ["grße", "größer", "Größe", "gröeß"] {
            assert_eq!(index.near(word, |()| true), Some(("größe", ())), "{word}");
        }
        for word in ["größe", "rößeg", "grosse"] {
            assert_eq!(index.near(word, |()| true), None, "{word}");
        }
    }
}
