//! The files of a commit. A folder is read when a path first leads into it.

use std::cell::RefCell;
use std::collections::HashMap;
use std::io;
use std::rc::Rc;

use super::split;
use super::view::{Files, MAX_FILE};
use crate::error::{Error, Result};
use crate::git::{self, Id, Objects, Repo};

/// How many symbolic links one path may lead through.
const MAX_LINKS: usize = 40;

#[derive(Clone, Copy)]
enum Item {
    File(Id),
    Link(Id),
    Folder(Id),
    Submodule,
}

type Folder = HashMap<String, Item>;

/// Contents are as git stores them, before line-end conversion and filters.
pub(crate) struct CommitFiles<'a> {
    repo: &'a Repo,
    objects: Objects,
    root: Id,
    may_fetch: bool,
    folders: RefCell<HashMap<Id, Rc<Folder>>>,
}

impl<'a> CommitFiles<'a> {
    pub(crate) fn of(repo: &'a Repo, commit: Id) -> Result<Self> {
        let mut objects = repo.objects()?;
        let Some(root) = objects.commit(repo, commit)?.map(|commit| commit.tree) else {
            return Err(Error::blocked(format!("this clone lacks commit {}", commit.short())).hint("pass --fetch"));
        };
        Ok(Self {
            repo,
            objects,
            root,
            may_fetch: true,
            folders: RefCell::default(),
        })
    }

    pub(crate) fn without_fetching(mut self) -> Self {
        self.may_fetch = false;
        self
    }

    fn content(&self, blob: Id) -> Result<Vec<u8>> {
        if !self.may_fetch && !self.objects.exists(blob) {
            return Err(Error::blocked("this clone lacks its content"));
        }
        self.repo.blob_content(blob)
    }

    fn folder(&self, tree: Id) -> Result<Rc<Folder>> {
        if let Some(known) = self.folders.borrow().get(&tree) {
            return Ok(Rc::clone(known));
        }
        let mut buffer = Vec::new();
        self.objects.tree(tree, &mut buffer)?;

        let mut folder = Folder::new();
        for entry in git::entries(&buffer, tree) {
            let entry = entry?;
            let item = if entry.is_tree() {
                Item::Folder(entry.id)
            } else if entry.is_link() {
                Item::Link(entry.id)
            } else if entry.is_submodule() {
                Item::Submodule
            } else {
                Item::File(entry.id)
            };
            folder.insert(String::from_utf8_lossy(entry.name).into(), item);
        }

        let folder = Rc::new(folder);
        self.folders.borrow_mut().insert(tree, Rc::clone(&folder));
        Ok(folder)
    }

    /// What is at `path`, without following links.
    fn item(&self, path: &str) -> Result<Option<Item>> {
        let mut item = Some(Item::Folder(self.root));
        for name in path.split_terminator('/') {
            let Some(Item::Folder(tree)) = item else {
                return Ok(None);
            };
            item = self.folder(tree)?.get(name).copied();
        }
        Ok(item)
    }

    /// Where `path` leads after symbolic links, or why it can't be used.
    fn resolve(&self, path: &str) -> Result<Result<String, &'static str>> {
        const OUTSIDE: &str = "leads outside the repository";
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
            match self.item(&real.join("/"))? {
                Some(Item::Submodule) => return Ok(Err("belongs to a submodule")),
                Some(Item::Link(_)) if links == MAX_LINKS => return Ok(Err("is a symbolic link that leads nowhere")),
                Some(Item::Link(blob)) => {
                    let target = String::from_utf8_lossy(&self.content(blob)?).into_owned();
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
            Ok(Ok(real)) => matches!(self.item(&real), Ok(Some(Item::File(_)))),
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
        matches!(self.item(path.trim_start_matches('/')), Ok(Some(Item::Link(_))))
    }

    fn tracked(&self) -> Result<Vec<String>> {
        let mut paths = Vec::new();
        let mut waiting = vec![(String::new(), self.root)];
        while let Some((start, tree)) = waiting.pop() {
            for (name, item) in self.folder(tree)?.iter() {
                match item {
                    Item::Folder(tree) => waiting.push((format!("{start}{name}/"), *tree)),
                    Item::File(_) | Item::Link(_) => paths.push(format!("{start}{name}")),
                    Item::Submodule => {}
                }
            }
        }
        Ok(paths)
    }

    fn real_path(&self, path: &str) -> Result<String> {
        self.resolve(path)?
            .map_err(|why| Error::blocked(format!("{path} {why}")).hint("nyx only uses files of this repository"))
    }

    fn read(&self, real_path: &str) -> io::Result<Option<Vec<u8>>> {
        let failed = |error: Error| io::Error::other(error.to_string());
        let Some(Item::File(blob)) = self.item(real_path).map_err(failed)? else {
            return Ok(None);
        };
        let content = self.content(blob).map_err(failed)?;
        if content.len() > MAX_FILE {
            return Err(io::Error::other(format!(
                "it is over the limit of {} MiB",
                MAX_FILE >> 20
            )));
        }
        Ok(Some(content))
    }
}
