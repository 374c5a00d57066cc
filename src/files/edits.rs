//! A repository's files, with the edits that are planned for them held in memory.

use std::any::{Any, TypeId};
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::join;
use super::loaded_file::LoadedFile;
use super::paths::as_prefix;
use super::view::{Files, MAX_FILE, WorkTree};
use crate::config::Glob;
use crate::error::{Error, Result};
use crate::files::CommitFiles;
use crate::files::document::{Format, Node};
use crate::git::{Id, Repo};
#[cfg(feature = "cli")]
use crate::text;

/// A file's planned content.
pub(crate) struct Edit {
    /// From the root, after symbolic links.
    pub(crate) path: String,
    /// What is there now.
    pub(crate) before: Option<Vec<u8>>,
    pub(crate) after: Vec<u8>,
}

impl Edit {
    pub(crate) fn changes_something(&self) -> bool {
        self.before.as_ref() != Some(&self.after)
    }
}

/// Every reader sees a file as it was before any edit, so the order of edits doesn't matter.
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command reads all of it"))]
pub(crate) struct PendingEdits<'a> {
    files: Box<dyn Files + 'a>,
    root: PathBuf,
    /// The files whose edits start from this content, and not from what is on disk.
    starting_contents: BTreeMap<String, Vec<u8>>,
    /// The files that have been read, by their real paths.
    loaded: BTreeMap<String, LoadedFile>,
    /// The real path of each path that has been asked for.
    real_paths: HashMap<String, String>,
    /// The tracked paths in order, once a glob has needed them.
    tracked: Option<Rc<[String]>>,
    /// The results of [`PendingEdits::read_once`], by their type and path.
    remembered: HashMap<(TypeId, String), Rc<dyn Any>>,
    /// The folders of the packages that these edits release, if the planner has named them.
    released_folders: Option<HashSet<String>>,
    /// The folders of all packages of a monorepo, released or not, if the planner has named them.
    package_folders: Rc<[String]>,
    /// The lock files that the edits leave out of date, each with the command that mends it.
    stale_locks: BTreeMap<String, String>,
    /// Those that [`PendingEdits::take_stale_locks`] has given out.
    taken_locks: HashSet<String>,
    /// The paths and globs of the entries that need not match a file.
    optional_entries: HashSet<String>,
    /// What the user should know about the edits.
    warnings: Vec<String>,
    edit_count: usize,
}

impl<'a> PendingEdits<'a> {
    #[cfg(feature = "cli")]
    pub(crate) fn new(repo: &'a Repo) -> Result<Self> {
        Self::starting_from(repo, BTreeMap::new())
    }

    /// Reads the files in `contents` from there, and all others from the work tree.
    #[cfg(feature = "cli")]
    pub(crate) fn starting_from(repo: &'a Repo, contents: BTreeMap<String, Vec<u8>>) -> Result<Self> {
        Ok(Self::in_work_tree(WorkTree::of(repo)?, contents))
    }

    pub(crate) fn in_work_tree(work_tree: WorkTree<'a>, contents: BTreeMap<String, Vec<u8>>) -> Self {
        Self::of(work_tree.root.clone(), Box::new(work_tree), contents)
    }

    /// For a folder that is no repository.
    pub(crate) fn in_folder(root: &Path) -> Result<Self> {
        let root = root.canonicalize().map_err(|cause| Error::io("find", root, &cause))?;
        let files = super::folder::FolderFiles { root: root.clone() };
        Ok(Self::of(root, Box::new(files), BTreeMap::new()))
    }

    /// Reads all files from a commit. Git runs only if a partial clone must fetch one.
    pub(crate) fn at_commit(repo: &'a Repo, commit: Id) -> Result<Self> {
        Ok(Self::in_commit(repo, CommitFiles::of(repo, commit)?))
    }

    /// As [`PendingEdits::at_commit`], but a file that a partial clone lacks can't be read.
    pub(crate) fn at_commit_without_fetching(repo: &'a Repo, commit: Id) -> Result<Self> {
        Ok(Self::in_commit(repo, CommitFiles::of(repo, commit)?.without_fetching()))
    }

