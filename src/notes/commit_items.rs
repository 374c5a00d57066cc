//! The entries that one commit makes: one for its header, and one for each commit that was squashed into it.

use std::borrow::Cow;

use super::entries::NoteEntry;
use super::{breaking_note, pull_requests};
use crate::config::{Config, Convention};
use crate::history::Change;
use crate::message::{Header, Message, quoted, split_number, squash};

/// A commit, and the parts of its message.
pub(super) struct CommitText<'a> {
    pub(super) change: &'a Change,
    message: Message<'a>,
    /// The body without quoted text.
    own_body: Cow<'a, str>,
}

impl<'a> CommitText<'a> {
    pub(super) fn of(change: &'a Change) -> Self {
        let message = Message::split(&change.commit.message);
        Self {
            change,
            own_body: quoted::unquoted(message.body),
            message,
        }
    }

    /// Whether this is a merge with git's own subject, and of no pull request.
    pub(super) fn is_plain_merge(&self) -> bool {
        self.change.commit.is_merge && self.message.is_exempt() && self.message.pull_request.is_none()
    }

    /// The commit's own header, and those of the commits that were squashed into it.
    pub(super) fn items(&self, config: &Config) -> Vec<Item<'_>> {
        let gitmoji = config.settings.bump.follows(Convention::Gitmoji);
        let main = Header::read(self.message.header, gitmoji);
        let mut headers = Vec::new();
        if config.settings.bump.squashed {
            squash::read_items(&self.own_body, gitmoji, |item| {
                if !item.is_silenced() && item.header.text != main.text {
                    headers.push(item.header);
                }
            });
        }
        if !main.text.is_empty() && (headers.is_empty() || main.kind.is_some() || main.gitmoji.is_some()) {
            headers.insert(0, main);
        }

        // A footer that says "breaking" counts for the first header, unless a header says so itself.
        let by_footer = self.change.commit.classification.breaking && !headers.iter().any(Header::is_breaking);
        let mut items = Vec::new();
        for header in headers {
            let is_breaking = header.is_breaking() || by_footer && items.is_empty();
            items.push(Item {
                commit: self,
                header,
                is_breaking,
            });
        }
        items
    }
}

/// One header of a commit, which makes one entry.
pub(super) struct Item<'a> {
    pub(super) commit: &'a CommitText<'a>,
    pub(super) header: Header<'a>,
    pub(super) is_breaking: bool,
}

impl Item<'_> {
    pub(super) fn entry(&self) -> NoteEntry {
        let (CommitText { change, message, .. }, header) = (self.commit, &self.header);
        let (text, number) = split_number(header.text);
        let number = number.or_else(|| pull_requests::number_in(message, change.commit.is_merge));
        NoteEntry {
            text: text.into(),
            is_markdown: false,
            kind: header.type_name(),
            scope: header.scope.map(String::from),
            breaking: self.is_breaking,
            note: if self.is_breaking {
                breaking_note::read(message.body)
            } else {
                None
            },
            commit: if change.is_unmerged() {
                None
            } else {
                Some(change.commit.id)
            },
            pull_request: number.map(String::from),
            level: change.level(),
            authors: Vec::new(),
            causes: Vec::new(),
        }
    }
}
