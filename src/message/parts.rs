//! The parts of a commit message.
//!
//! Every unreleased commit passes through here, so the parts borrow from the text and no regex is used.

use memchr::{memchr, memchr_iter, memchr2, memrchr};

use super::gitmoji;
use crate::text::strip_prefix_in_any_case;

/// A message, split where Conventional Commits looks.
pub(crate) struct Message<'a> {
    /// The first line.
    pub(crate) subject: &'a str,
    /// All after the first line.
    pub(crate) after_subject: &'a str,
    /// The line that says what changed. For a forge's merge commit, that is the pull request's title.
    pub(crate) header: &'a str,
    /// All after the header.
    pub(crate) body: &'a str,
    /// The pull request's number, in a subject that a forge wrote.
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
    pub(crate) bang: bool,
    pub(crate) text: &'a str,
    /// Whether this is git's own `Revert "…"`. Its type is `revert`.
    pub(crate) by_git: bool,
}

const BREAKING: [&str; 3] = ["BREAKING CHANGES", "BREAKING CHANGE", "BREAKING-CHANGE"];

/// What forges put before the title of a pull request that isn't ready.
const DRAFT_MARKS: [&str; 2] = ["Draft:", "WIP:"];

const USUAL_TYPES: [&str; 11] = [
    "feat", "fix", "perf", "revert", "docs", "style", "refactor", "test", "build", "ci", "chore",
];

/// How many tickets, draft marks and emoji may come before a header.
const MAX_PREFIXES: usize = 8;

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

        if let Some((number, title)) = title_in_subject(subject) {
            message.header = title;
            message.pull_request = Some(number);
        } else if subject.starts_with("Merge pull request ") || subject.starts_with("Merge branch ") {
            (message.header, message.body) = title_in_body(body);
            message.pull_request = number_after("Merge pull request #", subject).map(|(number, _)| number);
        } else if let Some(number) = bitbucket_cloud_number(subject) {
            (message.header, message.body) = title_in_body(body);
            message.pull_request = Some(number);
        }
        message
    }

    /// Whether git or a forge wrote the subject, so that no convention can be asked of it.
    pub(crate) fn is_exempt(&self) -> bool {
        const STARTS: [&str; 11] = [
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
        ];
        STARTS.iter().any(|start| self.subject.starts_with(start)) || self.is_fixup()
    }

    /// Whether `git rebase --autosquash` would fold the commit into another.
    pub(crate) fn is_fixup(&self) -> bool {
        const STARTS: [&str; 3] = ["fixup! ", "squash! ", "amend! "];
        STARTS.iter().any(|start| self.subject.starts_with(start))
    }
}

/// The pull request's number and title, where a forge puts both in the subject.
fn title_in_subject(subject: &str) -> Option<(&str, &str)> {
    // Gitea and Forgejo write `!7` if issues are kept elsewhere.
    if let Some(rest) = subject.strip_prefix("Merge pull request '") {
        let (title, rest) = rest.rsplit_once("' (")?;
        let (number, rest) = number_after("#", rest).or_else(|| number_after("!", rest))?;
        return rest.starts_with(')').then_some((number, title));
    }
    // Azure DevOps, and Bitbucket Server.
    let (number, rest) = number_after("Merged PR ", subject).or_else(|| number_after("Pull request #", subject))?;
    Some((number, rest.strip_prefix(": ")?))
}

/// The title that starts a body, and the rest. A body that starts with a list of commits has none.
fn title_in_body(body: &str) -> (&str, &str) {
    let (line, rest) = first_line(body);
    if super::squash::bullet(line).is_some() {
        ("", body)
    } else {
        (line, rest)
    }
}

/// The number in `Merged in topic (pull request #7)`.
fn bitbucket_cloud_number(subject: &str) -> Option<&str> {
    let (_, end) = subject.strip_prefix("Merged in ")?.split_once(" (pull request ")?;
    number_after("#", end).map(|(number, _)| number)
}

/// Splits off the ` (#7)` or ` (!7)` that a forge appends to a squashed commit.
pub(crate) fn split_number(text: &str) -> (&str, Option<&str>) {
    let split = text
        .strip_suffix(')')
        .and_then(|text| text.rsplit_once(" ("))
        .and_then(|(text, end)| Some((text, end.strip_prefix(['#', '!'])?)));
    split
        .filter(|(_, number)| crate::version::parse::is_numeric(number))
        .map_or((text, None), |(text, number)| (text, Some(number)))
}

