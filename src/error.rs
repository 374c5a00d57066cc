//! The error of everything that reads a repository: what happened, then what to do.
//!
//! The message, each detail and each hint is shown as one line, whatever names were put into it. So a file's name
//! can't pass for a line of nyx's own, or for a command to the CI system that reads the log.

use std::fmt;
use std::path::Path;

use crate::text::one_line;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why there is no answer. It displays the cause, and the fix where one is known.
pub struct Error(Box<Report>);

pub(crate) struct Report {
    pub(crate) kind: Kind,
    pub(crate) message: String,
    pub(crate) details: Vec<String>,
    pub(crate) hints: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Wrong usage, configuration or version text.
    Usage,
    /// The repository, a file, a hook, the remote or the forge prevents it.
    Blocked,
    /// There is no repository here.
    NoRepository,
    /// The answer lies behind these commits, where a shallow clone ends.
    Shallow(Vec<String>),
}

/// How many lines of a list an error shows.
const LISTED: usize = 12;

impl Error {
    pub(crate) fn new(kind: Kind, message: impl fmt::Display) -> Self {
        Self(Box::new(Report {
            kind,
            message: message.to_string(),
            details: Vec::new(),
            hints: Vec::new(),
        }))
    }

    pub(crate) fn usage(message: impl fmt::Display) -> Self {
        Self::new(Kind::Usage, message)
    }

    pub(crate) fn blocked(message: impl fmt::Display) -> Self {
        Self::new(Kind::Blocked, message)
    }

    /// A failure to `verb` the file at `path`.
    pub(crate) fn io(verb: &str, path: &Path, cause: &std::io::Error) -> Self {
        Self::blocked(format!("can't {verb} {}: {cause}", dunce::simplified(path).display()))
    }

    /// Adds each line of a text, such as another program's complaint. For names, use [`Error::list`].
    pub(crate) fn detail(mut self, detail: impl fmt::Display) -> Self {
        self.0.details.extend(
            detail
                .to_string()
                .lines()
                .filter(|line| !line.trim().is_empty())
                .map(String::from),
        );
        self
    }

    /// Adds a line for each of the first few items, and counts the rest.
    pub(crate) fn list(mut self, items: impl IntoIterator<Item = impl fmt::Display>) -> Self {
        let mut items = items.into_iter();
        self.0
            .details
            .extend(items.by_ref().take(LISTED).map(|item| item.to_string()));
        match items.count() {
            0 => self,
            more => self.detail(format!("and {more} more")),
        }
    }

    pub(crate) fn hint(mut self, hint: impl fmt::Display) -> Self {
        self.0.hints.push(hint.to_string());
        self
    }

    /// Adds a hint if there is one.
    pub(crate) fn or_hint(self, hint: Option<impl fmt::Display>) -> Self {
        hint.into_iter().fold(self, Self::hint)
    }

    /// Says what the message is about: a package, or a file.
    pub(crate) fn about(mut self, subject: Option<&str>) -> Self {
        if let Some(subject) = subject {
            self.0.message = format!("{subject}: {}", self.0.message);
        }
        self
    }

    pub(crate) fn report(&self) -> &Report {
        &self.0
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&one_line(&self.0.message))?;
        for detail in &self.0.details {
            write!(out, "\n  {}", one_line(detail))?;
        }
        for hint in &self.0.hints {
            write!(out, "\nhint: {}", one_line(hint))?;
        }
        Ok(())
    }
}

/// The same text as `Display`, since that is what a build script's `?` shows.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl std::error::Error for Error {}

/// Something that the user should know, and that doesn't stop the command.
///
/// Its further lines start with two spaces, or are an error's hints. Any other line end is shown as `\n`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Remark {
    Note(String),
    Warning(String),
}
