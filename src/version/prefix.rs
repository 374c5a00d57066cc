//! The tag prefixes that say no more than "a version follows".

use crate::text::strip_prefix_in_any_case;

/// Whether `prefix` is empty, or one of a few words with an optional separator and `v` after it.
pub(crate) fn is_generic(prefix: &str) -> bool {
    const WORDS: [&str; 7] = ["v", "ver", "version", "r", "rel", "release", "releases"];
    let fits = |word: &&str| {
        let Some(rest) = strip_prefix_in_any_case(prefix, word) else {
            return false;
        };
        matches!(rest.strip_prefix(['-', '_', '/', '.']).unwrap_or(rest), "" | "v" | "V")
    };
    prefix.is_empty() || WORDS.iter().any(fits)
}
