//! Snapshots of text.

/// Compares text with the test's snapshot. The expression is left out of the snapshot's file,
/// because it is often long and would go stale there.
macro_rules! snapshot {
    ($text:expr) => {
        insta::with_settings!({ omit_expression => true }, { insta::assert_snapshot!($text) })
    };
}
