//! `yarn.lock`.
//!
//! An entry's key lists the descriptors, `name@range`, that resolve to it. So a member's key must follow the ranges of
//! all its dependents. Yarn 1 has no entries for members.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use super::index::Index;
use super::{Outcome, Tool};
use crate::ecosystem::requirement::Role;
use crate::error::Result;
use crate::files::document::{Format, Node};
use crate::files::{PendingEdits, join, split};
use crate::range::Range;
use crate::version::Version;

/// The formats of Yarn 4.
const KNOWN_FORMATS: [&str; 3] = ["8", "9", "10"];
/// Yarn lays a longer key out in another way.
const MAX_KEY: usize = 1022;

pub(super) fn read(edits: &mut PendingEdits<'_>, path: &str) -> Result<(Tool, Option<Index>)> {
    let text = edits.lines(path)?;
    if !text.contains("\n__metadata:") && !text.starts_with("__metadata:") {
        return Ok((Tool::YarnClassic, Some(read_classic(path, &text))));
    }
    let is_known = |tree: &Rc<Node>| {
        let format = tree.text_at(&["__metadata", "version"]);
        format.is_some_and(|format| KNOWN_FORMATS.contains(&format))
    };
    let tree = edits.tree(path, Format::Yaml).ok().filter(is_known);
    Ok((Tool::Yarn, tree.map(|tree| index_of(path, &tree))))
}

fn read_classic(path: &str, text: &str) -> Index {
    let mut index = Index::new(path);
    for key in text.lines().filter(|line| !line.starts_with([' ', '#'])) {
        for descriptor in key.trim_end_matches(':').split(", ") {
            if let Some((_, folder)) = descriptor.trim_matches('"').split_once("@file:")
                && let Some(package) = index.add(folder)
            {
                package.is_packed = true;
            }
        }
    }
    index
}

fn index_of(path: &str, tree: &Rc<Node>) -> Index {
    let mut descriptors = Descriptors {
        tree: Rc::clone(tree),
        members: HashMap::new(),
        downloaded: HashMap::new(),
        uses: HashMap::new(),
    };
    let mut local = Vec::new();
    for (position, (key, entry)) in tree.entries().iter().enumerate() {
        for (name, range) in entry.entries_at(&["dependencies"]) {
            let descriptor = format!("{name}@{}", range.text().unwrap_or_default());
            *descriptors.uses.entry(descriptor).or_default() += 1;
        }
        match source(entry.text_at(&["resolution"]).unwrap_or_default()) {
            Some((protocol, folder)) => local.push((position, entry, protocol, folder)),
            None => {
                for (name, range) in key.split(", ").filter_map(name_and_range) {
                    descriptors
                        .downloaded
                        .entry(name.into())
                        .or_default()
                        .push(range.into());
                }
            }
        }
    }

    let mut index = Index::new(path);
    for (position, entry, protocol, folder) in local {
        if protocol == "workspace" {
            descriptors
                .members
                .extend(join(split(path).0, &folder).map(|folder| (folder, position)));
        }
        if let Some(package) = index.add(&folder) {
            package.is_packed |= protocol == "file";
            package.add_tables(entry, |name, range| {
                descriptors.ranges_downloaded(name).any(|other| other == range)
            });
        }
    }
    index.descriptors = Some(descriptors);
    index
}

/// A name may start with `@`.
fn name_and_range(descriptor: &str) -> Option<(&str, &str)> {
    let at = descriptor.get(1..)?.find('@')? + 1;
    Some((&descriptor[..at], &descriptor[at + 1..]))
}

/// The protocol and the folder of a resolution such as `a@portal:../a::locator=b%40workspace%3Ab`, if it has a folder.
fn source(resolution: &str) -> Option<(&str, String)> {
    let (protocol, rest) = name_and_range(resolution)?.1.split_once(':')?;
    if !["workspace", "portal", "file", "link"].contains(&protocol) {
        return None;
    }
    let (path, parameters) = rest.split_once("::").unwrap_or((rest, ""));
    let path = path.split('#').next().unwrap_or_default();
    // The path starts at the member that asks for it.
    let start = parameters.split_once("%40workspace%3A").map_or(".", |(_, start)| start);
    let start = start.split('&').next().unwrap_or_default();
    Some((
        protocol,
        format!("{}/{path}", start.replace("%2F", "/").replace("%40", "@")),
    ))
}

