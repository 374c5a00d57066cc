//! Finding the version in a text that has a prefix or leading zeros.

use super::parse::{self, Zeros};
use super::{Error, Part, Version};

/// Drops the prefix and the leading zeros. Zeros in build metadata are legal, and stay.
///
/// ```
/// assert_eq!(nyx::version::sanitize("release-01.02.03-rc.04+007")?, "1.2.3-rc.4+007");
/// # Ok::<(), nyx::version::Error>(())
/// ```
pub fn sanitize(text: &str) -> Result<String, Error> {
    split(text).map(|(_, version)| version.to_string())
}

/// Drops only the prefix: `v01.2.3` gives `01.2.3`.
pub fn sanitize_prefix(text: &str) -> Result<&str, Error> {
    split(text).map(|(prefix, _)| &text[prefix.len()..])
}

/// Drops only the leading zeros: `v01.2.3` gives `v1.2.3`.
pub fn sanitize_numbers(text: &str) -> Result<String, Error> {
    split(text).map(|(prefix, version)| format!("{prefix}{version}"))
}

/// What stands before the version, if anything. An empty text has no prefix.
///
/// A prefix may hold digits (`log4j-2.17.1`), but a version never starts in the middle of a
/// dotted number, so `1.2.3.4` is an error.
pub fn prefix(text: &str) -> Result<Option<&str>, Error> {
    if text.is_empty() {
        return Ok(None);
    }
    split(text).map(|(prefix, _)| Some(prefix).filter(|prefix| !prefix.is_empty()))
}

/// The prefix and the sanitized version.
pub(crate) fn split(text: &str) -> Result<(&str, Version), Error> {
    split_with(text, |rest| parse::full(rest, Zeros::Drop))
}

/// Tries `read` at each place where a version can start, leftmost first.
pub(crate) fn split_with(text: &str, read: impl Fn(&str) -> Result<Version, Error>) -> Result<(&str, Version), Error> {
    parse::check_length(text)?;
    let bytes = text.as_bytes();
    let digit = |at: usize| bytes[at].is_ascii_digit();
    let inside_number = |at: usize| at > 0 && digit(at - 1) || at > 1 && bytes[at - 1] == b'.' && digit(at - 2);
    let mut fault = None;
    for start in (0..bytes.len()).filter(|&at| digit(at) && !inside_number(at)) {
        match read(&text[start..]) {
            Ok(version) => return Ok((&text[..start], version)),
            // This is the version, and it is too large: what follows is part of it.
            Err(error @ Error::Overflow(_)) if parse::split_digits(&text[start..]).1.starts_with('.') => {
                return Err(error);
            }
            // A fault in the major number only says that these digits belong to the prefix.
            Err(error) if matches!(fault, None | Some(Error::Character(Part::Major, _))) => fault = Some(error),
            Err(_) => {}
        }
    }
    Err(fault.unwrap_or(Error::Missing(Part::Major)))
}
