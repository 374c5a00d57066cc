//! The one definition of a release commit.
//!
//! A commit is a release commit if any of these holds:
//!
//! - its subject fits the first line of `commit.message`, perhaps followed by a forge's ` (#7)` or ` (!7)`;
//! - its subject is `chore(release): ` and tags, as the default template writes it;
//! - its last paragraph has the trailer `Released-by: nyx`, and that is not a squashed commit's.
//!
//! The values that the template was given are gone by the time a commit is read, so the template's source is
//! translated into a pattern. To take someone's work for a release commit would lose a bump, so the translation
//! leaves out whatever it doesn't understand, and whatever would fit ordinary messages. That is safe, because a new
//! release commit gets the trailer unless it is recognised without.

use std::cell::OnceCell;

use regex::Regex;

use super::parts::{self, Header, Message};
use super::squash;
use super::template_parts::{self, Field, Part};
use crate::config::{self, Config};

const TRAILER: &str = "Released-by: nyx";
const DEFAULT_START: &str = "chore(release): ";

/// Past these limits, only the trailer marks a release commit.
const MAX_FORMS: usize = 64;
const MAX_FORM_LENGTH: usize = 8 * 1024;

/// Words that say nothing about releasing, so that `chore: bump NAME to VERSION` is no proof of a release commit.
const ORDINARY_WORDS: [&str; 24] = [
    "build", "bump", "chore", "ci", "deps", "dev", "docs", "feat", "fix", "for", "from", "in", "of", "perf",
    "refactor", "revert", "skip", "style", "test", "the", "to", "update", "upgrade", "version",
];

/// The message for a new release commit: `rendered`, with the trailer if it would not be recognised otherwise.
#[cfg(feature = "cli")]
pub(crate) fn mark_release_commit(config: &Config, rendered: String) -> String {
    // An empty message stays empty, for the caller to refuse.
    if rendered.trim().is_empty() || ReleaseCommits::new(config).recognises(&rendered) {
        return rendered;
    }
    add_trailer(&rendered, TRAILER)
}

/// Git reads trailers only in the last paragraph, so the message's own must stay there.
#[cfg(feature = "cli")]
pub(crate) fn add_trailer(message: &str, trailer: &str) -> String {
    let message = message.trim_end();
    let has_key = |line: &str| line.split_once(": ").is_some_and(|(key, _)| !key.contains(' '));
    let body = Message::split(message).after_subject;
    let ends_with_trailers = last_paragraph(body).all(has_key) && last_paragraph(body).count() < body.lines().count();
    let gap = if ends_with_trailers { "\n" } else { "\n\n" };
    format!("{message}{gap}{trailer}")
}

/// Recognises a project's release commits. Nothing is built until a subject needs it.
pub(super) struct ReleaseCommits<'a> {
    template: &'a str,
    forms: OnceCell<Vec<Form>>,
    regex: OnceCell<Option<Regex>>,
}

impl<'a> ReleaseCommits<'a> {
    pub(super) fn new(config: &'a Config) -> Self {
        Self {
            template: &config.settings.commit.message,
            forms: OnceCell::new(),
            regex: OnceCell::new(),
        }
    }

    #[cfg(feature = "cli")]
    fn recognises(&self, text: &str) -> bool {
        let message = Message::split(text);
        self.fits_subject(message.subject) || ends_with_trailer(message.after_subject) && self.owns_trailer(&message)
    }

