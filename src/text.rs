//! Text as people save it, and wording that messages share.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// How a file's text was stored, so that it can be stored the same way again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Encoding {
    #[default]
    Utf8,
    Utf8WithMark,
    Utf16 {
        big_endian: bool,
        mark: bool,
    },
    /// Some code page. Each byte is kept as the character of that number, so only ASCII is certain.
    Legacy,
}

/// The text in `bytes`, without a byte-order mark.
pub(crate) fn decode(bytes: &[u8]) -> Result<(String, Encoding), &'static str> {
    let utf16 = |bytes: &[u8], big_endian: bool, mark: bool| {
        let (pairs, odd) = bytes.as_chunks::<2>();
        let read = if big_endian {
            u16::from_be_bytes
        } else {
            u16::from_le_bytes
        };
        let text: Result<String, _> = char::decode_utf16(pairs.iter().copied().map(read)).collect();
        match text {
            Ok(text) if odd.is_empty() => Ok((text, Encoding::Utf16 { big_endian, mark })),
            _ => Err("it starts as UTF-16, but isn't valid UTF-16"),
        }
    };
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => Err("it is UTF-32; save it as UTF-8"),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, false, true),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, true, true),
        [1..=0x7F, 0, ..] => utf16(bytes, false, false),
        [0, 1..=0x7F, ..] => utf16(bytes, true, false),
        _ => Ok(match std::str::from_utf8(bytes) {
            Ok(text) => match text.strip_prefix('\u{FEFF}') {
                Some(rest) => (rest.into(), Encoding::Utf8WithMark),
                None => (text.into(), Encoding::Utf8),
            },
            Err(_) if bytes.starts_with("\u{FEFF}".as_bytes()) => Err("it starts as UTF-8, but isn't valid UTF-8")?,
            Err(_) => (bytes.iter().copied().map(char::from).collect(), Encoding::Legacy),
        }),
    }
}

impl Encoding {
    /// The reverse of [`decode`]. Text that is added to a legacy file must be ASCII.
    pub(crate) fn encode(self, text: &str) -> Vec<u8> {
        match self {
            Self::Utf8 => text.into(),
            Self::Utf8WithMark => format!("\u{FEFF}{text}").into(),
            Self::Utf16 { big_endian, mark } => {
                let write = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
                let mark = if mark { "\u{FEFF}" } else { "" };
                mark.encode_utf16().chain(text.encode_utf16()).flat_map(write).collect()
            }
            Self::Legacy => text.chars().map(|c| u8::try_from(c).unwrap_or(b'?')).collect(),
        }
    }
}

/// `text` with line ends that [`str::lines`] knows. That takes LF and CRLF, but not a CR alone.
pub(crate) fn with_known_line_ends(text: &str) -> Cow<'_, str> {
    let bytes = text.as_bytes();
    if memchr::memchr_iter(b'\r', bytes).all(|at| bytes.get(at + 1) == Some(&b'\n')) {
        return Cow::Borrowed(text);
    }
    Cow::Owned(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// What stands before the first `mark`, or else all of `text`; and what follows the mark.
pub(crate) fn split_at_mark(text: &str, mark: char) -> (&str, Option<&str>) {
    match text.split_once(mark) {
        Some((before, after)) => (before, Some(after)),
        None => (text, None),
    }
}

/// Splits the leading ASCII letters, possibly none, from the rest.
pub(crate) fn split_letters(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_alphabetic).count())
}

/// What follows `prefix`, if `text` starts with it in any letter case.
pub(crate) fn strip_prefix_in_any_case<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    start.eq_ignore_ascii_case(prefix).then_some(rest)
}

