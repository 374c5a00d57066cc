//! Listing, fetching and pushing, through the user's own git.

use std::collections::BTreeMap;

use super::{Id, Repo};
use crate::error::{Error, Result};

pub(crate) struct Remote<'a> {
    pub(super) repo: &'a Repo,
    /// A remote's name, or a URL.
    pub(super) name: &'a str,
}

/// The remote's tags by name.
pub(crate) type RemoteTags = BTreeMap<String, RemoteTag>;

#[derive(Clone, Copy)]
pub(crate) struct RemoteTag {
    /// What the ref holds.
    pub(crate) value: Id,
    /// What lies behind any tag objects.
    pub(crate) target: Id,
}

/// One ref of a push.
pub(crate) struct Update {
    pub(crate) name: String,
    pub(crate) value: Id,
    /// Replaces the remote's value even without a fast-forward, but only if it is still this one.
    pub(crate) replaces: Option<Id>,
}

pub(crate) enum Pushed {
    /// The remote holds every ref. These are the ones that it held before.
    Done { unchanged: Vec<String> },
    /// Nothing changed.
    Refused(Error),
    /// The connection ended before the remote told.
    Unknown(Error),
}

impl Repo {
    pub(crate) fn remote<'a>(&'a self, name: &'a str) -> Result<Remote<'a>> {
        if self.remote_url(name).is_none() {
            let names: Vec<String> = self
                .inner
                .remote_names()
                .into_iter()
                .map(|name| name.to_string())
                .collect();
            return Err(
                Error::blocked(format!("this repository has no remote `{name}`")).hint(match names.first() {
                    Some(other) => format!("set `remote = \"{other}\"` in release.toml"),
                    None => format!("add it with `git remote add {name} URL`"),
                }),
            );
        }
        Ok(Remote { repo: self, name })
    }

    /// The address of a remote as it is configured, credentials included.
    pub(crate) fn remote_url(&self, name: &str) -> Option<String> {
        self.setting(&format!("remote.{name}.url"))
            .or_else(|| name.contains([':', '/']).then(|| name.into()))
    }

    /// Every remote address, for finding the credentials to keep out of messages.
    pub(crate) fn remote_urls(&self) -> impl Iterator<Item = String> {
        self.remote_settings("url").chain(self.remote_settings("pushurl"))
    }
}

impl Remote<'_> {
    pub(crate) fn tags(&self) -> Result<RemoteTags> {
        let git = self.repo.git(
            format!("list the tags of {}", self.name),
            &["ls-remote", "--tags", "--", self.name],
        );
        let listed = git
            .text()
            .map_err(|error| error.hint("check the remote's address, and git's credentials for it"))?;
        let mut tags = RemoteTags::new();
        for (id, name) in listed.lines().filter_map(|line| line.split_once("\trefs/tags/")) {
            let Some(id) = Id::from_hex(id) else { continue };
            match name.strip_suffix("^{}").and_then(|name| tags.get_mut(name)) {
                Some(tag) => tag.target = id,
                None => drop(tags.insert(name.into(), RemoteTag { value: id, target: id })),
            }
        }
        Ok(tags)
    }

    /// Whether the remote's branch is at an ancestor of `commit`.
    pub(crate) fn lags(&self, branch: &str, commit: Id) -> Result<bool> {
        let (purpose, name) = (
            format!("look up {branch} at {}", self.name),
            format!("refs/heads/{branch}"),
        );
        let listed = self.repo.git(&purpose, &["ls-remote", "--", self.name, &name]).text()?;
        let tip = listed
            .lines()
            .find_map(|line| Id::from_hex(line.strip_suffix(&name)?.strip_suffix('\t')?));
        let objects = self.repo.objects()?;
        let Some(tip) = tip.filter(|tip| *tip != commit && objects.exists(*tip)) else {
            return Ok(false);
        };
        Ok(self
            .repo
            .git(
                purpose,
                &["merge-base", "--is-ancestor", &tip.to_string(), &commit.to_string()],
            )
            .optional()?
            .is_some())
    }

    /// Pushes these refs and no others, all or none.
    pub(crate) fn push(&self, updates: &[Update]) -> Result<Pushed> {
        let arguments = [
            "push",
            "--atomic",
            "--porcelain",
            "--no-follow-tags",
            "--no-recurse-submodules",
        ];
        let leases = updates
            .iter()
            .filter_map(|update| Some(format!("--force-with-lease={}:{}", update.name, update.replaces?)));
        let refspecs = updates.iter().map(|update| format!("{}:{}", update.value, update.name));
        let mut git = self
            .repo
            .git(format!("push to {}", self.name), &arguments)
            .args(leases)
            .args(["--", self.name])
            .args(refspecs);
        let output = git.output()?;
        let report = String::from_utf8_lossy(&output.stdout);
        let lines: Vec<(&str, &str, &str)> = report.lines().filter_map(report_line).collect();
        if output.status.success() {
            let unchanged = lines
                .iter()
                .filter(|(flag, ..)| *flag == "=")
                .map(|(_, name, _)| (*name).to_owned());
            return Ok(Pushed::Done {
                unchanged: unchanged.collect(),
            });
        }
        let rejected: Vec<_> = lines
            .iter()
            .filter(|(flag, _, why)| *flag == "!" && why.contains("rejected"))
            .collect();
        let error = git
            .failure(&output)
            .list(rejected.iter().map(|(_, name, why)| format!("{name}: {why}")));
        let behind = rejected
            .iter()
            .any(|(_, _, why)| why.contains("fetch first") || why.contains("non-fast-forward"));
        let error = error.or_hint(behind.then_some("the branch has moved on: pull, and release again"));
        Ok(if rejected.is_empty() {
            Pushed::Unknown(error)
        } else {
            Pushed::Refused(error)
        })
    }
}

/// The flag, the remote ref and the summary in a line of `git push --porcelain`.
fn report_line(line: &str) -> Option<(&str, &str, &str)> {
    let (flag, rest) = line.split_once('\t')?;
    let (refspec, summary) = rest.split_once('\t')?;
    Some((flag, refspec.split_once(':')?.1, summary))
}
