//! The files that are attached to a release.

use std::fs::File;
use std::path::{Path, PathBuf};

use crate::config::{Forge, Glob, RepoPath};
use crate::error::{Error, Result};
use crate::files;

#[derive(Clone)]
pub(crate) struct Asset {
    pub(crate) path: PathBuf,
    pub(super) file_name: String,
    /// Its name on the page: the file's name, as far as the forge keeps it.
    pub(crate) name: String,
    /// The size when it was found. An upload goes by the file as it is then.
    pub(crate) size: u64,
}

/// What a list of patterns matches.
#[derive(Clone, Default)]
pub(crate) struct Assets {
    pub(crate) files: Vec<Asset>,
    /// A pattern that matches nothing. That is fine only if an earlier run finished the page.
    unmatched: Option<String>,
}

impl Assets {
    /// Fails if a pattern matches no file.
    pub(crate) fn require_all(&self) -> Result<()> {
        match &self.unmatched {
            Some(pattern) => Err(Error::blocked(format!("the asset pattern `{pattern}` matches no file"))
                .hint("build the assets before `nyx release`; paths start at the repository's root")),
            None => Ok(()),
        }
    }

    /// Adds an asset, unless an earlier pattern matched the same file.
    fn add(&mut self, asset: Asset) -> Result<()> {
        match self
            .files
            .iter()
            .find(|other| other.name.eq_ignore_ascii_case(&asset.name))
        {
            Some(other) if other.path == asset.path => {}
            Some(other) => {
                return Err(Error::blocked(format!("two assets would have the name {}", asset.name))
                    .list([&other.path, &asset.path].map(|path| dunce::simplified(path).display()))
                    .hint("rename one: a release has no folders"));
            }
            None => self.files.push(asset),
        }
        Ok(())
    }
}

pub(super) fn find(root: &Path, patterns: &[String], forge: Forge) -> Result<Assets> {
    let root = root.canonicalize().map_err(|cause| Error::io("find", root, &cause))?;
    let mut assets = Assets::default();
    for pattern in patterns {
        let paths = expand(&root, pattern)?;
        if paths.is_empty() {
            assets.unmatched = Some(pattern.clone());
        }
        for relative in paths {
            assets.add(describe(&root, &relative, forge)?)?;
        }
    }
    Ok(assets)
}

fn describe(root: &Path, relative: &str, forge: Forge) -> Result<Asset> {
    let path = root.join(files::inside(root, relative)?);
    let size = File::open(&path)
        .and_then(|file| file.metadata())
        .map_err(|cause| Error::io("read", &path, &cause))?
        .len();

    let file_name = files::split(relative).1.to_owned();
    let name = name_on(forge, &file_name);
    if name.is_empty() {
        return Err(
            Error::blocked(format!("the forge keeps nothing of the name of the asset {relative}"))
                .hint("use ASCII letters and digits in it"),
        );
    }
    Ok(Asset {
        path,
        file_name,
        name,
        size,
    })
}

/// The name that a file can have on a forge. A run of characters that the forge rewrites or refuses becomes a dot.
fn name_on(forge: Forge, file_name: &str) -> String {
    let keep = |is_kept: fn(char) -> bool| {
        let words = file_name.split(|c| !is_kept(c)).filter(|word| !word.is_empty());
        words.collect::<Vec<_>>().join(".")
    };
    match forge {
        Forge::Github => keep(|c| c.is_ascii_alphanumeric() || "_+-".contains(c)),
        Forge::Gitlab => keep(|c| c.is_ascii_alphanumeric() || "_+-~@".contains(c))
            .trim_matches(['~', '@', '.'])
            .into(),
        Forge::Gitea | Forge::Forgejo => keep(|c| !c.is_control()),
    }
}

/// The files that a pattern matches, as sorted paths from `root`.
fn expand(root: &Path, pattern: &str) -> Result<Vec<String>> {
    let invalid = |fault: String| Error::usage(format!("the asset pattern `{pattern}`: {fault}"));
    let RepoPath(pattern) = RepoPath::try_from(pattern.to_owned()).map_err(invalid)?;
    if root.join(&pattern).is_file() {
        return Ok(vec![pattern]);
    }

    let glob = Glob::build(&pattern, true).map_err(invalid)?.compile_matcher();
    let start: Vec<&str> = pattern
        .split('/')
        .take_while(|part| !Glob::has_wildcards(part))
        .collect();
    let depth = if pattern.contains("**") {
        usize::MAX
    } else {
        pattern.split('/').count()
    };
    let wants_hidden = pattern.contains("/.");

    let mut folders = vec![start.join("/")];
    let mut found = Vec::new();
    while let Some(folder) = folders.pop().filter(|folder| root.join(folder).is_dir()) {
        let fail = |cause: std::io::Error| Error::io("list", &root.join(&folder), &cause);
        for entry in root.join(&folder).read_dir().map_err(fail)? {
            let entry = entry.map_err(fail)?;
            let name = entry.file_name().to_string_lossy().into_owned();
            let path = if folder.is_empty() {
                name.clone()
            } else {
                format!("{folder}/{name}")
            };
            if entry.file_type().map_err(fail)?.is_dir() {
                if name != ".git" && path.split('/').count() < depth {
                    folders.push(path);
                }
            } else if glob.is_match(&path) && entry.path().is_file() && (wants_hidden || !name.starts_with('.')) {
                found.push(path);
            }
        }
    }
    found.sort();
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::{Forge, name_on};

    #[test]
    fn a_name_changes_only_where_the_forge_needs_it() {
        for (file, expected) in [
            ("app-1.0+2_x.tar.gz", ["app-1.0+2_x.tar.gz"; 3]),
            (
                "app_1.0~rc1.deb",
                ["app_1.0.rc1.deb", "app_1.0~rc1.deb", "app_1.0~rc1.deb"],
            ),
            ("My App (2).zip", ["My.App.2.zip", "My.App.2.zip", "My App (2).zip"]),
            ("@app.zip~", ["app.zip", "app.zip", "@app.zip~"]),
            ("a\r\nb", ["a.b"; 3]),
        ] {
            let names = [Forge::Github, Forge::Gitlab, Forge::Gitea].map(|forge| name_on(forge, file));
            assert_eq!(names, expected);
        }
    }
}
