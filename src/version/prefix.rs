//! The tag prefixes that say no more than "a version follows".

/// Whether `prefix` is empty, or one of a few words with an optional separator and `v` after it.
pub(crate) fn is_generic(prefix: &str) -> bool {
    const WORDS: [&str; 7] = ["v", "ver", "version", "r", "rel", "release", "releases"];
    let fits = |word: &&str| {
        let Some((start, rest)) = prefix.split_at_checked(word.len()) else {
            return false;
        };
        start.eq_ignore_ascii_case(word)
            && matches!(rest.strip_prefix(['-', '_', '/', '.']).unwrap_or(rest), "" | "v" | "V")
    };
    prefix.is_empty() || WORDS.iter().any(fits)
}
