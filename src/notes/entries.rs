//! One release's entries, in groups. They are plain data: markup, escapes and links are left to [`super::render`].

use std::collections::{BTreeMap, HashMap};

use super::authors::{self, Credits};
use super::commit_items::{CommitText, Item};
use super::pull_requests::{self, PullRequests};
use super::{Changelog, Subject, noise, related};
use crate::config::{Config, Convention};
use crate::error::Result;
use crate::git::{Id, Objects, Repo};
use crate::history::change_files::origin::Origins;
use crate::history::{Change, Via};
use crate::message::{BumpReason, Message};
use crate::version::Level;

pub(super) const BREAKING: &str = "Breaking changes";
const OTHER: &str = "Other changes";
const BUILT_IN: [(&str, &[&str]); 4] = [
    ("Features", &["feat", "sparkles"]),
    ("Bug fixes", &["fix", "bug", "ambulance", "adhesive_bandage", "lock"]),
    ("Performance", &["perf", "zap"]),
    ("Reverts", &["revert", "rewind"]),
];

pub(super) struct EntryGroup {
    pub(super) title: String,
    pub(super) kind: GroupKind,
    pub(super) entries: Vec<NoteEntry>,
}

/// What a group holds, whatever its title is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum GroupKind {
    Breaking,
    /// Commits of these types. The type `*` stands for all that no group names.
    Types(Vec<String>),
    Other,
    Dependencies,
}

/// A person who wrote a change. Both fields are plain text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Author {
    pub(super) name: String,
    /// The account on the forge, without an `@`.
    pub(super) handle: Option<String>,
}

#[derive(Default)]
pub(super) struct NoteEntry {
    pub(super) text: String,
    /// Whether `text` is Markdown, as a change file's is. All other text is plain, but for its code spans.
    pub(super) is_markdown: bool,
    /// The commit's type, in lower case.
    pub(super) kind: Option<String>,
    pub(super) scope: Option<String>,
    pub(super) breaking: bool,
    /// What follows `BREAKING CHANGE:`.
    pub(super) note: Option<String>,
    pub(super) commit: Option<Id>,
    /// The request's number.
    pub(super) pull_request: Option<String>,
    /// The bump that the change asks for.
    pub(super) level: Option<Level>,
    pub(super) authors: Vec<Author>,
    /// In a dependency's entry, the commits that changed the dependency, the newest first.
    pub(super) causes: Vec<Id>,
}

/// A change file, and where it came from.
struct FileText<'a> {
    change: &'a Change,
    /// The commit that added it.
    commit: Option<Id>,
    pull_request: Option<String>,
}

impl<'a> FileText<'a> {
    fn read(repo: &Repo, objects: &mut Objects, origins: &mut Origins, change: &'a Change) -> Result<Self> {
        let mut text = Self {
            change,
            commit: None,
            pull_request: None,
        };
        if let Some(file) = change.file()
            && let Some(origin) = origins.find(repo, objects, file, change.commit.id)?
        {
            text.commit = Some(origin.commit);
            for id in std::iter::once(origin.commit).chain(origin.merges) {
                if text.pull_request.is_none()
                    && let Some(commit) = objects.commit(repo, id)?
                {
                    let message = Message::split(commit.message.as_deref().unwrap_or_default());
                    text.pull_request = pull_requests::number_in(&message, commit.parents.len() > 1).map(String::from);
                }
            }
        }
        Ok(text)
    }
}

impl Changelog<'_> {
    /// Sorts the subject's changes into groups, breaking changes first and the oldest entry first in each.
    pub(super) fn groups(&self, subject: &Subject<'_>) -> Result<Vec<EntryGroup>> {
        let (repo, config) = (&self.project.repo, &self.project.config);
        let objects = &mut *self.objects.borrow_mut();
        let origins = &mut *self.origins.borrow_mut();

        // Where change files are the only convention, messages aren't written for the changelog.
        let bump = &config.settings.bump;
        let lists_all_commits = bump.has_convention() || !bump.reads_change_files();
        let (mut files, mut commits) = (Vec::new(), Vec::new());
        for change in subject.changes.iter().rev().filter(|change| is_listed(change)) {
            if change.file().is_some() {
                files.push(FileText::read(repo, objects, origins, change)?);
            } else if lists_all_commits || change.level().is_some() {
                commits.push(change);
            }
        }

        let gitmoji = bump.follows(Convention::Gitmoji);
        commits.retain(|change| !noise::is_left_out(change, gitmoji));
        let requests = PullRequests::of(commits.iter().copied(), gitmoji);
        commits.retain(|change| !requests.hidden.contains(&change.commit.id));
        let commits: Vec<CommitText<'_>> = commits.into_iter().map(CommitText::of).collect();

        let mut grouping = Grouping::new(config);
        let (listed, chores) = grouping.sort_out(commits.iter().flat_map(|commit| commit.items(config)));
        let people = &mut *self.people.borrow_mut();
        let mut credited = work_of(&listed, &requests);
        credited.extend(files.iter().filter_map(|file| file.commit));
        grouping.credits.read(repo, objects, people, &credited)?;
        for file in &files {
            grouping.add_change_file(file);
        }
        for (group, item) in &listed {
            grouping.add_item(*group, item, &requests);
        }

        for (name, mut entry) in self.related.dependencies(self.project, subject)? {
            let is_cause = |change: &&Change| matches!(&change.via, Via::Dependency(other) if **other == *name);
            for change in subject
                .changes
                .iter()
                .filter(is_cause)
                .filter(|change| change.level().is_some() && !change.is_unmerged())
            {
                entry.causes.extend(match change.file() {
                    Some(_) => FileText::read(repo, objects, origins, change)?.commit,
                    None => Some(change.commit.id),
                });
            }
            grouping.entries_of(GroupKey::Dependencies).push(entry);
        }
        if grouping.entries.is_empty() && grouping.updates.is_empty() {
            if let Some(entry) = related::following_group(config, subject) {
                grouping.entries_of(GroupKey::Other).push(entry);
            }
            // A release that --bump made is better told by its chores than by nothing.
            grouping
                .credits
                .read(repo, objects, people, &work_of(&chores, &requests))?;
            for (group, chore) in &chores {
                grouping.add_item(*group, chore, &requests);
            }
        }
        Ok(grouping.into_groups())
    }
}