    fn in_commit(repo: &Repo, files: CommitFiles<'a>) -> Self {
        let root = repo.work_dir().map(Path::to_owned).unwrap_or_default();
        Self::of(root, Box::new(files), BTreeMap::new())
    }

    fn of(root: PathBuf, files: Box<dyn Files + 'a>, contents: BTreeMap<String, Vec<u8>>) -> Self {
        Self {
            root,
            files,
            starting_contents: contents,
            loaded: BTreeMap::new(),
            real_paths: HashMap::new(),
            tracked: None,
            remembered: HashMap::new(),
            released_folders: None,
            package_folders: Rc::default(),
            stale_locks: BTreeMap::new(),
            taken_locks: HashSet::new(),
            optional_entries: HashSet::new(),
            warnings: Vec::new(),
            edit_count: 0,
        }
    }

    pub(crate) fn set_released_folders(&mut self, released_folders: impl IntoIterator<Item = String>) {
        self.released_folders = Some(released_folders.into_iter().collect());
    }

    /// From now on, it is no error if the entry with this path or glob matches no file.
    #[cfg(feature = "cli")]
    pub(crate) fn make_optional(&mut self, glob: &str) {
        self.optional_entries.insert(glob.into());
    }

    pub(crate) fn is_optional(&self, glob: &str) -> bool {
        self.optional_entries.contains(glob)
    }

    pub(crate) fn set_package_folders(&mut self, folders: impl IntoIterator<Item = String>) {
        self.package_folders = folders.into_iter().collect();
    }

    /// Where siblings are looked for, beside a workspace file's members.
    pub(crate) fn package_folders(&self) -> Rc<[String]> {
        Rc::clone(&self.package_folders)
    }

    /// Says that nyx can't update this lock file, and that `command`, run at the repository's root, does.
    pub(crate) fn note_stale_lock(&mut self, path: &str, command: &str) {
        self.stale_locks.insert(path.into(), command.into());
    }

    /// Those that were first noted since the last call.
    #[cfg(feature = "cli")]
    pub(crate) fn take_stale_locks(&mut self) -> Vec<super::StaleLock> {
        let mut locks = Vec::new();
        for (path, command) in std::mem::take(&mut self.stale_locks) {
            if self.taken_locks.insert(path.clone()) {
                let content = self.files.bytes(&path).ok().flatten();
                locks.push(super::StaleLock { path, command, content });
            }
        }
        locks
    }

