//! People's names and addresses, as `.mailmap` corrects them.

use crate::error::Result;
use crate::git::Repo;

/// A name and an e-mail address. Neither holds an angle bracket or a control character.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Contact {
    pub(crate) name: String,
    pub(crate) email: String,
}

impl Contact {
    /// A longer name or address is cut off, in characters.
    const MAX_LENGTH: usize = 256;

    /// Reads `Name <address>`, and ignores what follows.
    pub(crate) fn read(text: &str) -> Option<Self> {
        let (name, rest) = text.split_once('<')?;
        let (email, _) = rest.split_once('>')?;
        let clean = |part: &str| -> String {
            let kept = part.chars().filter(|c| !c.is_control() && !"<>".contains(*c));
            kept.take(Self::MAX_LENGTH).collect::<String>().trim().into()
        };
        Some(Self {
            name: clean(name),
            email: clean(email),
        })
    }
}

impl Repo {
    /// What the mailmap makes of each contact, in the same order.
    pub(crate) fn mailmapped(&self, contacts: &[Contact]) -> Result<Vec<Contact>> {
        let may_have_mailmap = self.work_dir().is_none_or(|root| root.join(".mailmap").exists())
            || self.setting("mailmap.file").is_some()
            || self.setting("mailmap.blob").is_some();
        if contacts.is_empty() || !may_have_mailmap {
            return Ok(contacts.to_vec());
        }

        let mut input = String::new();
        for Contact { name, email } in contacts {
            input += &format!("{name} <{email}>\n");
        }
        let git = self.git("read .mailmap", &["check-mailmap", "--stdin"]);
        let output = git.input(input).text()?;
        let mut lines = output.lines();
        let mapped = |contact: &Contact| lines.next().and_then(Contact::read).unwrap_or_else(|| contact.clone());
        Ok(contacts.iter().map(mapped).collect())
    }
}
