//! "Did you mean".

/// Longer words get no suggestion, since a comparison takes quadratic time.
const LONGEST: usize = 100;

/// The candidate nearest to `word`, if one is near enough to be what was meant: letter case aside,
/// within one slip for every three characters. The first wins a tie.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let length = Some(word.chars().count()).filter(|&length| length <= LONGEST)?;
    let most = (length / 3).max(1);
    candidates
        .into_iter()
        .filter(|candidate| candidate.chars().count().abs_diff(length) <= most)
        .map(|candidate| {
            (
                strsim::osa_distance(&word, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|&(slips, _)| slips <= most && slips < length)
        .min_by_key(|&(slips, _)| slips)
        .map(|(_, candidate)| candidate)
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
