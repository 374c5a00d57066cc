//! The parts of a commit message.
//!
//! Every unreleased commit passes through here, so the parts borrow from the text and no regex is used.

use super::gitmoji;

/// A message, split where Conventional Commits looks.
pub(crate) struct Message<'a> {
    /// The first line.
    pub(crate) subject: &'a str,
    /// All after the first line.
    pub(super) after_subject: &'a str,
    /// The line that says what changed. For a forge's merge commit, that is the first of the body.
    pub(crate) header: &'a str,
    /// All after the header.
    pub(crate) body: &'a str,
    /// The number in `Merge pull request #7` or `Merged PR 7:`.
    pub(crate) pull_request: Option<&'a str>,
}

/// `type(scope)!: text`, which a gitmoji may precede or stand in for.
#[derive(Clone, Copy, Default)]
pub(crate) struct Header<'a> {
    pub(crate) kind: Option<&'a str>,
    /// The gitmoji's code, without colons. Empty for an emoji that has none.
    pub(crate) gitmoji: Option<&'a str>,
    pub(crate) scope: Option<&'a str>,
    /// Whether it has the `!` of a breaking change.
    bang: bool,
    pub(crate) text: &'a str,
    /// Whether this is git's own `Revert "…"`. Its type is `revert`.
    pub(crate) by_git: bool,
}

const BREAKING: [&str; 3] = ["BREAKING CHANGE:", "BREAKING-CHANGE:", "BREAKING CHANGES:"];

impl<'a> Message<'a> {
    pub(crate) fn split(text: &'a str) -> Self {
        let (subject, body) = first_line(text.trim_start_matches('\u{FEFF}'));
        let mut message = Self {
            subject,
            after_subject: body,
            header: subject,
            body,
            pull_request: None,
        };

        if subject.starts_with("Merge pull request ") || subject.starts_with("Merge branch ") {
            (message.header, message.body) = first_line(body);
            message.pull_request = number_after("Merge pull request #", subject).map(|(number, _)| number);
        } else if let Some((number, rest)) = number_after("Merged PR ", subject)
            && let Some(title) = rest.strip_prefix(": ")
        {
            message.header = title;
            message.pull_request = Some(number);
        }
        message
    }

    /// Whether git or a forge wrote the subject, so that no convention can be asked of it.
    pub(crate) fn is_exempt(&self) -> bool {
        const STARTS: [&str; 14] = [
            "Merge pull request ",
            "Merge branch ",
            "Merge branches ",
            "Merge remote-tracking branch",
            "Merge tag '",
            "Merge tags '",
            "Merge commit '",
            "Merged PR ",
            "Merged in ",
            "Revert \"",
            "Reapply \"",
            "fixup! ",
            "squash! ",
            "amend! ",
        ];
        STARTS.iter().any(|start| self.subject.starts_with(start))
    }
}

/// The digits that follow `start` at the start of `text`, and the rest.
fn number_after<'a>(start: &str, text: &'a str) -> Option<(&'a str, &'a str)> {
    let (digits, rest) = crate::version::parse::split_digits(text.strip_prefix(start)?);
    (!digits.is_empty()).then_some((digits, rest))
}

/// The first line that isn't blank, and the rest.
fn first_line(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    let (line, rest) = text.split_once('\n').unwrap_or((text, ""));
    (line.trim_end(), rest)
}

impl<'a> Header<'a> {
    /// Reads what it can: a line that follows no convention is all text.
    pub(crate) fn read(line: &'a str, with_gitmoji: bool) -> Self {
        if line.starts_with("Revert \"") || line.starts_with("Reapply \"") {
            return Self {
                kind: Some("revert"),
                text: line,
                by_git: true,
                ..Self::default()
            };
        }
        let Some((code, rest)) = gitmoji::split(line).filter(|_| with_gitmoji) else {
            return Self::conventional(line).unwrap_or(Self {
                text: line,
                ..Self::default()
            });
        };
        let plain = || match scope(rest) {
            Some((scope, text)) => Self {
                scope: Some(scope),
                text: text.trim_start_matches([':', ' ']),
                ..Self::default()
            },
            None => Self {
                text: rest,
                ..Self::default()
            },
        };
        Self {
            gitmoji: Some(code),
            ..Self::conventional(rest).unwrap_or_else(plain)
        }
    }