/// What follows a leading `Draft:` or `WIP:`, in any letter case.
pub(super) fn after_draft_mark(line: &str) -> Option<&str> {
    let rest = DRAFT_MARKS
        .iter()
        .find_map(|mark| strip_prefix_in_any_case(line, mark))?;
    Some(rest.trim_start())
}

/// What follows a leading ticket or draft mark. Either can look like a type.
fn after_label(line: &str) -> Option<&str> {
    after_ticket(line).or_else(|| after_draft_mark(line))
}

/// What follows a leading `[ABC-12] `, `ABC-12: `, `ABC-12 `, `AB#12 ` or `#12 `.
fn after_ticket(line: &str) -> Option<&str> {
    let rest = match line.strip_prefix('[') {
        Some(inside) => after_ticket_id(inside)?.strip_prefix(']')?,
        None => after_ticket_id(line).filter(|rest| rest.starts_with([':', ' ']))?,
    };
    Some(rest.strip_prefix(':').unwrap_or(rest).trim_start())
}

fn after_ticket_id(text: &str) -> Option<&str> {
    let found = if text.starts_with(|c: char| c.is_ascii_uppercase()) {
        let is_key = |c: char| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '_';
        let rest = text.trim_start_matches(is_key);
        number_after("-", rest).or_else(|| number_after("#", rest))
    } else {
        number_after("#", text)
    };
    found.map(|(_, rest)| rest)
}

/// The digits that follow `start` at the start of `text`, and the rest.
fn number_after<'a>(start: &str, text: &'a str) -> Option<(&'a str, &'a str)> {
    let (digits, rest) = crate::version::parse::split_digits(text.strip_prefix(start)?);
    (!digits.is_empty()).then_some((digits, rest))
}

/// The first line that isn't blank, and the rest.
fn first_line(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    match memchr2(b'\n', b'\r', text.as_bytes()) {
        Some(end) if text[end..].starts_with("\r\n") => (text[..end].trim_end(), &text[end + 2..]),
        Some(end) => (text[..end].trim_end(), &text[end + 1..]),
        None => (text.trim_end(), ""),
    }
}

impl<'a> Header<'a> {
    /// Reads what it can: a line that follows no convention is all text.
    /// Leading tickets, draft marks and emoji are skipped if a header follows them.
    pub(crate) fn read(line: &'a str, with_gitmoji: bool) -> Self {
        let mut header = Self::read_strictly(line, with_gitmoji);
        let mut rest = line;
        for _ in 0..MAX_PREFIXES {
            let Some(next) = after_label(rest).or_else(|| gitmoji::split(rest).map(|(_, rest)| rest)) else {
                break;
            };
            rest = next;

            let found = Self::read_strictly(rest, with_gitmoji);
            let has_type = found.kind.is_some() && after_label(rest).is_none();
            if has_type || found.gitmoji.is_some() && header.gitmoji.is_none() {
                let gitmoji = header.gitmoji.or(found.gitmoji);
                header = Self { gitmoji, ..found };
            }
        }
        header
    }

