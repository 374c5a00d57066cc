//! Keeping pasted secrets out of the errors about a configuration file or a template.
//!
//! People paste tokens into configuration, and errors end up in public build logs. No list of token formats is
//! complete, so a quoted line also loses whatever follows a word like `password`, and the longer words of a
//! value that may be anything. A wrong value of a known key keeps its ordinary words, or the error would help nobody.
//! The line's number is there to find the rest.

const MASK: &str = "***";
/// A shorter word is no secret, unless its key says so.
const SHORTEST_SECRET: usize = 6;

const TOKEN_PREFIXES: [&str; 12] = [
    "ghp_",
    "gho_",
    "ghu_",
    "ghs_",
    "ghr_",
    "github_pat_",
    "glpat-",
    "gldt-",
    "glcbt-",
    "pypi-Ag",
    "xoxb-",
    "xoxp-",
];
const SECRET_NAMES: [&str; 9] = [
    "token",
    "pass",
    "secret",
    "credential",
    "auth",
    "bearer",
    "apikey",
    "api-key",
    "api_key",
];

/// What is known about the values on a line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Values {
    /// They were read as what their keys take.
    Understood,
    /// The key is known, or a typo for one that is, but the value wasn't accepted.
    Refused,
    /// They may be anything: the key is unknown, or the syntax is wrong.
    Unread,
}

impl Values {
    fn may_be_secret(self, word: &str) -> bool {
        word.len() >= SHORTEST_SECRET
            && match self {
                Self::Understood => false,
                Self::Refused => !is_ordinary(word),
                Self::Unread => true,
            }
    }
}

/// Whether it is made of plain words and short numbers, as `conventionalCommits` and `v1.2.3-rc.1` are.
fn is_ordinary(word: &str) -> bool {
    let is_plain = |part: &str| part.len() <= 4 || part.chars().all(char::is_alphabetic);
    word.split(['-', '_', '.', '/']).all(is_plain)
}

/// A message without the credentials of addresses, and without the words that look like tokens.
pub(crate) fn message(text: &str) -> String {
    let text: String = text
        .split_inclusive(char::is_whitespace)
        .map(without_credentials)
        .collect();
    mask_words(&text, |word, _| looks_like_token(word))
}

/// A value that a known key doesn't take, without the words that aren't ordinary.
pub(super) fn refused(value: &str) -> String {
    mask_words(value, |word, _| Values::Refused.may_be_secret(word))
}

/// A line of a template without anything that may be a secret. In an expression, `env.TOKEN` is only a name.
pub(crate) fn template_line(text: &str) -> String {
    let mut masked = String::new();
    let mut is_expression = false;
    for piece in message(text).split_inclusive(['{', '}']) {
        if is_expression {
            masked += piece;
        } else {
            masked += &line(piece, Values::Understood);
        }
        is_expression = piece.ends_with('{');
    }
    masked
}

/// A line of the file without anything that may be a secret. Its punctuation stays.
pub(super) fn line(text: &str, mut values: Values) -> String {
    let is_table_header = text.trim_start().starts_with('[') && !text.contains(['"', '\'', '=', ',']);
    let (mut is_first_word, mut after_secret_name) = (true, false);
    mask_words(&message(text), |word, rest| {
        if word.starts_with('#') {
            values = Values::Unread;
        }
        // Base64 ends in `=` too, but no value follows it.
        let assigned = rest.trim_start().strip_prefix('=').unwrap_or_default().trim();
        let has_value = !matches!(assigned, "" | "=");
        let is_key = (is_first_word && has_value) || (is_table_header && rest.starts_with(']'));
        is_first_word = false;
        let is_secret = after_secret_name || !is_key && values.may_be_secret(word);

        let lower_case = word.to_lowercase();
        after_secret_name |= SECRET_NAMES.iter().any(|name| lower_case.contains(name));
        is_secret
    })
}