    /// Whether the trailer that ends a message is its own, and not that of the last commit that it lists.
    ///
    /// A squash merge repeats whole messages, so it ends as its last commit did. But a release commit may have a list
    /// too, if the template writes one. The header tells them apart.
    pub(super) fn owns_trailer(&self, message: &Message<'_>) -> bool {
        let Some(last_listed) = squash::last_subject(message.body) else {
            return true;
        };
        let (title, number) = parts::split_number(message.header);
        if title == last_listed {
            return true;
        }

        // With the trailer as proof, a form that ordinary messages fit will do.
        let mut forms = all_forms_of(self.template);
        forms.retain(|form| form.has_number || !form.longest_word.is_empty());
        if forms.is_empty() {
            // Any text may be the template's, so only what a forge wrote, or what would lose a bump, is not.
            let header = Header::read(title, true);
            let asks_for_bump =
                header.is_breaking() || ["feat", "fix", "perf"].iter().any(|name| header.is_of_type(name));
            return number.is_none() && message.pull_request.is_none() && !asks_for_bump;
        }
        regex_of(&forms).is_some_and(|regex| regex.is_match(title) || regex.is_match(message.header))
    }

    pub(super) fn fits_subject(&self, subject: &str) -> bool {
        let (title, number) = parts::split_number(subject);
        self.fits(subject) || number.is_some() && self.fits(title)
    }

    fn fits(&self, subject: &str) -> bool {
        if subject
            .strip_prefix(DEFAULT_START)
            .is_some_and(|tags| tags.split(", ").all(is_version_like))
        {
            return true;
        }
        if self.template == config::Commit::DEFAULT_MESSAGE {
            return false;
        }

        let forms = self.forms.get_or_init(|| forms_of(self.template));
        if !forms.iter().any(|form| form.may_fit(subject)) {
            return false;
        }
        let regex = self.regex.get_or_init(|| regex_of(forms));
        regex.as_ref().is_some_and(|regex| regex.is_match(subject))
    }
}

/// Whether the last paragraph of a message's body has the trailer.
pub(super) fn ends_with_trailer(body: &str) -> bool {
    parts::lines_with_colon(body).any(is_trailer) && last_paragraph(body).any(is_trailer)
}

pub(super) fn is_trailer(line: &str) -> bool {
    line.trim_end().eq_ignore_ascii_case(TRAILER)
}

/// The lines of the last paragraph, last first.
fn last_paragraph(text: &str) -> impl Iterator<Item = &str> {
    text.trim_end().lines().rev().take_while(|line| !line.trim().is_empty())
}

/// One word that has a dot between digits. [`Form::add_field`] says the same as a regex.
fn is_version_like(word: &str) -> bool {
    let is_dotted = |bytes: &[u8]| matches!(bytes, [b'0'..=b'9', b'.', b'0'..=b'9']);
    !word.contains(' ') && word.as_bytes().windows(3).any(is_dotted)
}

/// One shape that the template's first line can take: one way through its `if` blocks.
#[derive(Clone, Default)]
struct Form {
    regex: String,
    /// The longest word of its literal text.
    longest_word: String,
    /// Whether its literal text has a word that is not one of [`ORDINARY_WORDS`].
    has_own_word: bool,
    has_number: bool,
    /// Whether it has a field that fits any word, or any text.
    has_wildcard: bool,
    /// Whether the line has ended, so that the rest of the template adds nothing.
    is_complete: bool,
}

impl Form {
    /// Whether ordinary messages are unlikely to fit.
    fn is_distinctive(&self) -> bool {
        if self.has_wildcard {
            self.has_number && self.has_own_word
        } else {
            self.has_number || self.has_own_word
        }
    }

    /// A quick test that nearly all other subjects fail.
    fn may_fit(&self, subject: &str) -> bool {
        subject.contains(&self.longest_word) && (!self.has_number || subject.bytes().any(|byte| byte.is_ascii_digit()))
    }

