//! Creating, moving and deleting local tags.

use gix::refs::transaction::{PreviousValue, RefEdit};

use super::{Id, Repo, failed};
use crate::error::{Error, Result};

/// The name and address that stand in when git has none.
pub(crate) const FALLBACK_IDENTITY: (&str, &str) = ("nyx", "nyx@localhost");

/// A ref is a file, and its lock adds five bytes to a name that can have 255.
const MAX_NAME: usize = 250;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TagKind {
    Lightweight,
    Annotated,
    Signed,
}

pub(crate) struct NewTag {
    pub(crate) name: String,
    pub(crate) kind: TagKind,
    pub(crate) message: String,
}

impl Repo {
    pub(crate) fn has_identity(&self) -> bool {
        matches!(self.inner.committer(), Some(Ok(who)) if !who.name.is_empty())
    }

    /// The variables that give the `git` program an identity where it has none.
    pub(super) fn identity_variables(&self) -> Vec<(&'static str, &'static str)> {
        let (name, email) = FALLBACK_IDENTITY;
        let author = matches!(self.inner.author(), Some(Ok(who)) if !who.name.is_empty());
        let mut variables = Vec::new();
        if !self.has_identity() {
            variables.extend([("GIT_COMMITTER_NAME", name), ("GIT_COMMITTER_EMAIL", email)]);
        }
        if !author {
            variables.extend([("GIT_AUTHOR_NAME", name), ("GIT_AUTHOR_EMAIL", email)]);
        }
        variables
    }

    fn tagger(&self) -> gix::actor::Signature {
        let known = self
            .inner
            .committer()
            .and_then(|who| who.ok()?.to_owned().ok())
            .filter(|_| self.has_identity());
        let (name, email) = FALLBACK_IDENTITY;
        let time = gix::date::Time::now_utc();
        known.unwrap_or_else(|| gix::actor::Signature {
            name: name.into(),
            email: email.into(),
            time,
        })
    }

    /// Refuses a name that git would refuse, beside the tags that exist.
    pub(crate) fn check_tag_name<'a>(name: &str, mut existing: impl Iterator<Item = &'a str>) -> Result<()> {
        let valid = gix::refs::FullName::try_from(format!("refs/tags/{name}")).is_ok();
        if !valid || name.starts_with('-') || name.split('/').any(|part| part.len() > MAX_NAME) {
            return Err(Error::usage(format!("`{name}` can't be the name of a tag")).hint(format!(
                "change the prefix or the channel: a name has at most {MAX_NAME} bytes, and follows `git check-ref-format`"
            )));
        }
        let holds = |folder: &str, name: &str| name.strip_prefix(folder).is_some_and(|rest| rest.starts_with('/'));
        match existing.find(|other| holds(other, name) || holds(name, other)) {
            Some(other) => Err(
                Error::blocked(format!("git can't have a tag {name} beside the tag {other}"))
                    .hint(format!("delete {other}, or change the tag prefix")),
            ),
            None => Ok(()),
        }
    }

    /// Creates all the tags or none, and fails if one exists.
    pub(crate) fn create_tags(&self, tags: &[NewTag], commit: Id) -> Result<()> {
        if tags.iter().any(|tag| tag.kind == TagKind::Signed) {
            return self.create_signed(tags, commit);
        }
        let mut changes = Vec::new();
        for tag in tags {
            let value = if tag.kind == TagKind::Annotated {
                self.write_tag_object(tag, commit)?
            } else {
                commit
            };
            changes.push((tag.name.as_str(), None, Some(value)));
        }
        self.change_tags(&changes)
    }

    fn create_signed(&self, tags: &[NewTag], commit: Id) -> Result<()> {
        let mut made: Vec<&str> = Vec::new();
        for tag in tags {
            let purpose = format!("sign the tag {}", tag.name);
            let arguments = [
                "tag",
                "--sign",
                "--cleanup=whitespace",
                "--file=-",
                &tag.name,
                &commit.to_string(),
            ];
            let git = self.git(&purpose, &arguments).envs(self.identity_variables());
            // Git 2.39 reports success, and leaves the tag unsigned, if the SSH key can't be loaded.
            let signed = git.input(tag.message.as_str()).bytes().and_then(|_| {
                made.push(&tag.name);
                let object = self
                    .git(&purpose, &["cat-file", "tag", &format!("refs/tags/{}", tag.name)])
                    .text()?;
                let has_signature = object
                    .lines()
                    .next_back()
                    .is_some_and(|line| line.starts_with("-----END "));
                has_signature
                    .then_some(())
                    .ok_or_else(|| Error::blocked(format!("can't {purpose}: git made no signature")))
            });
            if let Err(error) = signed {
                self.delete_tags(made.into_iter())?;
                return Err(error.hint("check `user.signingKey` and `gpg.format` in git's configuration"));
            }
        }
        Ok(())
    }

    fn write_tag_object(&self, tag: &NewTag, commit: Id) -> Result<Id> {
        let object = gix::objs::Tag {
            target: commit.0,
            target_kind: gix::object::Kind::Commit,
            name: tag.name.as_str().into(),
            tagger: Some(self.tagger()),
            message: format!("{}\n", tag.message.trim_end()).into(),
            signature: None,
        };
        let written = self.inner.write_object(&object);
        written
            .map(|id| Id(id.detach()))
            .map_err(|cause| failed(format!("can't write the tag {}", tag.name), &cause))
    }

    pub(crate) fn tag_value(&self, name: &str) -> Result<Option<Id>> {
        self.ref_value(&format!("refs/tags/{name}"))
    }

    pub(crate) fn delete_tags<'a>(&self, names: impl Iterator<Item = &'a str>) -> Result<()> {
        let changes: Result<Vec<_>> = names.map(|name| Ok((name, self.tag_value(name)?, None))).collect();
        self.change_tags(&changes?)
    }

    /// Changes each tag from an old value to a new one, in one transaction. None is no tag.
    pub(crate) fn change_tags(&self, changes: &[(&str, Option<Id>, Option<Id>)]) -> Result<()> {
        let changes: Vec<_> = changes.iter().filter(|(_, old, new)| old != new).collect();
        let Some((first, ..)) = changes.first() else {
            return Ok(());
        };
        let purpose = format!("write the tag {first}");
        if self.reftable {
            let hex = |id: &Option<Id>| id.unwrap_or(Id(self.inner.object_hash().null()));
            let lines = changes
                .iter()
                .map(|(name, old, new)| format!("update refs/tags/{name} {} {}\n", hex(new), hex(old)));
            let git = self
                .git(purpose, &["update-ref", "--stdin"])
                .envs(self.identity_variables());
            return git.input(lines.collect::<String>()).bytes().map(drop);
        }
        let mut edits = Vec::new();
        for (name, old, new) in changes {
            let full = format!("refs/tags/{name}")
                .try_into()
                .map_err(|_| Error::usage(format!("can't {purpose}")))?;
            let expected = old.map_or(PreviousValue::MustNotExist, |old| {
                PreviousValue::MustExistAndMatch(old.0.into())
            });
            edits.push(match new {
                Some(new) => RefEdit::update(full, new.0, expected, "nyx"),
                None => RefEdit::delete(full, expected),
            });
        }
        let (tagger, mut time) = (self.tagger(), gix::date::parse::TimeBuf::default());
        let edited = self.inner.edit_references_as(edits, Some(tagger.to_ref(&mut time)));
        edited.map(drop).map_err(|cause| {
            failed(format!("can't {purpose}"), &cause)
                .hint("if no git command is running, remove any `.lock` file named above")
        })
    }
}