/// Whether the change is the package's own, and is part of this release.
fn is_listed(change: &Change) -> bool {
    let is_left_out = matches!(
        change.commit.classification.reason,
        BumpReason::Silenced | BumpReason::ReleaseCommit | BumpReason::Shipped
    );
    change.is_own() && !change.cancelled && !is_left_out
}

/// The commits whose authors these items name.
fn work_of(items: &[Placed<'_>], requests: &PullRequests<'_>) -> Vec<Id> {
    let mut commits = Vec::new();
    for (_, item) in items {
        commits.extend(requests.work_of(&item.commit.change.commit.id));
    }
    // A squash has many items.
    commits.dedup();
    commits
}

/// An item, and the group that it goes into.
type Placed<'c> = (GroupKey, Item<'c>);

/// Which group an entry is in. The groups are written in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum GroupKey {
    Breaking,
    /// An index into [`Grouping::by_type`].
    ByType(usize),
    Other,
    Dependencies,
}

/// A group for some types of commit. The type `*` stands for all that no group names.
struct TypeGroup<'a> {
    title: &'a str,
    types: Vec<&'a str>,
    /// If it has any, it takes only commits with one of them.
    scopes: &'a [String],
}

/// The groups while entries are added to them.
struct Grouping<'a> {
    credits: Credits,
    by_type: Vec<TypeGroup<'a>>,
    /// Whether `changelog.sections` gives the groups. Then commits of other types are left out.
    is_configured: bool,
    entries: BTreeMap<GroupKey, Vec<NoteEntry>>,
    /// Where the last entry with some scope and wording is, in its group.
    indexes: HashMap<(GroupKey, Option<String>, String), usize>,
    /// Bots' dependency updates, which become one entry in each group.
    updates: BTreeMap<GroupKey, Vec<NoteEntry>>,
}

impl<'a> Grouping<'a> {
    fn new(config: &'a Config) -> Self {
        let settings = config.settings.changelog.as_ref();
        let configured = settings.and_then(|settings| settings.sections.as_ref());
        let mut by_type = Vec::new();
        if let Some(sections) = configured {
            for section in sections.iter() {
                let types = section.types.iter().map(String::as_str).collect();
                by_type.push(TypeGroup {
                    title: &section.title,
                    types,
                    scopes: &section.scopes,
                });
            }
        } else {
            for (title, types) in BUILT_IN {
                by_type.push(TypeGroup {
                    title,
                    types: types.to_vec(),
                    scopes: &[],
                });
            }
        }
        Self {
            credits: Credits::default(),
            by_type,
            is_configured: configured.is_some(),
            entries: BTreeMap::new(),
            indexes: HashMap::new(),
            updates: BTreeMap::new(),
        }
    }

    fn entries_of(&mut self, group: GroupKey) -> &mut Vec<NoteEntry> {
        self.entries.entry(group).or_default()
    }

    /// The first group for any scope with a type that `fits`.
    fn group_with(&self, fits: impl Fn(&str) -> bool) -> Option<GroupKey> {
        let has_type = |group: &TypeGroup<'_>| group.scopes.is_empty() && group.types.iter().any(|name| fits(name));
        self.by_type.iter().position(has_type).map(GroupKey::ByType)
    }

    fn catch_all(&self) -> Option<GroupKey> {
        self.group_with(|name| name == "*")
    }

