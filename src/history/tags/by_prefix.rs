//! The releases under every prefix, for a repository whose settings don't say yet which prefixes count.

use std::collections::BTreeMap;

use super::format::{TagFormat, prefix_of};
use super::{PackageReleases, Release};
use crate::config::PackageId;
use crate::git::Tag;
use crate::version::prefix::is_generic;
use crate::version::{sanitize, spelling};

/// For each prefix, the releases that a package with that prefix would read. The generic prefixes count as one.
pub(crate) fn releases(tags: &[Tag]) -> Vec<Vec<Release>> {
    let mut by_prefix: BTreeMap<&str, Vec<Tag>> = BTreeMap::new();
    for tag in tags {
        if let Some(prefix) = prefix_of(&tag.name).or_else(|| prefix_of_two_numbers(&tag.name)) {
            let prefix = if is_generic(prefix) { "v" } else { prefix };
            by_prefix.entry(prefix).or_default().push(tag.clone());
        }
    }

    let mut all = Vec::new();
    for (prefix, tags) in by_prefix {
        let generic = is_generic(prefix);
        let tag_format = TagFormat {
            generic,
            exact: if generic { Vec::new() } else { vec![prefix.into()] },
            strict: false,
            suffix: None,
            ignore: Vec::new(),
            calendar: None,
            range: None,
        };
        let list = PackageReleases::of(PackageId(0), &tags, tag_format).list;
        // Two numbers alone, as in `python3.9`, don't show that a prefix is for releases.
        if generic || list.iter().any(|release| release.full) {
            all.push(list);
        }
    }
    all
}

fn prefix_of_two_numbers(name: &str) -> Option<&str> {
    let read = |rest: &str| spelling::read(rest).map(|spelled| spelled.version);
    sanitize::split_with(name, read).ok().map(|(prefix, _)| prefix)
}
