//! HEAD, revisions and the list of tags.

use gix::bstr::{BString, ByteSlice};
use gix::refs::Target;
use rustc_hash::FxHashSet;

use super::packed_refs::PackedTags;
use super::{Id, Repo, failed};
use crate::error::{Error, Result};

pub(super) const TAGS: &str = "refs/tags/";
const HEADS: &str = "refs/heads/";

/// Holds a name of the usual length in place, so that thousands of tags need no allocation each.
pub(crate) type TagName = smol_str::SmolStr;

#[derive(Clone)]
pub(crate) struct Tag {
    pub(crate) name: TagName,
    /// What lies behind any tag objects. Not checked to be a commit, which would cost a look-up each.
    pub(crate) target: Id,
}

/// The tags that aren't in `packed-refs`.
struct LooseTags {
    tags: Vec<Tag>,
    /// The names of the files that hold no ref. As in git, they hide packed tags too.
    damaged: Vec<String>,
}

impl Repo {
    /// The branch that HEAD is attached to.
    pub(crate) fn head_branch(&self) -> Result<Option<String>> {
        Ok(self
            .symbolic("HEAD")?
            .and_then(|name| name.strip_prefix(HEADS).map(String::from)))
    }

    /// The branch that the remote's HEAD pointed to when it was cloned; else a usual one that exists.
    pub(crate) fn default_branch(&self, remote: &str) -> Option<String> {
        let folder = format!("refs/remotes/{remote}/");
        let cloned = self.symbolic(&format!("{folder}HEAD")).ok().flatten();
        let exists = |name: &&str| {
            self.has_branch(name) || self.ref_value(&format!("{folder}{name}")).is_ok_and(|id| id.is_some())
        };
        let usual = || ["main", "master", "trunk"].into_iter().find(exists);
        cloned
            .as_deref()
            .and_then(|name| name.strip_prefix(&folder))
            .or_else(usual)
            .map(String::from)
    }

    /// The branch, local or of `remote`, that a revision is the name of.
    pub(crate) fn branch_named(&self, revision: &str, remote: &str) -> Option<String> {
        let name = ["refs/heads/", "heads/", "refs/remotes/", "remotes/"]
            .iter()
            .find_map(|start| revision.strip_prefix(start))
            .unwrap_or(revision);
        let mut branch = name;
        if !self.has_branch(name) {
            branch = name.strip_prefix(remote)?.strip_prefix('/')?;
            self.ref_value(&format!("refs/remotes/{name}")).ok()??;
        }
        let is_revision = branch == "HEAD" || branch.contains(['~', '^']) || branch.contains("@{");
        if is_revision { None } else { Some(branch.into()) }
    }

    fn has_branch(&self, name: &str) -> bool {
        self.ref_value(&format!("{HEADS}{name}"))
            .is_ok_and(|value| value.is_some())
    }

    /// The name of the ref that this one points to.
    fn symbolic(&self, name: &str) -> Result<Option<String>> {
        let target = if self.reftable {
            self.git(format!("read {name}"), &["symbolic-ref", "--quiet", name])
                .optional_bytes()?
        } else {
            let found = self
                .inner
                .try_find_reference(name)
                .map_err(|cause| failed(format!("can't read {name}"), &cause))?;
            found.and_then(|found| found.target().try_name().map(|name| name.as_bstr().to_vec()))
        };

        // With its odd bytes replaced, it would be the name of another branch.
        target.map(String::from_utf8).transpose().map_err(|cause| {
            let shown = cause.as_bytes().escape_ascii().to_string();
            let branch = shown.strip_prefix(HEADS).unwrap_or(&shown);
            Error::blocked(format!("the name of the branch `{branch}` isn't UTF-8"))
                .hint("rename it with `git branch -m NEW-NAME`")
        })
    }

    /// What a ref holds, without looking behind tag objects.
    pub(crate) fn ref_value(&self, name: &str) -> Result<Option<Id>> {
        if self.reftable {
            return self.ask_git(name);
        }
        let fail = |cause: gix::Error| failed(format!("can't read {name}"), &cause);
        let mut name = BString::from(name);
        // Git follows five symbolic refs at most.
        for _ in 0..=5 {
            match self
                .inner
                .try_find_reference(name.as_bstr())
                .map_err(fail)?
                .map(|found| found.detach().target)
            {
                Some(Target::Object(id)) => return Ok(Some(Id(id))),
                Some(Target::Symbolic(next)) => name = next.as_bstr().to_owned(),
                None => break,
            }
        }
        Ok(None)
    }

    fn ask_git(&self, revision: &str) -> Result<Option<Id>> {
        let asked = self.git(
            format!("resolve {revision}"),
            &["rev-parse", "--verify", "--quiet", "--end-of-options", revision],
        );
        Ok(asked.optional()?.and_then(Id::from_hex))
    }

    /// HEAD's commit; none before the first commit.
    pub(crate) fn head(&self) -> Result<Option<Id>> {
        self.ref_value("HEAD")
    }

