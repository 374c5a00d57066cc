//! The files of the work tree, with the edits that are planned for them held in memory.

use std::collections::{BTreeMap, BTreeSet};
use std::io::ErrorKind;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::config::Glob;
use crate::error::{Error, Result};
use crate::git::Repo;
use crate::manifest::document::{Format, Node};
use crate::text::{self, Encoding};

const MAX_FILE: usize = 64 << 20;

/// A file's planned content.
pub(crate) struct Edit {
    /// From the root, after symbolic links.
    pub(crate) path: String,
    /// What is there now.
    pub(crate) before: Option<Vec<u8>>,
    pub(crate) after: Vec<u8>,
}

struct Draft {
    on_disk: Option<Vec<u8>>,
    /// The text that the edits start from; none for a file that doesn't exist.
    text: Option<Rc<str>>,
    encoding: Encoding,
    tree: Option<Rc<Node>>,
    /// By where they start in `text`: where they end, and the new text.
    replacements: BTreeMap<usize, (usize, String)>,
}

/// Every reader sees a file as it was before any edit, so the order of edits doesn't matter.
pub(crate) struct PendingEdits<'a> {
    repo: &'a Repo,
    root: PathBuf,
    /// The files whose edits start from this content, and not from what is on disk.
    contents: BTreeMap<String, Vec<u8>>,
    /// The tracked files that a sparse checkout leaves out. They count as existing, and can't be read.
    left_out: BTreeSet<String>,
    drafts: BTreeMap<String, Draft>,
    /// The real path of each path that has been asked for.
    real: BTreeMap<String, String>,
    tracked: Option<Rc<[String]>>,
}

impl<'a> PendingEdits<'a> {
    pub(crate) fn new(repo: &'a Repo) -> Result<Self> {
        Self::starting_from(repo, BTreeMap::new())
    }

    /// Reads the files in `contents` from there, and all others from the work tree.
    pub(crate) fn starting_from(repo: &'a Repo, contents: BTreeMap<String, Vec<u8>>) -> Result<Self> {
        let root = repo.work_dir().ok_or_else(|| {
            Error::blocked("a bare repository has no files to edit").hint("use a clone with a work tree, or `nyx tag`")
        })?;
        let root = root.canonicalize().map_err(|cause| Error::io("find", root, &cause))?;
        Ok(Self {
            repo,
            root,
            contents,
            left_out: repo.left_out()?.into_iter().collect(),
            drafts: BTreeMap::new(),
            real: BTreeMap::new(),
            tracked: None,
        })
    }

    pub(crate) fn root(&self) -> &Path {
        &self.root
    }

    pub(crate) fn exists(&self, path: &str) -> bool {
        self.root.join(path).is_file() || self.left_out.contains(path)
    }

    /// The tracked files that fit a glob, or the one file that a plain path names.
    pub(crate) fn matching(&mut self, pattern: &str) -> Result<Vec<String>> {
        if !Glob::has_wildcards(pattern) || self.exists(pattern) {
            return Ok(Vec::from_iter(
                (self.exists(pattern) || self.root.join(pattern).is_symlink()).then(|| pattern.into()),
            ));
        }
        let glob = Glob::build(pattern, true)
            .map_err(|fault| Error::usage(format!("`{pattern}`: {fault}")))?
            .compile_matcher();
        let tracked = self
            .tracked
            .clone()
            .map_or_else(|| self.repo.tracked().map(Rc::from), Ok)?;
        let tracked = Rc::clone(self.tracked.insert(tracked));
        let found: BTreeSet<&String> = tracked
            .iter()
            .chain(&self.left_out)
            .filter(|path| glob.is_match(path) && self.exists(path))
            .collect();
        Ok(found.into_iter().cloned().collect())
    }

    fn draft(&mut self, path: &str) -> Result<&mut Draft> {
        if self.left_out.contains(path) {
            return Err(
                Error::blocked(format!("{path} is needed, and this sparse checkout leaves it out"))
                    .hint("add its folder with `git sparse-checkout add`"),
            );
        }
        if !self.real.contains_key(path) {
            self.real.insert(path.into(), inside(&self.root, path)?);
        }
        let real = &self.real[path];
        Ok(match self.drafts.entry(real.clone()) {
            std::collections::btree_map::Entry::Occupied(known) => known.into_mut(),
            std::collections::btree_map::Entry::Vacant(place) => {
                let on_disk = match text::read_at_most(&self.root.join(real), MAX_FILE) {
                    Err(cause) if cause.kind() == ErrorKind::NotFound => None,
                    read => Some(read.map_err(|cause| Error::io("read", Path::new(path), &cause))?),
                };
                let start = self.contents.remove(real).or_else(|| on_disk.clone());
                let decoded = start
                    .as_deref()
                    .map(text::decode)
                    .transpose()
                    .map_err(|cause| Error::blocked(format!("can't read {path}: {cause}")))?;
                let encoding = decoded.as_ref().map_or(Encoding::Utf8, |(_, encoding)| *encoding);
                place.insert(Draft {
                    on_disk,
                    text: decoded.map(|(text, _)| text.into()),
                    encoding,
                    tree: None,
                    replacements: BTreeMap::new(),
                })
            }
        })
    }

    /// A file's text before the edits; none if it doesn't exist.
    pub(crate) fn text(&mut self, path: &str) -> Result<Option<Rc<str>>> {
        Ok(self.draft(path)?.text.clone())
    }

