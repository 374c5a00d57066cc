//! Creating, moving and deleting local tags.

use std::collections::BTreeSet;
use std::ops::Bound;

use gix::refs::transaction::{PreviousValue, RefEdit};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::git::{Id, Repo, Tag, failed};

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

/// A tag's value before and after. None is no tag.
#[derive(Serialize, Deserialize)]
pub(crate) struct TagChange {
    pub(crate) name: String,
    pub(crate) old: Option<Id>,
    pub(crate) new: Option<Id>,
}

/// The names that are taken, by tags that exist or are planned.
pub(crate) struct TagNames<'a>(BTreeSet<&'a str>);

impl<'a> TagNames<'a> {
    pub(crate) fn of(tags: &'a [Tag]) -> Self {
        Self(tags.iter().map(|tag| &*tag.name).collect())
    }

    pub(crate) fn contains(&self, name: &str) -> bool {
        self.0.contains(name)
    }

    /// Takes a name, unless git would refuse it.
    pub(crate) fn add(&mut self, name: &'a str) -> Result<()> {
        let valid = gix::refs::FullName::try_from(format!("refs/tags/{name}")).is_ok();
        if !valid || name.starts_with('-') || name.split('/').any(|part| part.len() > MAX_NAME) {
            return Err(Error::usage(format!("`{name}` can't be the name of a tag")).hint(format!(
                "change the prefix or the channel: a name has at most {MAX_NAME} bytes, and follows `git check-ref-format`"
            )));
        }

        // A ref is a file, so it can't also be the folder of another.
        let folder = format!("{name}/");
        let from_folder = (Bound::Included(folder.as_str()), Bound::Unbounded);
        let inside = self
            .0
            .range::<str, _>(from_folder)
            .next()
            .copied()
            .filter(|other| other.starts_with(&folder));
        let around = name
            .match_indices('/')
            .map(|(end, _)| &name[..end])
            .find(|other| self.contains(other));
        if let Some(other) = inside.or(around) {
            return Err(
                Error::blocked(format!("git can't have a tag {name} beside the tag {other}"))
                    .hint(format!("delete {other}, or change the tag prefix")),
            );
        }
        self.0.insert(name);
        Ok(())
    }
}

impl Repo {
    pub(crate) fn has_identity(&self) -> bool {
        matches!(self.inner.committer(), Some(Ok(who)) if !who.name.is_empty())
    }

    /// The variables that give the `git` program an identity where it has none.
    pub(in crate::git) fn identity_variables(&self) -> Vec<(&'static str, &'static str)> {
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

    /// When a tag was made, or for a lightweight one its commit. In seconds since 1970.
    pub(crate) fn release_time(&self, name: &str) -> Result<Option<i64>> {
        let Some(object) = self.tag_value(name)?.and_then(|id| self.inner.find_object(id.0).ok()) else {
            return Ok(None);
        };
        if let Ok(tag) = object.try_to_tag_ref()
            && let Ok(Some(tagger)) = tag.tagger()
        {
            return Ok(Some(tagger.seconds()));
        }
        let time = object.peel_to_commit().ok().and_then(|commit| commit.time().ok());
        Ok(time.map(|time| time.seconds))
    }

    pub(crate) fn tag_value(&self, name: &str) -> Result<Option<Id>> {
        self.ref_value(&format!("refs/tags/{name}"))
    }

    pub(crate) fn tag_writer(&self) -> TagWriter<'_> {
        TagWriter { repo: self }
    }
}

/// Writes local tags: by itself where it can, and through git for a signature or a reftable.
pub(crate) struct TagWriter<'a> {
    repo: &'a Repo,
}

impl TagWriter<'_> {
    fn tagger(&self) -> gix::actor::Signature {
        if self.repo.has_identity()
            && let Some(Ok(who)) = self.repo.inner.committer()
            && let Ok(known) = who.to_owned()
        {
            return known;
        }
        let (name, email) = FALLBACK_IDENTITY;
        gix::actor::Signature {
            name: name.into(),
            email: email.into(),
            time: gix::date::Time::now_utc(),
        }
    }

    /// Creates all the tags or none, and fails if one exists.
    pub(crate) fn create(&self, tags: &[NewTag], commit: Id) -> Result<Vec<TagChange>> {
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
            changes.push(TagChange {
                name: tag.name.clone(),
                old: None,
                new: Some(value),
            });
        }
        self.change(&changes)?;
        Ok(changes)
    }

    fn create_signed(&self, tags: &[NewTag], commit: Id) -> Result<Vec<TagChange>> {
        let mut made = Vec::new();
        for tag in tags {
            if let Err(error) = self.sign(tag, commit, &mut made) {
                let removals = made.into_iter().map(|change| TagChange {
                    old: change.new,
                    new: None,
                    ..change
                });
                self.change(&removals.collect::<Vec<_>>())?;
                return Err(error.hint("check `user.signingKey` and `gpg.format` in git's configuration"));
            }
        }
        Ok(made)
    }

    /// Adds the tag to `made` as soon as it exists, signed or not.
    fn sign(&self, tag: &NewTag, commit: Id, made: &mut Vec<TagChange>) -> Result<()> {
        let purpose = format!("sign the tag {}", tag.name);
        let arguments = [
            "tag",
            "--sign",
            "--cleanup=whitespace",
            "--file=-",
            &tag.name,
            &commit.to_string(),
        ];
        self.repo
            .git(&purpose, &arguments)
            .with_identity(self.repo)
            .input(tag.message.as_str())
            .run()?;
        made.push(TagChange {
            name: tag.name.clone(),
            old: None,
            new: self.repo.tag_value(&tag.name)?,
        });

        // Git 2.39 reports success, and leaves the tag unsigned, if the SSH key can't be loaded.
        let object = self
            .repo
            .git(&purpose, &["cat-file", "tag", &format!("refs/tags/{}", tag.name)])
            .text()?;
        if !object
            .lines()
            .next_back()
            .is_some_and(|line| line.starts_with("-----END "))
        {
            return Err(Error::blocked(format!("can't {purpose}: git made no signature")));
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
        let written = self.repo.inner.write_object(&object);
        written
            .map(|id| Id(id.detach()))
            .map_err(|cause| failed(format!("can't write the tag {}", tag.name), &cause))
    }

    /// Makes all the changes in one transaction. Fails unless each tag still has its old value.
    pub(crate) fn change(&self, changes: &[TagChange]) -> Result<()> {
        let changes: Vec<&TagChange> = changes.iter().filter(|change| change.old != change.new).collect();
        let Some(first) = changes.first() else {
            return Ok(());
        };
        let purpose = format!("write the tag {}", first.name);

        if self.repo.reftable {
            let null = Id(self.repo.inner.object_hash().null());
            let mut commands = String::new();
            for TagChange { name, old, new } in changes {
                commands += &format!(
                    "update refs/tags/{name} {} {}\n",
                    new.unwrap_or(null),
                    old.unwrap_or(null)
                );
            }
            return self
                .repo
                .git(purpose, &["update-ref", "--stdin"])
                .with_identity(self.repo)
                .input(commands)
                .run();
        }

        let mut edits = Vec::new();
        for TagChange { name, old, new } in changes {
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
        let edited = self
            .repo
            .inner
            .edit_references_as(edits, Some(tagger.to_ref(&mut time)));
        edited.map(drop).map_err(|cause| {
            failed(format!("can't {purpose}"), &cause)
                .hint("if no git command is running, remove any `.lock` file named above")
        })
    }
}
