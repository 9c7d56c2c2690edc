//! "Did you mean".

/// Longer words get no suggestion, since a comparison takes quadratic time.
const LONGEST: usize = 100;

/// A word may have one typo for every so many characters.
const CHARACTERS_PER_TYPO: usize = 3;

/// The candidate nearest to `word`, if one is near enough to be what was meant: letter case aside,
/// within one typo for every three characters. The first wins a tie.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let length = word.chars().count();
    if length > LONGEST {
        return None;
    }
    let most = (length / CHARACTERS_PER_TYPO).max(1);
    // With as many typos as characters, nothing of the word is left.
    let mut to_beat = (most + 1).min(length);
    let mut best = None;
    for candidate in candidates {
        // Each typo changes the length by at most one, so this saves a comparison that must fail.
        if candidate.chars().count().abs_diff(length) > most {
            continue;
        }
        let typos = strsim::osa_distance(&word, &candidate.to_lowercase());
        if typos < to_beat {
            to_beat = typos;
            best = Some(candidate);
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_near_candidate_is_offered() {
        let names = ["equal.top", "equal.node", "n"];
        assert_eq!(closest("equal.nodes", names), Some("equal.node"));
        assert_eq!(closest("N", names), Some("n"));
        assert_eq!(closest("m", names), None);
        assert_eq!(closest("math.tan", names), None);
    }
}
