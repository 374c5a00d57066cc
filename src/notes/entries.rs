//! One release's entries, in groups. They are plain data: markup, escapes and links are left to [`super::render`].

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::breaking_note;
use super::pull_requests::{self, PullRequests};
use crate::config::{Config, Convention};
use crate::git::Id;
use crate::history::{Change, Via};
use crate::message::{BumpReason, Header, Message, quoted, split_number, squash};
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
}

/// Sorts the changes into groups, breaking changes first and the oldest entry first in each.
pub(super) fn groups(config: &Config, changes: &[Change]) -> Vec<EntryGroup> {
    let own: Vec<&Change> = changes.iter().rev().filter(|change| is_listed(change)).collect();
    let mut grouping = Grouping::new(config);
    for change in &own {
        grouping.add_change_file(change);
    }

    // Where change files are the only convention, messages aren't written for the changelog.
    let bump = &config.settings.bump;
    let lists_all_commits = bump.has_convention() || !bump.reads_change_files();
    let mut commits = own;
    commits.retain(|change| change.file().is_none() && (lists_all_commits || change.level().is_some()));

    let requests = PullRequests::of(commits.iter().copied(), bump.follows(Convention::Gitmoji));
    commits.retain(|change| !requests.hidden.contains(&change.commit.id));
    let commits: Vec<CommitText<'_>> = commits.into_iter().map(CommitText::of).collect();
    let chores = grouping.add_commits(&commits, &requests);

    // A release that --bump made is better told by its chores than by nothing.
    let dependencies = dependencies(changes);
    if grouping.entries.is_empty() && dependencies.entries.is_empty() {
        for chore in &chores {
            grouping.entries_of(GroupKey::Other).push(chore.entry());
        }
    }

    let mut groups = grouping.into_groups();
    if !dependencies.entries.is_empty() {
        groups.push(dependencies);
    }
    groups
}

/// Whether the change is the package's own, and is part of this release.
fn is_listed(change: &Change) -> bool {
    let is_left_out = matches!(
        change.commit.classification.reason,
        BumpReason::Silenced | BumpReason::ReleaseCommit | BumpReason::Shipped
    );
    change.is_own() && !change.cancelled && !is_left_out
}

/// Which group an entry is in. The groups are written in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum GroupKey {
    Breaking,
    /// An index into [`Grouping::by_type`].
    ByType(usize),
    Other,
}

/// A group for some types of commit. The type `*` stands for all that no group names.
struct TypeGroup<'a> {
    title: &'a str,
    types: Vec<&'a str>,
}