    /// A change file is listed with the type of commit that asks for the same bump.
    fn add_change_file(&mut self, file: &FileText<'_>) {
        let change = file.change;
        let kind = match change.level() {
            Some(Level::Major | Level::Minor) => "feat",
            Some(Level::Patch) => "fix",
            None => "chore",
        };
        let breaking = change.commit.classification.breaking;
        let group = if breaking {
            GroupKey::Breaking
        } else {
            let by_type = self.group_with(|name| name == kind);
            by_type.or_else(|| self.catch_all()).unwrap_or(GroupKey::Other)
        };
        for text in change.file().map(|file| file.entries()).unwrap_or_default() {
            let entry = NoteEntry {
                text,
                is_markdown: true,
                kind: Some(kind.into()),
                breaking,
                commit: if change.is_unmerged() { None } else { file.commit },
                pull_request: file.pull_request.clone(),
                level: change.level(),
                authors: self.credits.authors(file.commit.as_slice()),
                ..NoteEntry::default()
            };
            self.add_once(group, entry, false);
        }
    }

    /// The items to list; and the chores, which no group takes and which ask for no bump.
    fn sort_out<'c>(&self, items: impl Iterator<Item = Item<'c>>) -> (Vec<Placed<'c>>, Vec<Placed<'c>>) {
        let (mut listed, mut chores) = (Vec::new(), Vec::new());
        for item in items {
            match self.group_of(&item) {
                Some(group) => listed.push((group, item)),
                None if self.is_configured || item.commit.is_plain_merge() => {}
                None if item.commit.change.level().is_some() => listed.push((GroupKey::Other, item)),
                None => chores.push((GroupKey::Other, item)),
            }
        }
        (listed, chores)
    }

    fn add_item(&mut self, group: GroupKey, item: &Item<'_>, requests: &PullRequests<'_>) {
        let change = item.commit.change;
        let id = change.commit.id;
        let mut entry = item.entry();
        if entry.pull_request.is_none() {
            entry.pull_request = requests.numbers.get(&id).map(|number| (*number).into());
        }
        let work = requests.work_of(&id);
        entry.authors = self.credits.authors(work);

        if !noise::asks_for_bump(change) && self.credits.are_by_bots(work) && noise::is_update(&entry) {
            let group = if group == GroupKey::Other {
                GroupKey::Dependencies
            } else {
                group
            };
            self.updates.entry(group).or_default().push(entry);
        } else {
            self.add_once(group, entry, change.commit.is_merge);
        }
    }

    /// An entry that repeats another only adds to it. But those of two pull requests, or with two notes, both stay.
    fn add_once(&mut self, group: GroupKey, entry: NoteEntry, is_merge: bool) {
        let wording = entry.text.trim_end_matches('.').to_lowercase();
        let entries = self.entries.entry(group).or_default();
        let key = (group, entry.scope.clone(), wording);
        let differ = |left: &Option<String>, right: &Option<String>| left.is_some() && right.is_some() && left != right;
        if let Some(first) = self.indexes.get(&key).map(|index| &mut entries[*index])
            && (is_merge || !differ(&first.pull_request, &entry.pull_request) && !differ(&first.note, &entry.note))
        {
            first.pull_request = entry.pull_request.or(first.pull_request.take());
            first.note = first.note.take().or(entry.note);
            first.level = first.level.max(entry.level);
            if !is_merge {
                authors::add(&mut first.authors, entry.authors);
            }
        } else {
            self.indexes.insert(key, entries.len());
            entries.push(entry);
        }
    }

    fn group_of(&self, item: &Item<'_>) -> Option<GroupKey> {
        if item.is_breaking {
            return Some(GroupKey::Breaking);
        }
        // A group that names the scope goes before one that takes any.
        let is_type = |name: &&str| *name == "*" || item.header.is_of_type(name);
        let takes_it =
            |group: &TypeGroup<'_>| item.header.has_scope_among(group.scopes) && group.types.iter().any(is_type);
        if let Some(index) = self.by_type.iter().position(takes_it) {
            return Some(GroupKey::ByType(index));
        }
        match self.group_with(|name| item.header.is_of_type(name)) {
            None if !item.commit.is_plain_merge() => self.catch_all(),
            by_type => by_type,
        }
    }

    fn into_groups(mut self) -> Vec<EntryGroup> {
        for (key, updates) in self.updates {
            self.entries.entry(key).or_default().extend(noise::fold(updates));
        }
        let mut groups = Vec::new();
        for (key, entries) in self.entries {
            let (title, kind) = match key {
                GroupKey::Breaking => (BREAKING, GroupKind::Breaking),
                GroupKey::ByType(index) => {
                    let TypeGroup { title, types, .. } = &self.by_type[index];
                    (
                        *title,
                        GroupKind::Types(types.iter().map(ToString::to_string).collect()),
                    )
                }
                GroupKey::Other => (OTHER, GroupKind::Other),
                GroupKey::Dependencies => ("Dependencies", GroupKind::Dependencies),
            };
            groups.push(EntryGroup {
                title: title.into(),
                kind,
                entries,
            });
        }
        groups
    }
}