/// Whether the word starts as a forge's tokens do, or has a part that looks random.
pub(super) fn looks_like_token(word: &str) -> bool {
    let has = |text: &str, class: fn(&u8) -> bool| text.as_bytes().iter().any(class);
    let is_mixed = |text: &str| has(text, u8::is_ascii_digit) && has(text, u8::is_ascii_alphabetic);
    let has_both_cases = |text: &str| has(text, u8::is_ascii_lowercase) && has(text, u8::is_ascii_uppercase);

    let is_random = |part: &str| part.len() >= 16 && is_mixed(part) || part.len() >= 24 && has_both_cases(part);
    let is_base64 = word.len() >= 32 && is_mixed(word) && has_both_cases(word) && !word.contains('.');
    let is_uuid = word.len() == 36 && word.bytes().all(|byte| byte.is_ascii_hexdigit() || byte == b'-');
    TOKEN_PREFIXES.iter().any(|prefix| word.contains(prefix))
        || word.split(|c: char| !c.is_ascii_alphanumeric()).any(is_random)
        || is_base64
        || is_uuid
}

/// Masks the words that `is_secret` picks. It is given each word in turn, and the text that follows.
fn mask_words(text: &str, mut is_secret: impl FnMut(&str, &str) -> bool) -> String {
    let is_separator = |c: char| c.is_whitespace() || "\"'`=,[]{}".contains(c);
    let mut masked = String::new();
    let mut rest = text;
    while let Some(start) = rest.find(|c| !is_separator(c)) {
        let (separators, from_word) = rest.split_at(start);
        let (word, after) = from_word.split_at(from_word.find(is_separator).unwrap_or(from_word.len()));
        masked.push_str(separators);
        masked.push_str(if is_secret(word, after) { MASK } else { word });
        rest = after;
    }
    masked + rest
}

/// Masks the user, the password and the query of an address, in a text that has no spaces.
fn without_credentials(text: &str) -> String {
    let is_quote = |c: char| matches!(c, '"' | '\'' | '`');
    let Some((scheme, address)) = text.split_once("://") else {
        // As in `user:password@host`.
        return match text.rsplit_once('@') {
            Some((user, host)) if user.contains(':') => {
                let opening = user.find(is_quote).map_or("", |quote| &user[..=quote]);
                format!("{opening}{MASK}@{host}")
            }
            _ => text.into(),
        };
    };

    let mut address = match address.rsplit_once('@') {
        // This `@` is in the query.
        Some((user, _)) if user.contains('?') && !user.contains(':') => address.into(),
        Some((_, host)) => format!("{MASK}@{host}"),
        None => address.to_owned(),
    };
    if let Some(query) = address.find('?') {
        let end = address[query..].find(|c: char| is_quote(c) || c.is_whitespace());
        address.replace_range(query + 1..end.map_or(address.len(), |end| query + end), MASK);
    }
    format!("{scheme}://{address}")
}

#[cfg(test)]
mod tests {
    use super::Values::{Refused, Understood, Unread};
    use super::*;

    #[test]
    fn what_a_line_keeps() {
        for (text, values, shown) in [
            ("prefx = 'v'", Unread, "prefx = 'v'"),
            ("a = 'release-v1.2.3'", Refused, "a = 'release-v1.2.3'"),
            ("a = 'hunter2' # swordfish", Refused, "a = '***' # ***"),
            ("[[pakcage]]", Unread, "[[pakcage]]"),
            ("message = \"Release {{ tag }}", Unread, "message = \"*** {{ tag }}"),
            ("password = 'a b c'", Unread, "password = '*** *** ***'"),
            (
                "path = 'crates/opentelemetry-proto2'",
                Understood,
                "path = 'crates/opentelemetry-proto2'",
            ),
            ("path = '..' # hunter2", Understood, "path = '..' # ***"),
            ("path = '0123456789abcdef0123'", Understood, "path = '***'"),
            (
                "a = 'https://me:b/c,d?@host/e?f=g'",
                Understood,
                "a = 'https://***@host/e?***'",
            ),
            ("a = 'me:b@host'", Understood, "a = '***@host'"),
            ("a = 'git@host:b'", Understood, "a = 'git@host:b'"),
        ] {
            assert_eq!(line(text, values), shown);
        }
    }
}