/// Reads a file, unless it has more than `limit` bytes.
pub(crate) fn read_at_most(path: &Path, limit: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(limit as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > limit {
        return Err(io::Error::new(
            io::ErrorKind::FileTooLarge,
            format!("it is over the limit of {} MiB", limit >> 20),
        ));
    }
    Ok(bytes)
}

/// Whether the character embeds, overrides or isolates a direction of writing, so that text is shown in another
/// order than it has. The marks that right-to-left languages need, U+200E and U+200F, are not among these.
fn is_direction_override(c: char) -> bool {
    matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// `text` without the characters that would show it in another order than it has.
pub(crate) fn without_direction_overrides(text: &str) -> Cow<'_, str> {
    if text.contains(is_direction_override) {
        Cow::Owned(text.replace(is_direction_override, ""))
    } else {
        Cow::Borrowed(text)
    }
}

/// `text` for one line of a message: a line end in it, as a file's name may have, is written as `\n`.
pub(crate) fn one_line(text: &str) -> String {
    for_terminal(&text.trim_end().replace('\n', "\\n"))
}

/// `text` without what steers a terminal. Line ends and tabs stay.
pub(crate) fn for_terminal(text: &str) -> String {
    without_direction_overrides(text).replace(|c: char| c.is_control() && c != '\n' && c != '\t', " ")
}

/// `word` as one argument of a command that the user may paste into a POSIX shell. A plain word stays as it is.
///
/// A word with a character that messages don't show is written as `$'…'`, which names that character by its bytes.
pub(crate) fn shell_quote(word: &str) -> Cow<'_, str> {
    let is_plain = |c: char| c.is_alphanumeric() || "-_./:@+,=%".contains(c);
    let is_hidden = |c: char| c.is_control() || is_direction_override(c);
    if !word.is_empty() && word.chars().all(is_plain) && !word.starts_with('=') {
        return Cow::Borrowed(word);
    }
    if !word.contains(is_hidden) {
        return Cow::Owned(format!("'{}'", word.replace('\'', r"'\''")));
    }

    let mut quoted = String::from("$'");
    for c in word.chars() {
        if is_hidden(c) || matches!(c, '\'' | '\\') {
            for byte in c.encode_utf8(&mut [0; 4]).bytes() {
                quoted.push_str(&format!("\\{byte:03o}"));
            }
        } else {
            quoted.push(c);
        }
    }
    Cow::Owned(quoted + "'")
}

/// `text` without the characters that steer a terminal, cut to `width` characters.
pub(crate) fn printable(text: &str, width: usize) -> String {
    let text = without_direction_overrides(text);
    let mut characters = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let mut shown: String = characters.by_ref().take(width).collect();
    if characters.next().is_some() {
        shown.push('…');
    }
    shown
}

/// The candidate that `word` is most likely a slip for.
pub(crate) fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = printable(word, 100).to_lowercase();
    let likeness = |candidate: &str| strsim::jaro_winkler(&word, candidate);
    candidates
        .into_iter()
        .max_by(|left, right| likeness(left).total_cmp(&likeness(right)))
}

/// `1 commit`, `2 commits`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The first few items between commas, and how many more there are.
pub(crate) fn some_of(items: impl IntoIterator<Item = impl ToString>) -> String {
    let mut items = items.into_iter();
    let shown = items
        .by_ref()
        .take(5)
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// Compiles a pattern of nyx's own, which is known to be valid.
#[allow(clippy::expect_used)]
pub(crate) fn built_in_regex(source: &str) -> regex::Regex {
    regex::Regex::new(source).expect("a built-in pattern is valid")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn how_a_word_is_quoted() {
        for (word, quoted) in [
            ("@acme/café-v1.0.0+7", "@acme/café-v1.0.0+7"),
            ("", "''"),
            ("a b;$(c)", "'a b;$(c)'"),
            ("it's", r"'it'\''s'"),
            ("~a", "'~a'"),
            ("a\n'\u{202E}", r"$'a\012\047\342\200\256'"),
        ] {
            assert_eq!(shell_quote(word), quoted);
        }
    }

    #[test]
    fn overrides_go_and_marks_stay() {
        assert_eq!(without_direction_overrides("a\u{202E}b\u{2066}\u{200F}"), "ab\u{200F}");
    }
}