    fn add_text(&mut self, text: &str) {
        // Git drops the blank lines before a subject.
        let text = if self.regex.is_empty() { text.trim_start() } else { text };
        let line = text.lines().next().unwrap_or_default();
        self.is_complete = text.contains('\n');

        for character in line.chars() {
            if character.is_whitespace() {
                // A subject is trimmed, so a space is missing where all before or after it came out empty.
                self.regex.push_str(&format!("(?:^|{character}|$)"));
            } else {
                self.regex.push_str(&regex::escape(character.encode_utf8(&mut [0; 4])));
            }
        }
        for word in line.split_whitespace() {
            if word.len() > self.longest_word.len() {
                self.longest_word = word.into();
            }
        }
        let is_own = |word: &str| word.len() > 1 && !ORDINARY_WORDS.contains(&word.to_lowercase().as_str());
        self.has_own_word |= line.split(|c: char| !c.is_alphabetic()).any(is_own);
    }

    fn add_field(&mut self, field: Field) {
        let list_of = |item: &str| format!("(?:{item}(?:, {item})*)");
        let regex = match field {
            Field::Version => list_of(r"[^ ]*[0-9]\.[0-9][^ ]*"),
            Field::Number => "[0-9]+".into(),
            // A field with no value, as `package` in a single project, is empty.
            Field::Word => list_of("[^ ]+") + "?",
            Field::AnyText => ".*".into(),
        };
        self.regex.push_str(&regex);
        match field {
            Field::Version | Field::Number => self.has_number = true,
            Field::Word | Field::AnyText => self.has_wildcard = true,
        }
    }
}

/// The forms of a template's first line that are safe to recognise.
fn forms_of(template: &str) -> Vec<Form> {
    let mut forms = all_forms_of(template);
    forms.retain(Form::is_distinctive);
    forms
}

fn all_forms_of(template: &str) -> Vec<Form> {
    extend(vec![Form::default()], &template_parts::parse(template)).unwrap_or_default()
}

fn regex_of(forms: &[Form]) -> Option<Regex> {
    config::compile(&format!("^{}$", any_of(forms))).ok()
}

/// The forms that come of adding `parts` to each of `forms`. None if that passes a limit.
fn extend(mut forms: Vec<Form>, parts: &[Part<'_>]) -> Option<Vec<Form>> {
    let mut complete = Vec::new();
    for part in parts {
        complete.extend(forms.extract_if(.., |form| form.is_complete));
        if forms.is_empty() {
            break;
        }

        match part {
            Part::Text(text) => {
                for form in &mut forms {
                    form.add_text(text);
                }
            }
            Part::Field(field) => {
                for form in &mut forms {
                    form.add_field(*field);
                }
            }
            Part::If(branches) => {
                let before = std::mem::take(&mut forms);
                for branch in branches {
                    forms.extend(extend(before.clone(), branch)?);
                    if forms.len() > MAX_FORMS {
                        return None;
                    }
                }
            }
            Part::For(body) => forms = repeat(forms, body)?,
            Part::Unknown => forms.clear(),
        }

        if complete.len() + forms.len() > MAX_FORMS || forms.iter().any(|form| form.regex.len() > MAX_FORM_LENGTH) {
            return None;
        }
    }
    complete.extend(forms);
    Some(complete)
}

/// Adds a loop's body once, and then any number of times. A release has at least one package.
fn repeat(forms: Vec<Form>, body: &[Part<'_>]) -> Option<Vec<Form>> {
    // Later rounds are not at the start of the line, so their leading spaces count.
    let mid_line = Form {
        regex: "(?:)".into(),
        ..Form::default()
    };
    let mut later_rounds = extend(vec![mid_line], body)?;
    later_rounds.retain(|round| !round.is_complete);

    let mut forms = extend(forms, body)?;
    if !later_rounds.is_empty() {
        for form in forms.iter_mut().filter(|form| !form.is_complete) {
            form.regex.push_str(&format!("{}*", any_of(&later_rounds)));
            form.has_wildcard |= later_rounds.iter().any(|round| round.has_wildcard);
        }
    }
    Some(forms)
}

fn any_of(forms: &[Form]) -> String {
    let alternatives: Vec<&str> = forms.iter().map(|form| form.regex.as_str()).collect();
    format!("(?:{})", alternatives.join("|"))
}

#[cfg(test)]
mod tests;
