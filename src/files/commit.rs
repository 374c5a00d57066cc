//! The files of a commit. A folder is read when a path first leads into it.

use std::path::Path;

use super::paths::{as_prefix, split};
use super::view::Files;
use crate::error::{Error, Result};
use crate::git::{Child, ChildKind, Id, IfMissing, Repo};

/// How many symbolic links one path may lead through.
const MAX_LINKS: usize = 40;
/// How many bytes a link's target may have.
const MAX_TARGET: usize = 4096;

/// Contents are as git stores them, before line-end conversion and filters.
///
/// One is cheap to make, since the repository remembers the folders that were read.
#[derive(Clone, Copy)]
pub(crate) struct CommitFiles<'a> {
    repo: &'a Repo,
    root: Id,
    if_missing: IfMissing,
}

impl<'a> CommitFiles<'a> {
    pub(crate) fn of(repo: &'a Repo, commit: Id) -> Result<Self> {
        let Some(root) = repo.root_folder(commit)? else {
            return Err(Error::blocked(format!("this clone lacks commit {}", commit.short())).hint("pass --fetch"));
        };
        Ok(Self {
            repo,
            root,
            if_missing: IfMissing::Fetch,
        })
    }

    /// Reading what a partial clone lacks is then an error.
    pub(crate) fn without_fetching(mut self) -> Self {
        self.if_missing = IfMissing::Fail;
        self
    }

    /// What is at `path`, without following links.
    fn item(&self, path: &str) -> Result<Option<Child>> {
        let mut item = Some(Child {
            id: self.root,
            kind: ChildKind::Folder,
        });
        for name in path.split_terminator('/') {
            let Some(folder) = item.filter(|item| item.kind == ChildKind::Folder) else {
                return Ok(None);
            };
            item = self.repo.read_folder(folder.id, self.if_missing)?.get(name.as_bytes());
        }
        Ok(item)
    }

    fn is(&self, path: &str, kind: ChildKind) -> bool {
        matches!(self.item(path), Ok(Some(item)) if item.kind == kind)
    }

    /// Where `path` leads after symbolic links, or why it can't be used.
    fn resolve(&self, path: &str) -> Result<Result<String, &'static str>> {
        const OUTSIDE: &str = "leads outside the repository";
        const NOWHERE: &str = "is a symbolic link that leads nowhere";
        let mut waiting: Vec<String> = path.rsplit('/').map(String::from).collect();
        let mut real: Vec<String> = Vec::new();
        let mut links = 0;

        while let Some(name) = waiting.pop() {
            match name.as_str() {
                "" | "." => continue,
                ".." if real.is_empty() => return Ok(Err(OUTSIDE)),
                ".." => _ = real.pop(),
                _ => real.push(name),
            }
            match self.item(&real.join("/"))?.map(|item| (item.kind, item.id)) {
                Some((ChildKind::Submodule, _)) => return Ok(Err("belongs to a submodule")),
                Some((ChildKind::Link, _)) if links == MAX_LINKS => return Ok(Err(NOWHERE)),
                Some((ChildKind::Link, blob)) => {
                    let Some(target) = self.repo.read_blob(blob, MAX_TARGET, self.if_missing)? else {
                        return Ok(Err(NOWHERE));
                    };
                    let target = String::from_utf8_lossy(&target);
                    if target.starts_with('/') {
                        return Ok(Err(OUTSIDE));
                    }
                    links += 1;
                    real.pop();
                    waiting.extend(target.rsplit('/').map(String::from));
                }
                _ => {}
            }
        }
        Ok(Ok(real.join("/")))
    }
}

impl Files for CommitFiles<'_> {
    /// A path whose folder can't be read counts as existing, so that reading it tells what is wrong.
    fn exists(&self, path: &str) -> bool {
        match self.resolve(path) {
            Ok(Ok(real)) => self.is(&real, ChildKind::File),
            Ok(Err(_)) => false,
            Err(_) => true,
        }
    }

    fn is_link(&self, path: &str) -> bool {
        let (folder, name) = split(path);
        let Ok(Ok(folder)) = self.resolve(folder) else {
            return false;
        };
        let path = format!("{folder}/{name}");
        self.is(path.trim_start_matches('/'), ChildKind::Link)
    }

    fn tracked(&self) -> Result<Vec<String>> {
        Ok(self.tracked_in("", usize::MAX)?.unwrap_or_default())
    }

    fn tracked_in(&self, folder: &str, depth: usize) -> Result<Option<Vec<String>>> {
        let (mut paths, mut waiting) = (Vec::new(), Vec::new());
        if let Some(top) = self.item(folder)?.filter(|item| item.kind == ChildKind::Folder) {
            waiting.push((as_prefix(folder), top.id, depth));
        }
        while let Some((start, tree, depth)) = waiting.pop() {
            for (name, item) in self.repo.read_folder(tree, self.if_missing)?.iter() {
                let name = String::from_utf8_lossy(name);
                match item.kind {
                    ChildKind::Folder if depth > 1 => waiting.push((format!("{start}{name}/"), item.id, depth - 1)),
                    ChildKind::File | ChildKind::Link => paths.push(format!("{start}{name}")),
                    ChildKind::Folder | ChildKind::Submodule => {}
                }
            }
        }
        Ok(Some(paths))
    }

    fn real_path(&self, path: &str) -> Result<String> {
        self.resolve(path)?
            .map_err(|why| Error::blocked(format!("{path} {why}")).hint("nyx only uses files of this repository"))
    }

    fn read(&self, real_path: &str, limit: usize) -> Result<Option<Vec<u8>>> {
        let failed = |cause: String| Error::io("read", Path::new(real_path), &std::io::Error::other(cause));
        let item = self.item(real_path).map_err(|error| failed(error.to_string()))?;
        let Some(file) = item.filter(|item| item.kind == ChildKind::File) else {
            return Ok(None);
        };
        match self.repo.read_blob(file.id, limit, self.if_missing) {
            Ok(Some(content)) => Ok(Some(content)),
            Ok(None) if limit < 1 << 20 => Err(failed(format!("it is over the limit of {} KiB", limit >> 10))),
            Ok(None) => Err(failed(format!("it is over the limit of {} MiB", limit >> 20))),
            Err(error) => Err(failed(error.to_string())),
        }
    }
}