    fn conventional(line: &'a str) -> Option<Self> {
        let length = line
            .bytes()
            .take_while(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_'))
            .count();
        let (kind, rest) = line.split_at(length);
        let (scope, rest) = scope(rest).unwrap_or(("", rest));
        let scope = (!scope.is_empty()).then_some(scope);
        let (bang, rest) = rest.strip_prefix('!').map_or((false, rest), |rest| (true, rest));
        let text = rest.strip_prefix(':')?.strip_prefix([' ', '\t'])?.trim();
        let valid = kind.starts_with(|c: char| c.is_ascii_alphabetic()) && !text.is_empty();
        valid.then_some(Self {
            kind: Some(kind),
            scope,
            bang,
            text,
            ..Self::default()
        })
    }

    pub(crate) fn is_breaking(&self) -> bool {
        self.bang || self.gitmoji == Some("boom")
    }

    /// Whether `name` is this header's type or gitmoji, in any letter case.
    pub(crate) fn is_of_type(&self, name: &str) -> bool {
        let code = gitmoji::split(name).map_or(name, |(code, _)| code);
        self.kind.is_some_and(|kind| kind.eq_ignore_ascii_case(name))
            || self.gitmoji.is_some_and(|own| !own.is_empty() && own == code)
    }
}

/// The text in the brackets that start `text`, and the rest.
fn scope(text: &str) -> Option<(&str, &str)> {
    text.strip_prefix('(')?
        .split_once(')')
        .filter(|(scope, _)| !scope.contains('('))
}

/// The headers that a squash merge lists in its body.
pub(crate) fn squashed(body: &str, with_gitmoji: bool) -> impl Iterator<Item = Header<'_>> {
    let lines = body.lines().map(|line| {
        line.strip_prefix("* ")
            .or_else(|| line.strip_prefix("- "))
            .unwrap_or(line)
    });
    let headers = lines.map(move |line| Header::read(line.trim_end(), with_gitmoji));
    // A hyphen marks a trailer, such as `Signed-off-by`.
    headers.filter(|header| header.kind.is_some_and(|kind| !kind.contains('-')) || header.gitmoji.is_some())
}

/// What follows the keyword, if the line starts a breaking change's note.
pub(crate) fn breaking_note(line: &str) -> Option<&str> {
    BREAKING.iter().find_map(|keyword| line.strip_prefix(keyword))
}

/// The value of a `Release-As:` line.
pub(super) fn release_as(line: &str) -> Option<&str> {
    let (key, value) = line.split_at_checked("Release-As:".len())?;
    key.eq_ignore_ascii_case("Release-As:").then(|| value.trim())
}

/// Whether the text has `[skip release]` or `[release skip]`, in any letter case.
pub(crate) fn skips_release(text: &str) -> bool {
    for after_bracket in text.split('[').skip(1) {
        for marker in ["skip release]", "release skip]"] {
            if after_bracket
                .get(..marker.len())
                .is_some_and(|start| start.eq_ignore_ascii_case(marker))
            {
                return true;
            }
        }
    }
    false
}

/// The ids, whole or of at least seven digits, that follow `This reverts commit`.
pub(super) fn reverted(text: &str) -> impl Iterator<Item = String> {
    const PHRASE: &str = "This reverts commit ";
    // Few messages have the phrase, and `contains` is much quicker than `split`.
    let rests = text.contains(PHRASE).then(|| text.split(PHRASE).skip(1));
    let ids = rests
        .into_iter()
        .flatten()
        .map(|rest| &rest[..rest.bytes().take_while(u8::is_ascii_hexdigit).count()]);
    ids.filter(|id| (7..=64).contains(&id.len()))
        .map(str::to_ascii_lowercase)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn where_the_header_is() {
        for (text, header, body, pull_request) in [
            ("", "", "", None),
            ("\u{FEFF}\n fix: a \r\nb", "fix: a", "b", None),
            ("Merge pull request #7 from a/b\n\nfix: a\nb", "fix: a", "b", Some("7")),
            ("Merge branch 'a' into 'main'\n\nfix: a", "fix: a", "", None),
            ("Merge branch 'a'", "", "", None),
            ("Merged PR 12: fix: a\nb", "fix: a", "b", Some("12")),
            ("Merged PR x: fix: a", "Merged PR x: fix: a", "", None),
        ] {
            let message = Message::split(text);
            assert_eq!(
                (message.header, message.body, message.pull_request),
                (header, body, pull_request),
                "{text:?}"
            );
        }
    }

    #[test]
    fn the_parts_of_a_header() {
        for (line, kind, scope, breaking, text) in [
            ("feat: a", Some("feat"), None, false, "a"),
            ("fix(api/v2)!:\ta ", Some("fix"), Some("api/v2"), true, "a"),
            ("fix(): a", Some("fix"), None, false, "a"),
            ("Revert \"a\"", Some("revert"), None, false, "Revert \"a\""),
            (":bug: (ui): a", None, Some("ui"), false, "a"),
            ("💥 fix: a", Some("fix"), None, true, "a"),
            ("feat:a", None, None, false, "feat:a"),
            ("feat: ", None, None, false, "feat: "),
            ("1st: a", None, None, false, "1st: a"),
            ("feat((a)): b", None, None, false, "feat((a)): b"),
        ] {
            let header = Header::read(line, true);
            assert_eq!(
                (header.kind, header.scope, header.is_breaking(), header.text),
                (kind, scope, breaking, text),
                "{line:?}"
            );
        }
    }

    #[test]
    fn squashed_headers_leave_out_trailers_and_prose() {
        let body = "* feat: a\nSome words\n- fix: b\r\ndocs: c\nSigned-off-by: d";
        assert_eq!(
            Vec::from_iter(squashed(body, false).map(|header| header.text)),
            ["a", "b", "c"]
        );
    }

    #[test]
    fn skip_markers() {
        for (text, skips) in [
            ("a [Skip Release]", true),
            ("[x][release skip]", true),
            ("skip release]", false),
            ("[skip ci]", false),
        ] {
            assert_eq!(skips_release(text), skips, "{text:?}");
        }
    }

    #[test]
    fn reverted_ids_have_at_least_seven_digits() {
        let text = "This reverts commit ABCDEF1.\nThis reverts commit abcdef.";
        assert_eq!(Vec::from_iter(reverted(text)), ["abcdef1"]);
    }
}