/// The groups while entries are added to them.
struct Grouping<'a> {
    config: &'a Config,
    by_type: Vec<TypeGroup<'a>>,
    /// Whether `changelog.sections` gives the groups. Then commits of other types are left out.
    is_configured: bool,
    entries: BTreeMap<GroupKey, Vec<NoteEntry>>,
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
                });
            }
        } else {
            for (title, types) in BUILT_IN {
                by_type.push(TypeGroup {
                    title,
                    types: types.to_vec(),
                });
            }
        }
        Self {
            config,
            by_type,
            is_configured: configured.is_some(),
            entries: BTreeMap::new(),
        }
    }

    fn entries_of(&mut self, group: GroupKey) -> &mut Vec<NoteEntry> {
        self.entries.entry(group).or_default()
    }

    /// The first group with a type that `fits`.
    fn group_with(&self, fits: impl Fn(&str) -> bool) -> Option<GroupKey> {
        let has_type = |group: &TypeGroup<'_>| group.types.iter().any(|name| fits(name));
        self.by_type.iter().position(has_type).map(GroupKey::ByType)
    }

    fn catch_all(&self) -> Option<GroupKey> {
        self.group_with(|name| name == "*")
    }

    /// A change file is listed with the type of commit that asks for the same bump.
    fn add_change_file(&mut self, change: &Change) {
        let text = change.file().map(|file| file.entry()).unwrap_or_default();
        if text.is_empty() {
            return;
        }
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
        self.entries_of(group).push(NoteEntry {
            text,
            is_markdown: true,
            kind: Some(kind.into()),
            breaking,
            level: change.level(),
            ..NoteEntry::default()
        });
    }

    /// Adds the commits' entries. Gives the chores: the items that no group takes, and that ask for no bump.
    fn add_commits<'c>(&mut self, commits: &'c [CommitText<'c>], requests: &PullRequests<'_>) -> Vec<Item<'c>> {
        let config = self.config;
        let (mut indexes, mut chores) = (HashMap::new(), Vec::new());
        for item in commits.iter().flat_map(|commit| commit.items(config)) {
            let change = item.commit.change;
            let group = match self.group_of(&item) {
                Some(group) => group,
                None if self.is_configured || item.commit.is_plain_merge() => continue,
                None if change.level().is_some() => GroupKey::Other,
                None => {
                    chores.push(item);
                    continue;
                }
            };

            let mut entry = item.entry();
            if entry.pull_request.is_none()
                && let Some(number) = requests.numbers.get(&change.commit.id)
            {
                entry.pull_request = Some((*number).into());
            }

            // A merge may repeat the header of a commit. Then it only adds to that commit's entry.
            let key = (group, item.header.scope, item.header.text);
            let entries = self.entries_of(group);
            if change.commit.is_merge
                && let Some(index) = indexes.remove(&key)
            {
                let first: &mut NoteEntry = &mut entries[index];
                first.pull_request = entry.pull_request;
                first.note = first.note.take().or(entry.note);
            } else {
                indexes.insert(key, entries.len());
                entries.push(entry);
            }
        }
        chores
    }

    fn group_of(&self, item: &Item<'_>) -> Option<GroupKey> {
        if item.is_breaking {
            return Some(GroupKey::Breaking);
        }
        match self.group_with(|name| item.header.is_of_type(name)) {
            None if !item.commit.is_plain_merge() => self.catch_all(),
            by_type => by_type,
        }
    }

    fn into_groups(self) -> Vec<EntryGroup> {
        let mut groups = Vec::new();
        for (key, entries) in self.entries {
            let (title, kind) = match key {
                GroupKey::Breaking => (BREAKING, GroupKind::Breaking),
                GroupKey::ByType(index) => {
                    let TypeGroup { title, types } = &self.by_type[index];
                    (
                        *title,
                        GroupKind::Types(types.iter().map(ToString::to_string).collect()),
                    )
                }
                GroupKey::Other => (OTHER, GroupKind::Other),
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

/// A commit, and the parts of its message.
struct CommitText<'a> {
    change: &'a Change,
    message: Message<'a>,
    /// The body without quoted text.
    own_body: Cow<'a, str>,
}

impl<'a> CommitText<'a> {
    fn of(change: &'a Change) -> Self {
        let message = Message::split(&change.commit.message);
        Self {
            change,
            own_body: quoted::unquoted(message.body),
            message,
        }
    }

    /// Whether this is a merge with git's own subject, and of no pull request.
    fn is_plain_merge(&self) -> bool {
        self.change.commit.is_merge && self.message.is_exempt() && self.message.pull_request.is_none()
    }

    /// The commit's own header, and those of the commits that were squashed into it.
    fn items(&self, config: &Config) -> Vec<Item<'_>> {
        let gitmoji = config.settings.bump.follows(Convention::Gitmoji);
        let main = Header::read(self.message.header, gitmoji);
        let mut headers = Vec::new();
        if config.settings.bump.squashed {
            squash::read_items(&self.own_body, gitmoji, |item| {
                if !item.is_silenced() && item.header.text != main.text {
                    headers.push(item.header);
                }
            });
        }
        if !main.text.is_empty() && (headers.is_empty() || main.kind.is_some() || main.gitmoji.is_some()) {
            headers.insert(0, main);
        }

        // A footer that says "breaking" counts for the first header, unless a header says so itself.
        let by_footer = self.change.commit.classification.breaking && !headers.iter().any(Header::is_breaking);
        let mut items = Vec::new();
        for header in headers {
            let is_breaking = header.is_breaking() || by_footer && items.is_empty();
            items.push(Item {
                commit: self,
                header,
                is_breaking,
            });
        }
        items
    }
}

/// One header of a commit, which makes one entry.
struct Item<'a> {
    commit: &'a CommitText<'a>,
    header: Header<'a>,
    is_breaking: bool,
}

impl Item<'_> {
    fn entry(&self) -> NoteEntry {
        let (CommitText { change, message, .. }, header) = (self.commit, &self.header);
        let (text, number) = split_number(header.text);
        let number = number
            .or(message.pull_request)
            .or_else(|| split_number(message.header).1)
            .or_else(|| pull_requests::merge_request(change, message));
        NoteEntry {
            text: text.into(),
            is_markdown: false,
            kind: header.kind.or(header.gitmoji).map(str::to_ascii_lowercase),
            scope: header.scope.map(String::from),
            breaking: self.is_breaking,
            note: if self.is_breaking {
                breaking_note::read(message.body)
            } else {
                None
            },
            commit: Some(change.commit.id),
            pull_request: number.map(String::from),
            level: change.level(),
            authors: Vec::new(),
        }
    }
}

fn dependencies(changes: &[Change]) -> EntryGroup {
    let mut names = BTreeSet::new();
    for change in changes {
        if let Via::Dependency(name) = &change.via
            && change.level().is_some()
        {
            names.insert(&**name);
        }
    }
    let entry = |name: &str| NoteEntry {
        text: format!("update {name}"),
        level: Some(Level::Patch),
        ..NoteEntry::default()
    };
    EntryGroup {
        title: "Dependencies".into(),
        kind: GroupKind::Dependencies,
        entries: names.into_iter().map(entry).collect(),
    }
}
