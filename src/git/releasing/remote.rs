//! Remotes, and what they hold, through the user's own git.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::error::{Error, Result};
use crate::git::{Id, Repo};

pub(crate) struct Remote<'a> {
    pub(in crate::git) repo: &'a Repo,
    /// A remote's name, or a URL.
    pub(in crate::git) name: &'a str,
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
                    None => format!("add it with `git remote add {} URL`", crate::text::shell_quote(name)),
                }),
            );
        }
        Ok(Remote { repo: self, name })
    }

    /// A remote by a name or an address that is known to be one.
    pub(crate) fn remote_at<'a>(&'a self, name: &'a str) -> Remote<'a> {
        Remote { repo: self, name }
    }

    /// The address that git fetches from: a remote's first, after `url.<base>.insteadOf`. Credentials stay in it.
    pub(crate) fn remote_url(&self, name: &str) -> Option<String> {
        let config = self.inner.config_snapshot();
        let configured = config
            .plumbing()
            .strings(format!("remote.{name}.url").as_str())
            .unwrap_or_default();
        // An empty value clears those before it.
        let url = match configured.rsplit(|url| url.is_empty()).next() {
            Some([first, ..]) => first.to_string(),
            _ if name.contains([':', '/']) => name.to_owned(),
            _ => return None,
        };

        // The longest prefix that fits is replaced.
        let mut rewritten: Option<(usize, String)> = None;
        for section in config.plumbing().sections_by_name("url").into_iter().flatten() {
            for prefix in section.values("insteadOf") {
                if let Some(base) = section.header().subsection_name()
                    && let Some(rest) = url.strip_prefix(&prefix.to_string())
                    && rewritten.as_ref().is_none_or(|(length, _)| *length < prefix.len())
                {
                    rewritten = Some((prefix.len(), format!("{base}{rest}")));
                }
            }
        }
        Some(rewritten.map_or(url, |(_, url)| url))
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
                None => _ = tags.insert(name.into(), RemoteTag { value: id, target: id }),
            }
        }
        Ok(tags)
    }

    /// Whether this is a remote of git's configuration, and not an address.
    pub(in crate::git) fn is_named(&self) -> bool {
        self.repo.setting(&format!("remote.{}.url", self.name)).is_some()
    }

    /// The values of the remote's branches and tags, by their full names.
    pub(crate) fn refs(&self) -> Result<HashMap<String, Id>> {
        let arguments = ["ls-remote", "--heads", "--tags", "--", self.name];
        let listed = self
            .repo
            .git(format!("list the refs of {}", self.name), &arguments)
            .text()?;
        let pairs = listed.lines().filter_map(|line| line.split_once('\t'));
        Ok(pairs
            .filter_map(|(id, name)| Some((name.to_owned(), Id::from_hex(id)?)))
            .collect())
    }

    pub(crate) fn branch_tip(&self, branch: &str) -> Result<Option<Id>> {
        Ok(self.refs()?.remove(&format!("refs/heads/{branch}")))
    }

    /// The commits from `head` back that the remote lacks, as far as this clone can tell.
    pub(crate) fn unpushed_commits(&self, head: Id) -> Result<HashSet<Id>> {
        let objects = self.repo.objects()?;
        let mut revisions = format!("{head}\n");
        for id in self.refs()?.into_values().filter(|id| objects.exists(*id)) {
            revisions += &format!("^{id}\n");
        }

        // Where the remote has moved on, what was last fetched from it still tells.
        let tracking = format!("--remotes={}", globset::escape(self.name));
        let git = self.repo.git(
            "list the unpushed commits",
            &["rev-list", "--stdin", "--not", &tracking, "--"],
        );
        Ok(git.input(revisions).text()?.lines().filter_map(Id::from_hex).collect())
    }
}
