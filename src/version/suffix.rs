//! The words at the end of a tag that say "this is stable", though SemVer takes them for a pre-release.

/// Whether a version with this pre-release is meant as a stable one. Any other word may name a channel.
pub(crate) fn means_stable(word: &str) -> bool {
    const WORDS: [&str; 4] = ["stable", "final", "release", "ga"];
    WORDS.iter().any(|known| known.eq_ignore_ascii_case(word))
}