    /// Whether there is a work tree, and it is at this commit.
    pub(crate) fn has_checked_out(&self, commit: Id) -> Result<bool> {
        Ok(self.work_dir().is_some() && self.head()? == Some(commit))
    }

    /// The commit that `revision` names.
    pub(crate) fn resolve(&self, revision: &str) -> Result<Id> {
        let found = if self.reftable {
            self.ask_git(revision)?
        } else {
            // gix can't step past a commit that is too large for it.
            let parsed = self.inner.rev_parse_single(revision).ok().map(|id| Id(id.detach()));
            parsed.or_else(|| self.ask_git(revision).ok().flatten())
        };
        let mut objects = self.objects()?;
        match found.map(|id| objects.peel(id)).transpose()? {
            Some(id) if objects.is_commit(id)? => Ok(id),
            _ => Err(
                Error::blocked(format!("`{revision}` names no commit in this repository"))
                    .hint("give `--at` a branch, a tag or a commit id that `git log` accepts"),
            ),
        }
    }

    /// Every tag, in no particular order.
    pub(crate) fn tags(&self) -> Result<Vec<Tag>> {
        // Loose refs are read first, so that none is missed while git packs them.
        let LooseTags { mut tags, damaged } = if self.reftable {
            LooseTags {
                tags: self.reftable_tags()?,
                damaged: Vec::new(),
            }
        } else {
            self.loose_tags()?
        };
        let mut unpeeled = tags.len();
        if !self.reftable && !self.add_packed_tags(&mut tags, &damaged)? {
            unpeeled = tags.len();
        }
        if unpeeled > 0 {
            let mut objects = self.objects()?;
            for tag in &mut tags[..unpeeled] {
                // A damaged object is reported by whatever needs it, and most tags are never needed.
                tag.target = objects.peel(tag.target).unwrap_or(tag.target);
            }
        }
        Ok(tags)
    }

    /// The names and values of the refs under `folder`, from git.
    pub(super) fn list_refs(&self, folder: &str) -> Result<Vec<(String, Id)>> {
        let listed = self
            .git(
                "list the refs",
                &["for-each-ref", "--format=%(objectname) %(refname)", folder],
            )
            .text()?;
        let read = |line: &str| {
            let (id, name) = line.split_once(' ')?;
            Some((name.strip_prefix(folder)?.to_owned(), Id::from_hex(id)?))
        };
        Ok(listed.lines().filter_map(read).collect())
    }

    fn reftable_tags(&self) -> Result<Vec<Tag>> {
        Ok(self
            .list_refs(TAGS)?
            .into_iter()
            .map(|(name, target)| Tag {
                name: name.into(),
                target,
            })
            .collect())
    }

    fn loose_tags(&self) -> Result<LooseTags> {
        let fail = |cause: &dyn std::fmt::Display| {
            Error::blocked("can't read the tags")
                .detail(cause)
                .hint("`git fsck` names the damaged ref")
        };
        let folder = TAGS.try_into().map_err(|cause| fail(&cause))?;
        let mut tags = Vec::new();
        let mut first_fault = None;
        for found in self
            .inner
            .refs
            .loose_iter_prefixed(folder)
            .map_err(|cause| fail(&cause))?
        {
            let found = match found {
                Ok(found) => found,
                Err(cause) => {
                    first_fault.get_or_insert(cause);
                    continue;
                }
            };
            let full = found.name.as_bstr().to_string();
            let target = match found.target {
                Target::Object(id) => Some(Id(id)),
                Target::Symbolic(_) => self.ref_value(&full)?,
            };
            if let (Some(name), Some(target)) = (full.strip_prefix(TAGS), target) {
                tags.push(Tag {
                    name: name.into(),
                    target,
                });
            }
        }

        let mut damaged = Vec::new();
        if let Some(cause) = first_fault {
            damaged = self.damaged_tags()?;
            // No file explains the fault, so there is no telling which tags it cost.
            if damaged.is_empty() {
                return Err(fail(&super::causes(&cause)));
            }
        }
        Ok(LooseTags { tags, damaged })
    }

    /// Adds the packed tags that no loose one hides, and tells whether their targets are peeled.
    fn add_packed_tags(&self, tags: &mut Vec<Tag>, damaged_names: &[String]) -> Result<bool> {
        let mut hidden: FxHashSet<TagName> = tags.iter().map(|tag| tag.name.clone()).collect();
        hidden.extend(damaged_names.iter().map(TagName::from));
        let id_length = self.inner.object_hash().len_in_hex();
        PackedTags {
            tags,
            hidden,
            id_length,
        }
        .read(&self.inner.refs.packed_refs_path())
    }
}

#[cfg(feature = "cli")]
pub(crate) fn is_branch_name(name: &str) -> bool {
    !name.starts_with('-') && gix::validate::reference::branch_name(format!("{HEADS}{name}").as_str().into()).is_ok()
}