    pub(crate) fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }

    /// The warnings so far, each once.
    #[cfg(feature = "cli")]
    pub(crate) fn take_warnings(&mut self) -> Vec<crate::error::Remark> {
        let mut seen = HashSet::new();
        let warnings = self.warnings.drain(..).filter(|warning| seen.insert(warning.clone()));
        warnings.map(crate::error::Remark::Warning).collect()
    }

    /// The number that the next edit gets.
    pub(crate) fn edit_count(&self) -> usize {
        self.edit_count
    }

    /// The number of the latest edit of a file.
    pub(crate) fn last_edit(&self, path: &str) -> Option<usize> {
        self.loaded.get(self.real_paths.get(path)?)?.last_edit
    }

    pub(crate) fn released_folders(&self) -> Option<&HashSet<String>> {
        self.released_folders.as_ref()
    }

    /// The files in `folder`, at any depth, that have edits so far.
    pub(crate) fn edited_under(&self, folder: &str) -> impl Iterator<Item = &str> {
        let start = as_prefix(folder);
        self.loaded
            .range(start.clone()..)
            .take_while(move |(path, _)| path.starts_with(&start))
            .filter(|(_, file)| file.has_edits())
            .map(|(path, _)| path.as_str())
    }

    /// The files called `name` in the folders that `globs` choose, starting from `folder`.
    pub(crate) fn manifests_in<'g>(
        &mut self,
        folder: &str,
        globs: impl Iterator<Item = &'g str>,
        name: &str,
    ) -> Result<Vec<String>> {
        let mut paths = Vec::new();
        for glob in globs.filter_map(|glob| join(folder, &format!("{glob}/{name}"))) {
            paths.extend(self.matching(&glob)?);
        }
        Ok(paths)
    }

    /// The folder that the edits are to be written under.
    #[cfg(feature = "cli")]
    pub(crate) fn root(&self) -> &Path {
        &self.root
    }

    pub(crate) fn exists(&self, path: &str) -> bool {
        self.files.exists(path)
    }

    /// The tracked files that fit a glob, in order; or the one file that a plain path names.
    pub(crate) fn matching(&mut self, glob: &str) -> Result<Vec<String>> {
        if self.exists(glob) {
            return Ok(vec![glob.into()]);
        }
        if !Glob::has_wildcards(glob) {
            // A broken link is listed, so that reading it tells what is wrong.
            let is_link = self.files.is_link(glob);
            return Ok(if is_link { vec![glob.into()] } else { Vec::new() });
        }
        let matcher = Glob::build(glob, true)
            .map_err(|fault| Error::usage(format!("`{glob}`: {fault}")))?
            .compile_matcher();

        // Only paths that start as the glob does are tried, so a glob per package doesn't scan all packages.
        let start = glob.split(['*', '?', '[', '{', '\\']).next().unwrap_or_default();
        let folder = start.rsplit_once('/').map_or("", |(folder, _)| folder);
        let depth = if glob.contains("**") {
            usize::MAX
        } else {
            glob[start.len()..].matches('/').count() + 1
        };
        let tracked = match self.files.tracked_in(folder, depth)? {
            Some(mut paths) => {
                paths.sort();
                paths.into()
            }
            None => self.tracked()?,
        };
        let first = tracked.partition_point(|path| path.as_str() < start);
        let candidates = tracked[first..].iter().take_while(|path| path.starts_with(start));
        Ok(candidates
            .filter(|path| matcher.is_match(path) && self.exists(path))
            .cloned()
            .collect())
    }

    /// The tracked files right in `folder`, in order.
    pub(crate) fn files_in(&mut self, folder: &str) -> Result<Vec<String>> {
        if let Some(mut paths) = self.files.tracked_in(folder, 1)? {
            paths.sort();
            return Ok(paths);
        }
        let start = as_prefix(folder);
        let tracked = self.tracked()?;
        let inside = tracked[tracked.partition_point(|path| *path < start)..]
            .iter()
            .take_while(|path| path.starts_with(&start));
        Ok(inside
            .filter(|path| !path[start.len()..].contains('/'))
            .cloned()
            .collect())
    }

    fn tracked(&mut self) -> Result<Rc<[String]>> {
        if let Some(tracked) = &self.tracked {
            return Ok(Rc::clone(tracked));
        }
        let mut paths = self.files.tracked()?;
        paths.sort();
        paths.dedup();
        Ok(Rc::clone(self.tracked.insert(paths.into())))
    }

    /// What `read` makes of the file at `path`, such as an index. Later calls for that type share the result.
    pub(crate) fn read_once<T: Any>(
        &mut self,
        path: &str,
        read: impl FnOnce(&mut Self, &str) -> Result<T>,
    ) -> Result<Rc<T>> {
        let key = (TypeId::of::<T>(), path.to_owned());
        if let Some(known) = self.remembered.get(&key)
            && let Ok(known) = Rc::clone(known).downcast()
        {
            return Ok(known);
        }
        let value = Rc::new(read(self, path)?);
        self.remembered.insert(key, value.clone());
        Ok(value)
    }

    fn load(&mut self, path: &str) -> Result<&mut LoadedFile> {
        if !self.real_paths.contains_key(path) {
            self.real_paths.insert(path.into(), self.files.real_path(path)?);
        }
        let real_path = &self.real_paths[path];

        match self.loaded.entry(real_path.clone()) {
            Entry::Occupied(known) => Ok(known.into_mut()),
            Entry::Vacant(unread) => {
                let on_disk = self.files.read(real_path, MAX_FILE)?;
                let starting_content = self.starting_contents.remove(real_path);
                Ok(unread.insert(LoadedFile::new(path, on_disk, starting_content)?))
            }
        }
    }

    /// A file's text before the edits; none if it doesn't exist.
    pub(crate) fn text(&mut self, path: &str) -> Result<Option<Rc<str>>> {
        Ok(self.load(path)?.text.clone())
    }

    /// As [`PendingEdits::text`], but lines that end in CR alone end in LF, and no file gives an empty text.
    pub(crate) fn lines(&mut self, path: &str) -> Result<Rc<str>> {
        Ok(self.load(path)?.lines())
    }

    /// A file's text as it is in the work tree, modified or not.
    #[cfg(feature = "cli")]
    pub(crate) fn text_on_disk(&mut self, path: &str) -> Result<Option<String>> {
        let Some(bytes) = &self.load(path)?.on_disk else {
            return Ok(None);
        };
        Ok(text::decode(bytes).ok().map(|(text, _)| text))
    }

    /// Each document in a file. Only YAML can have more, or fewer, than one.
    pub(crate) fn documents(&mut self, path: &str, format: Format) -> Result<Vec<Rc<Node>>> {
        self.load(path)?.documents(path, format)
    }

    /// The first document in a file.
    pub(crate) fn tree(&mut self, path: &str, format: Format) -> Result<Rc<Node>> {
        let first = self.documents(path, format)?.into_iter().next();
        Ok(first.unwrap_or_else(|| Rc::new(Node::EMPTY)))
    }

    /// Replaces a string that was read from the file at `path`.
    pub(crate) fn set(&mut self, path: &str, node: &Node, value: &str) -> Result<()> {
        if let Some(span) = node.span() {
            return self.replace(path, span, value);
        }
        let text = self.text(path)?.unwrap_or_default();
        let line = text.get(..node.start).unwrap_or_default().matches('\n').count() + 1;
        Err(
            Error::blocked(format!("{path}, line {line}: the version can't be written here"))
                .hint("make the value a plain string on one line, with no escape or alias"),
        )
    }

    /// As [`PendingEdits::set`], for a value such as a checksum, which each further edit changes again.
    pub(crate) fn revise(&mut self, path: &str, node: &Node, value: &str) -> Result<()> {
        if let Some(span) = node.span() {
            self.load(path)?.forget(span.start);
        }
        self.set(path, node, value)
    }

    /// Replaces a part of a string. Only what follows that part may have escapes.
    pub(crate) fn set_part(&mut self, path: &str, node: &Node, part: Range<usize>, value: &str) -> Result<()> {
        let (file, old) = (self.text(path)?.unwrap_or_default(), node.text().unwrap_or_default());
        let unquoted = file
            .get(node.start..)
            .unwrap_or_default()
            .trim_start_matches(['"', '\'']);
        if unquoted.starts_with(&old[..part.end]) {
            let start = file.len() - unquoted.len();
            return self.replace(path, start + part.start..start + part.end, value);
        }
        self.set(
            path,
            node,
            &format!("{}{value}{}", &old[..part.start], &old[part.end..]),
        )
    }

    /// Replaces these bytes of a file's text. Different texts that are inserted at one point are all kept.
    pub(crate) fn replace(&mut self, path: &str, span: Range<usize>, value: &str) -> Result<()> {
        let number = self.edit_count;
        self.edit_count += 1;
        let file = self.load(path)?;
        file.last_edit = Some(number);
        file.replace(path, span, value)
    }

    /// Every file that was written to, even if its content stays the same.
    pub(crate) fn into_edits(self) -> Vec<Edit> {
        let mut edits = Vec::new();
        for (path, file) in self.loaded {
            if file.has_edits() {
                let after = file.edited_content();
                edits.push(Edit {
                    path,
                    before: file.on_disk,
                    after,
                });
            }
        }
        edits
    }
}
