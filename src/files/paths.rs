//! Paths from the repository's root, with forward slashes. The root itself is empty.

use crate::config::RepoPath;

/// The folder and the name of a path.
pub(crate) fn split(path: &str) -> (&str, &str) {
    path.rsplit_once('/').unwrap_or(("", path))
}

/// A path that is relative to `folder`, from the root; none if it leaves the repository.
pub(crate) fn join(folder: &str, relative: &str) -> Option<String> {
    if relative.starts_with('/') {
        return None;
    }
    let path = RepoPath::try_from(format!("./{folder}/{relative}")).ok()?;
    Some(path.0)
}

/// A folder as people and tools write it, with `.` for the root.
pub(crate) fn or_dot(folder: &str) -> &str {
    if folder.is_empty() { "." } else { folder }
}

/// What every path in `folder` starts with.
pub(super) fn as_prefix(folder: &str) -> String {
    if folder.is_empty() {
        String::new()
    } else {
        format!("{folder}/")
    }
}

/// Each folder that holds `path`, from the nearest up to the root.
pub(crate) fn folders_above(path: &str) -> impl Iterator<Item = &str> {
    let nearest = split(path).0;
    std::iter::successors(Some(nearest), |folder| (!folder.is_empty()).then(|| split(folder).0))
}

/// The file `name` beside `path`, and in each folder above.
pub(crate) fn upwards(path: &str, name: &str) -> impl Iterator<Item = String> {
    folders_above(path).filter_map(move |folder| join(folder, name))
}