pub(super) struct Descriptors {
    tree: Rc<Node>,
    /// The position of each member's entry, by its folder from the repository's root.
    members: HashMap<String, usize>,
    /// The ranges that don't resolve to a folder, by name.
    downloaded: HashMap<String, Vec<String>>,
    /// How many entries depend on each descriptor.
    uses: HashMap<String, usize>,
}

impl Descriptors {
    fn ranges_downloaded(&self, name: &str) -> impl Iterator<Item = &str> {
        self.downloaded.get(name).into_iter().flatten().map(String::as_str)
    }

    /// Rewrites the key of the member in `folder`. False if Yarn would change more than that.
    pub(super) fn update(
        &self,
        edits: &mut PendingEdits<'_>,
        path: &str,
        outcomes: &[Outcome],
        folder: &str,
        version: &Version,
    ) -> Result<bool> {
        let Some(&position) = self.members.get(folder) else {
            return Ok(true);
        };
        let entries = self.tree.entries();
        let (old_key, entry) = &entries[position];
        let old: BTreeSet<String> = old_key.split(", ").map(String::from).collect();
        let new = self.after(&old, outcomes);

        // A range that the member no longer meets goes to a registry, and one that it now meets comes from there.
        let mut is_settled = true;
        for (name, range) in new.iter().filter_map(|descriptor| name_and_range(descriptor)) {
            is_settled &= accepts(range, version) != Some(false);
            if old.iter().any(|descriptor| descriptor.contains("@npm:")) {
                is_settled &= self
                    .ranges_downloaded(name)
                    .all(|other| accepts(other, version) != Some(true));
            }
        }
        if new == old {
            return Ok(is_settled);
        }

        let key = Vec::from_iter(new).join(", ");
        let previous = position.checked_sub(1).map(|previous| &entries[previous].0);
        let is_in_order = previous.is_none_or(|previous| previous == "__metadata" || *previous < key)
            && entries.get(position + 1).is_none_or(|(next, _)| key < *next);
        let text = edits.lines(path)?;
        let Some(start) = text
            .get(..entry.start)
            .and_then(|before| before.rfind(old_key.as_str()))
        else {
            return Ok(false);
        };
        edits.replace(path, start..start + old_key.len(), &key)?;
        Ok(is_settled && is_in_order && key.len().max(old_key.len()) <= MAX_KEY)
    }

    /// A member's descriptors after the outcomes. An old one stays as long as anything uses it.
    fn after(&self, old: &BTreeSet<String>, outcomes: &[Outcome]) -> BTreeSet<String> {
        let mut needed = BTreeSet::new();
        // For each descriptor that moves, the manifests that state it themselves, and no longer will.
        let mut leaving: HashMap<String, HashSet<&str>> = HashMap::new();
        for Outcome { dependency, new } in outcomes {
            // Of a name in two tables, the entry has only one range.
            let position = self.members.get(split(&dependency.manifest).0);
            let locked = position.and_then(|at| self.tree.entries()[*at].1.text_at(&["dependencies", &dependency.key]));
            let is_locked = locked.map(with_protocol) == dependency.node.text().map(with_protocol);
            let descriptor = |range: &str| format!("{}@{}", dependency.key, with_protocol(range));
            let before = descriptor(dependency.text());
            if dependency.role == Role::Peer || !is_locked || !old.contains(&before) {
                continue;
            }

            needed.insert(descriptor(new.as_deref().unwrap_or(dependency.text())));
            if new.is_some() {
                let manifests = leaving.entry(before).or_default();
                if dependency.catalog_entry.is_none() {
                    manifests.insert(&dependency.manifest);
                }
            }
        }

        for descriptor in old {
            let uses = self.uses.get(descriptor).copied().unwrap_or_default();
            if leaving.get(descriptor).is_none_or(|manifests| manifests.len() < uses) {
                needed.insert(descriptor.clone());
            }
        }
        needed
    }
}

fn with_protocol(range: &str) -> String {
    if range.contains(':') {
        range.into()
    } else {
        format!("npm:{range}")
    }
}

/// None if it is no range of versions. To Yarn, `*` takes a pre-release only after `workspace:`.
fn accepts(range: &str, version: &Version) -> Option<bool> {
    let range = match range.split_once(':')? {
        ("workspace", "*" | "^" | "~") => return None,
        ("workspace" | "npm", range) => range,
        _ => return None,
    };
    Some(range.parse::<Range>().ok()?.contains(version))
}