    /// Reads a header that starts where the line does.
    pub(super) fn read_strictly(line: &'a str, with_gitmoji: bool) -> Self {
        if line.starts_with("Revert \"") || line.starts_with("Reapply \"") {
            return Self {
                kind: Some("revert"),
                text: line,
                by_git: true,
                ..Self::default()
            };
        }
        let emoji = if with_gitmoji { gitmoji::split(line) } else { None };
        let Some((code, rest)) = emoji else {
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

    /// Whether it says that the commit is a revert, also in words of the author's own: `Revert the new cache`.
    pub(crate) fn is_revert(&self) -> bool {
        let word = self
            .kind
            .or_else(|| self.text.get(.."revert ".len()).map(str::trim_end));
        word.is_some_and(|word| word.eq_ignore_ascii_case("revert")) || self.gitmoji == Some("rewind")
    }

    /// Whether, in a body, it can be a squashed commit's. A hyphen marks a trailer, such as `Signed-off-by`.
    pub(super) fn can_be_listed(&self) -> bool {
        self.kind.is_some_and(|kind| !kind.contains('-')) || self.gitmoji.is_some()
    }

    pub(super) fn has_usual_type(&self) -> bool {
        let is_usual = |kind: &str| USUAL_TYPES.iter().any(|usual| usual.eq_ignore_ascii_case(kind));
        self.kind.is_some_and(is_usual)
    }

    /// The type, or else the gitmoji's code, in lower case.
    #[cfg(feature = "cli")]
    pub(crate) fn type_name(&self) -> Option<String> {
        self.kind.or(self.gitmoji).map(str::to_ascii_lowercase)
    }

    /// Whether one of `names` is this header's scope, in any letter case.
    pub(crate) fn has_scope_among(&self, names: &[String]) -> bool {
        self.scope
            .is_some_and(|scope| names.iter().any(|name| scope.eq_ignore_ascii_case(name)))
    }

    /// Whether `name` is this header's type or gitmoji, in any letter case.
    pub(crate) fn is_of_type(&self, name: &str) -> bool {
        let code = gitmoji::split(name).map_or(name, |(code, _)| code);
        self.kind.is_some_and(|kind| kind.eq_ignore_ascii_case(name))
            || self.gitmoji.is_some_and(|own| !own.is_empty() && own == code)
    }
}

/// The text in the brackets that start `text`, and the rest.
pub(super) fn scope(text: &str) -> Option<(&str, &str)> {
    let inside = text.strip_prefix('(')?;
    let (scope, rest) = inside.split_at(inside.bytes().position(|byte| matches!(byte, b'(' | b')'))?);
    Some((scope, rest.strip_prefix(')')?))
}

/// The lines that have a colon, as every footer and trailer does. Most lines have none, and this skips them quickly.
pub(super) fn lines_with_colon(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text;
    std::iter::from_fn(move || {
        let colon = memchr(b':', rest.as_bytes())?;
        let start = memrchr(b'\n', &rest.as_bytes()[..colon]).map_or(0, |end| end + 1);
        let end = memchr(b'\n', &rest.as_bytes()[colon..]).map_or(rest.len(), |length| colon + length);
        let line = &rest[start..end];
        rest = &rest[end..];
        Some(line)
    })
}

/// What follows the keyword and any scope, if the line starts a breaking change's note.
pub(crate) fn breaking_note(line: &str) -> Option<&str> {
    let rest = BREAKING.iter().find_map(|keyword| line.strip_prefix(keyword))?;
    scope(rest).map_or(rest, |(_, rest)| rest).strip_prefix(':')
}

/// The value of a `Release-As:` line.
pub(super) fn release_as(line: &str) -> Option<&str> {
    strip_prefix_in_any_case(line, "Release-As:").map(str::trim)
}

/// Whether the text has `[skip release]` or `[release skip]`, in any letter case.
pub(super) fn skips_release(text: &str) -> bool {
    for bracket in memchr_iter(b'[', text.as_bytes()) {
        let after_bracket = &text[bracket + 1..];
        for marker in ["skip release]", "release skip]"] {
            if strip_prefix_in_any_case(after_bracket, marker).is_some() {
                return true;
            }
        }
    }
    false
}

/// The ids, whole or of at least seven digits, that follow a phrase.
pub(crate) fn ids_after(phrase: &str, text: &str) -> impl Iterator<Item = String> {
    let ids = text
        .split(phrase)
        .skip(1)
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
            (
                "Merge pull request 'fix: a' (#1)' (!7) from a into b\nc",
                "fix: a' (#1)",
                "c",
                Some("7"),
            ),
            ("Merged in a (pull request #7)\n\nfix: a\nb", "fix: a", "b", Some("7")),
            ("Pull request #7: fix: a\nb", "fix: a", "b", Some("7")),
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
            ("[AB-1] #2 AB-3: fix(ui): a", Some("fix"), Some("ui"), false, "a"),
            ("💥 AB-1 fix: a", Some("fix"), None, true, "a"),
            ("AB-1: a", Some("AB-1"), None, false, "a"),
            ("[AB-1] a", None, None, false, "[AB-1] a"),
            ("[WIP] fix: a", None, None, false, "[WIP] fix: a"),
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
        assert_eq!(Vec::from_iter(ids_after("This reverts commit ", text)), ["abcdef1"]);
    }
}
