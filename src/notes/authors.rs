//! Who wrote each commit. Only notes need that, so the commits are read again here, and inference keeps no names.

use rustc_hash::{FxHashMap, FxHashSet};

use super::entries::Author;
use crate::error::Result;
use crate::git::{Contact, Id, Objects, Repo};

/// Bots whose names don't end in the word "bot", in lower case.
const BOTS: [&str; 8] = [
    "copilot",
    "dependabot",
    "github actions",
    "github-actions",
    "greenkeeper",
    "renovate",
    "scala steward",
    "scala-steward",
];

/// The authors of the commits of one section.
#[derive(Default)]
pub(super) struct Credits {
    /// The author, and then the co-authors. None stands for a bot.
    by_commit: FxHashMap<Id, Vec<Option<Author>>>,
}

/// Who each contact is. All sections share this, since asking git about `.mailmap` starts a process.
pub(super) type People = FxHashMap<Contact, Option<Author>>;

impl Credits {
    /// Adds the authors of these commits.
    pub(super) fn read(
        &mut self,
        repo: &Repo,
        objects: &mut Objects,
        people: &mut People,
        commits: &[Id],
    ) -> Result<()> {
        let mut written = Vec::new();
        for &id in commits {
            if objects.exists(id)
                && let Some(commit) = objects.commit(repo, id)?
            {
                let mut contacts = Vec::from_iter(Contact::read(&commit.decoded_author()));
                let message = commit.message.unwrap_or_default();
                contacts.extend(message.lines().filter_map(co_author));
                written.push((id, contacts));
            }
        }

        let all = written.iter().flat_map(|(_, contacts)| contacts);
        let new: FxHashSet<&Contact> = all.filter(|contact| !people.contains_key(contact)).collect();
        let new: Vec<Contact> = new.into_iter().cloned().collect();
        for (mapped, contact) in repo.mailmapped(&new)?.into_iter().zip(new) {
            let author = person(&contact, &mapped);
            people.insert(contact, author);
        }

        for (id, contacts) in written {
            let authors = contacts.iter().map(|contact| people[contact].clone());
            self.by_commit.insert(id, authors.collect());
        }
        Ok(())
    }

    /// The people who wrote these commits, each once.
    pub(super) fn authors(&self, commits: &[Id]) -> Vec<Author> {
        let mut authors = Vec::new();
        let all = commits.iter().filter_map(|id| self.by_commit.get(id));
        add(&mut authors, all.flatten().flatten().cloned());
        authors
    }

    /// Whether a bot is the author of each of these commits.
    pub(super) fn are_by_bots(&self, commits: &[Id]) -> bool {
        let author = |id: &Id| self.by_commit.get(id)?.first();
        commits.iter().all(|id| author(id) == Some(&None))
    }
}

/// Adds those of `more` that `authors` lacks.
pub(super) fn add(authors: &mut Vec<Author>, more: impl IntoIterator<Item = Author>) {
    for author in more {
        let is_same = |known: &&mut Author| match (&known.handle, &author.handle) {
            (Some(left), Some(right)) => left.eq_ignore_ascii_case(right),
            _ => known.name == author.name,
        };
        match authors.iter_mut().find(is_same) {
            Some(known) => known.handle = known.handle.take().or(author.handle),
            None => authors.push(author),
        }
    }
}

fn co_author(line: &str) -> Option<Contact> {
    let (key, value) = line.split_once(':')?;
    if key.trim_start().eq_ignore_ascii_case("co-authored-by") {
        Contact::read(value)
    } else {
        None
    }
}

/// None for a bot, and for a contact with neither a name nor a handle.
fn person(written: &Contact, mapped: &Contact) -> Option<Author> {
    if is_bot(mapped) {
        return None;
    }
    let handle = handle(&mapped.email).or_else(|| handle(&written.email));
    let name = if mapped.name.is_empty() { handle? } else { &mapped.name };
    Some(Author {
        name: name.into(),
        handle: handle.map(String::from),
    })
}

fn is_bot(contact: &Contact) -> bool {
    let (name, email) = (contact.name.to_lowercase(), contact.email.to_lowercase());
    let mailbox = email.split('@').next().unwrap_or_default();
    name.contains("[bot]")
        || mailbox.contains("[bot]")
        || name.rsplit([' ', '-', '_']).next() == Some("bot")
        || BOTS.contains(&name.as_str())
        // A person's no-reply address names the account.
        || ["bot", "noreply"].contains(&mailbox)
        // GitLab's access tokens.
        || mailbox.contains("_bot_")
}

/// The account that a forge's no-reply address names.
fn handle(email: &str) -> Option<&str> {
    let (mailbox, host) = email.split_once('@')?;
    let after_number = |separator: char| {
        let (number, account) = mailbox.split_once(separator)?;
        number.bytes().all(|byte| byte.is_ascii_digit()).then_some(account)
    };
    let account = match host.to_ascii_lowercase().as_str() {
        "users.noreply.github.com" | "noreply.codeberg.org" | "noreply.gitea.com" => {
            after_number('+').unwrap_or(mailbox)
        }
        "users.noreply.gitlab.com" => after_number('-')?,
        _ => return None,
    };
    let is_name = account.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
    (is_name && !account.is_empty()).then_some(account)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_contact_is_a_person_or_a_bot() {
        for (text, expected) in [
            ("Wren <wren@example.com> 1700000000 +0000", Some(("Wren", None))),
            (
                "Wren <12+wren-7@users.noreply.github.com>",
                Some(("Wren", Some("wren-7"))),
            ),
            ("Wren <7-up@users.noreply.github.com>", Some(("Wren", Some("7-up")))),
            ("Wren <12-wren@users.noreply.gitlab.com>", Some(("Wren", Some("wren")))),
            ("<wren@noreply.codeberg.org>", Some(("wren", Some("wren")))),
            ("Wren <a](b)@users.noreply.github.com>", Some(("Wren", None))),
            ("Ann Talbot <ann@example.com>", Some(("Ann Talbot", None))),
            ("dependabot[bot] <a@example.com>", None),
            ("Renovate Bot <a@example.com>", None),
            ("Token <project_7_bot_a1@noreply.example.com>", None),
        ] {
            let contact = Contact::read(text).unwrap();
            let author = person(&contact, &contact);
            let found = author.as_ref().map(|author| (&*author.name, author.handle.as_deref()));
            assert_eq!(found, expected, "{text}");
        }
    }
}