    /// As [`PendingEdits::text`], for a file whose text is copied elsewhere and so must be known for certain.
    pub(crate) fn certain_text(&mut self, path: &str) -> Result<Option<Rc<str>>> {
        if self.draft(path)?.encoding == Encoding::Legacy {
            return Err(
                Error::usage(format!("{path} is not UTF-8, so its encoding is unknown")).hint("save the file as UTF-8")
            );
        }
        self.text(path)
    }

    /// The text that the first edit of a file replaces.
    pub(crate) fn first_replaced(&mut self, path: &str) -> Option<&str> {
        let draft = self.draft(path).ok()?;
        let (start, (end, _)) = draft.replacements.first_key_value()?;
        draft.text.as_ref()?.get(*start..*end)
    }

    pub(crate) fn is_edited(&mut self, path: &str) -> Result<bool> {
        Ok(!self.draft(path)?.replacements.is_empty())
    }

    /// A file's text as it is in the work tree, modified or not.
    pub(crate) fn text_on_disk(&mut self, path: &str) -> Result<Option<String>> {
        Ok(self
            .draft(path)?
            .on_disk
            .as_deref()
            .and_then(|bytes| text::decode(bytes).ok())
            .map(|(text, _)| text))
    }

    pub(crate) fn tree(&mut self, path: &str, format: Format) -> Result<Rc<Node>> {
        let draft = self.draft(path)?;
        if let Some(tree) = &draft.tree {
            return Ok(Rc::clone(tree));
        }
        let text = draft
            .text
            .as_deref()
            .ok_or_else(|| Error::blocked(format!("{path} doesn't exist")))?;
        let tree = format
            .parse(text)
            .map_err(|fault| Error::blocked(format!("can't read {path}: {fault}")))?;
        Ok(Rc::clone(draft.tree.insert(Rc::new(tree))))
    }

    /// Replaces a string that was read from the file at `path`.
    pub(crate) fn set(&mut self, path: &str, node: &Node, value: &str) -> Result<()> {
        let Some(place) = node.place() else {
            let line = self
                .text(path)?
                .and_then(|text| Some(text.get(..node.start)?.matches('\n').count() + 1))
                .unwrap_or(1);
            return Err(
                Error::blocked(format!("{path}, line {line}: the version can't be written here"))
                    .hint("make the value a plain string on one line, with no escape or alias"),
            );
        };
        self.replace(path, place, value)
    }

    /// Text that is put at one place twice, with nothing replaced, adds up.
    pub(crate) fn replace(&mut self, path: &str, place: Range<usize>, value: &str) -> Result<()> {
        let draft = self.draft(path)?;
        if draft.encoding == Encoding::Legacy && !value.is_ascii() {
            return Err(Error::blocked(format!(
                "{path} is not UTF-8, so the encoding for the new text is unknown"
            ))
            .hint("save the file as UTF-8"));
        }
        let before = draft
            .replacements
            .range(..place.start)
            .next_back()
            .is_some_and(|(_, (end, _))| *end > place.start);
        let within = draft
            .replacements
            .range(place.start + 1..)
            .next()
            .is_some_and(|(start, _)| *start < place.end);
        let (end, text) = draft
            .replacements
            .entry(place.start)
            .or_insert((place.end, String::new()));
        if before || within || *end != place.end || !place.is_empty() && !text.is_empty() && text != value {
            return Err(
                Error::usage(format!("two entries write different text to one place in {path}"))
                    .hint("give each version a file, or a key, of its own"),
            );
        }
        if text != value {
            text.push_str(value);
        }
        Ok(())
    }

    /// Every file that was written to, even if its content stays the same.
    pub(crate) fn into_edits(self) -> Vec<Edit> {
        let edit = |(path, draft): (String, Draft)| {
            let (text, mut after, mut done) = (draft.text.unwrap_or_default(), String::new(), 0);
            for (start, (end, value)) in &draft.replacements {
                after.extend([&text[done..*start], value]);
                done = *end;
            }
            after.push_str(&text[done..]);
            Edit {
                path,
                before: draft.on_disk,
                after: draft.encoding.encode(&after),
            }
        };
        self.drafts
            .into_iter()
            .filter(|(_, draft)| !draft.replacements.is_empty())
            .map(edit)
            .collect()
    }
}

/// Where `path` really leads, from the root. Refused unless that is in this repository's work tree.
pub(crate) fn inside(root: &Path, path: &str) -> Result<String> {
    let refuse =
        |why: &str| Error::blocked(format!("{path} {why}")).hint("nyx only uses files of this repository's work tree");
    let full = root.join(path);
    let existing = full
        .ancestors()
        .find(|part| part.symlink_metadata().is_ok())
        .unwrap_or(root);
    let real = existing
        .canonicalize()
        .map_err(|_| refuse("is a symbolic link that leads nowhere"))?;
    let real: PathBuf = real
        .components()
        .chain(full.components().skip(existing.components().count()))
        .collect();
    let relative = real
        .strip_prefix(root)
        .map_err(|_| refuse("leads outside the work tree"))?;
    let parts: Vec<_> = relative.iter().map(|part| part.to_string_lossy()).collect();
    if parts.iter().any(|part| part.eq_ignore_ascii_case(".git")) {
        return Err(refuse("is inside .git"));
    }
    if real
        .ancestors()
        .take_while(|folder| *folder != root)
        .any(|folder| folder.join(".git").exists())
    {
        return Err(refuse("belongs to a submodule"));
    }
    Ok(parts.join("/"))
}
