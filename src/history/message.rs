//! The parts of a commit message.

use super::gitmoji;

/// A message, split where Conventional Commits looks.
pub(crate) struct Message<'a> {
    /// The first line.
    pub(crate) subject: &'a str,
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
    bang: bool,
    pub(crate) text: &'a str,
    /// Whether this is git's own `Revert "…"`. Its type is `revert`.
    pub(crate) by_git: bool,
}

const BREAKING: [&str; 3] = ["BREAKING CHANGE:", "BREAKING-CHANGE:", "BREAKING CHANGES:"];

impl<'a> Message<'a> {
    pub(crate) fn split(text: &'a str) -> Self {
        let (subject, body) = first_line(text.trim_start_matches('\u{FEFF}'));
        let number =
            |rest: &'a str| Some(crate::version::parse::split_digits(rest)).filter(|(digits, _)| !digits.is_empty());
        if subject.starts_with("Merge pull request ") || subject.starts_with("Merge branch ") {
            let (header, body) = first_line(body);
            let pull_request = subject
                .strip_prefix("Merge pull request #")
                .and_then(number)
                .map(|(digits, _)| digits);
            return Self {
                subject,
                header,
                body,
                pull_request,
            };
        }
        let azure = subject
            .strip_prefix("Merged PR ")
            .and_then(number)
            .and_then(|(digits, rest)| Some((digits, rest.strip_prefix(": ")?)));
        Self {
            subject,
            header: azure.map_or(subject, |(_, rest)| rest),
            body,
            pull_request: azure.map(|(digits, _)| digits),
        }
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
        let (scope, rest) = scope(rest).map_or((None, rest), |(scope, rest)| {
            (Some(scope).filter(|scope| !scope.is_empty()), rest)
        });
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

pub(crate) fn skips_release(text: &str) -> bool {
    let marks = |rest: &str| {
        rest.get(..13).is_some_and(|mark| {
            ["skip release]", "release skip]"]
                .iter()
                .any(|own| own.eq_ignore_ascii_case(mark))
        })
    };
    text.split('[').skip(1).any(marks)
}

/// The ids, whole or of at least seven digits, that follow `This reverts commit`.
pub(super) fn reverted(text: &str) -> impl Iterator<Item = String> {
    let rests = text
        .contains("This reverts commit ")
        .then(|| text.split("This reverts commit ").skip(1))
        .into_iter()
        .flatten();
    let ids = rests.map(|rest| &rest[..rest.bytes().take_while(u8::is_ascii_hexdigit).count()]);
    ids.filter(|id| (7..=64).contains(&id.len()))
        .map(str::to_ascii_lowercase)
}
