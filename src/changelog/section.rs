//! One release's entries, in groups. Every text in here is already escaped for Markdown.

use std::collections::HashMap;

use serde::Serialize;

use super::markdown::{Fence, escape, escape_lines};
use super::pull_requests::PullRequests;
use crate::config::{Config, Convention};
use crate::history::message::{self, Header, Message, split_number};
use crate::history::{BumpReason, Change, Via, quoted, squash};
use crate::project::Site;
use crate::version::Level;

pub(super) const BREAKING: &str = "Breaking changes";
const OTHER: &str = "Other changes";
const BUILT_IN: [(&str, &[&str]); 4] = [
    ("Features", &["feat", "sparkles"]),
    ("Bug fixes", &["fix", "bug", "ambulance", "adhesive_bandage", "lock"]),
    ("Performance", &["perf", "zap"]),
    ("Reverts", &["revert", "rewind"]),
];

#[derive(Serialize)]
pub(super) struct Group {
    pub(super) title: String,
    pub(super) entries: Vec<Entry>,
}

#[derive(Default, Serialize)]
pub(super) struct Entry {
    pub(super) text: String,
    #[serde(rename = "type")]
    kind: Option<String>,
    pub(super) scope: Option<String>,
    breaking: bool,
    /// What follows `BREAKING CHANGE:`.
    pub(super) note: Option<String>,
    commit: Option<String>,
    pub(super) short_commit: Option<String>,
    pub(super) commit_url: Option<String>,
    pub(super) pull_request: Option<String>,
    pub(super) pull_request_url: Option<String>,
}

/// Sorts the changes into groups, breaking changes first and the oldest entry first in each.
pub(super) fn groups(config: &Config, site: Option<&Site>, changes: &[Change]) -> Vec<Group> {
    let custom = config
        .settings
        .changelog
        .as_ref()
        .and_then(|changelog| changelog.sections.as_ref());
    let kinds: Vec<(&str, Vec<&str>)> = match custom {
        Some(sections) => sections
            .iter()
            .map(|section| (&*section.title, section.types.iter().map(String::as_str).collect()))
            .collect(),
        None => BUILT_IN.iter().map(|(title, types)| (*title, types.to_vec())).collect(),
    };
    let titles = [BREAKING]
        .into_iter()
        .chain(kinds.iter().map(|(title, _)| *title))
        .chain([OTHER]);
    let mut groups: Vec<Group> = titles
        .map(|title| Group {
            title: title.into(),
            entries: Vec::new(),
        })
        .collect();
    let other = groups.len() - 1;
    let listed = |change: &&Change| {
        !change.cancelled
            && !matches!(
                change.commit.classification.reason,
                BumpReason::Silenced | BumpReason::ReleaseCommit | BumpReason::Shipped
            )
    };
    let own_changes = changes.iter().rev().filter(listed).filter(|change| change.is_own());
    for change in own_changes.clone() {
        if let Some((entry, kind)) = file_entry(change) {
            let place = |name: &str| kinds.iter().position(|(_, types)| types.contains(&name));
            let group = place(kind).or_else(|| place("*")).map_or(other, |place| place + 1);
            groups[if entry.breaking { 0 } else { group }].entries.push(entry);
        }
    }
    // Where change files are the only convention, messages aren't written for the changelog.
    let lists_all_commits = config.settings.bump.has_convention() || !config.settings.bump.reads_change_files();
    let own_changes =
        own_changes.filter(|change| change.file().is_none() && (lists_all_commits || change.level().is_some()));
    let requests = PullRequests::of(own_changes.clone(), config.settings.bump.follows(Convention::Gitmoji));
    let own_changes = own_changes.filter(|change| !requests.hidden.contains(&change.commit.id));
    let with_own_text = Vec::from_iter(own_changes.map(|change| {
        let message = Message::split(&change.commit.message);
        (change, quoted::unquoted(message.body), message)
    }));
    let (mut places, mut unlisted) = (HashMap::new(), Vec::new());
    for &(change, ref own_text, ref message) in &with_own_text {
        for (header, breaking) in headers(config, change, message.header, own_text) {
            let of_type = kinds
                .iter()
                .position(|(_, types)| types.iter().any(|name| header.is_of_type(name)));
            let is_plain_merge = change.commit.is_merge && message.is_exempt() && message.pull_request.is_none();
            let group = of_type
                .or_else(|| {
                    kinds
                        .iter()
                        .position(|(_, types)| types.contains(&"*") && !is_plain_merge)
                })
                .map(|place| place + 1);
            let group = match group {
                _ if breaking => 0,
                Some(group) => group,
                None if custom.is_some() || is_plain_merge => continue,
                None if change.level().is_some() => other,
                None => {
                    unlisted.push((change, header));
                    continue;
                }
            };
            let mut entry = entry(site, change, message, &header, breaking);
            if let Some(number) = requests
                .numbers
                .get(&change.commit.id)
                .filter(|_| entry.pull_request.is_none())
            {
                entry.pull_request = Some(format!("{}{number}", site.map_or('#', Site::pull_request_mark)));
                entry.pull_request_url = site.and_then(|site| site.pull_request_url(number));
            }
            // A merge may repeat the header of a commit.
            let entries = &mut groups[group].entries;
            match places
                .insert((group, header.scope, header.text), entries.len())
                .and_then(|place| entries.get_mut(place))
            {
                Some(first) if change.commit.is_merge => {
                    (first.pull_request, first.pull_request_url) = (entry.pull_request, entry.pull_request_url);
                    first.note = first.note.take().or(entry.note);
                    places.remove(&(group, header.scope, header.text));
                }
                _ => entries.push(entry),
            }
        }
    }
    groups.push(dependencies(changes));
    // A release that --bump made is better told by its chores than by nothing.
    if groups.iter().all(|group| group.entries.is_empty()) {
        let entry = |(change, header): (&Change, Header<'_>)| {
            entry(site, change, &Message::split(&change.commit.message), &header, false)
        };
        groups[other].entries = unlisted.into_iter().map(entry).collect();
    }
    groups.retain(|group| !group.entries.is_empty());
    groups
}

/// A change file's entry, and the commit type that it is listed with.
fn file_entry(change: &Change) -> Option<(Entry, &'static str)> {
    let text = Some(change.file()?.entry()).filter(|text| !text.is_empty())?;
    let kind = match change.level() {
        Some(Level::Major | Level::Minor) => "feat",
        Some(Level::Patch) => "fix",
        None => "chore",
    };
    let entry = Entry {
        text,
        kind: Some(kind.into()),
        breaking: change.commit.classification.breaking,
        ..Entry::default()
    };
    Some((entry, kind))
}

/// A commit's headers, each with whether it is a breaking change. `body` has no quoted text.
fn headers<'a>(config: &Config, change: &Change, header: &'a str, body: &'a str) -> Vec<(Header<'a>, bool)> {
    let gitmoji = config.settings.bump.follows(Convention::Gitmoji);
    let main = Header::read(header, gitmoji);
    let mut headers: Vec<Header<'a>> = Vec::new();
    if config.settings.bump.squashed {
        squash::read_items(body, gitmoji, |item| {
            if !item.is_silenced() && item.header.text != main.text {
                headers.push(item.header);
            }
        });
    }
    if !main.text.is_empty() && (headers.is_empty() || main.kind.is_some() || main.gitmoji.is_some()) {
        headers.insert(0, main);
    }
    let by_footer = change.commit.classification.breaking && !headers.iter().any(Header::is_breaking);
    headers
        .into_iter()
        .enumerate()
        .map(|(place, header)| (header, header.is_breaking() || by_footer && place == 0))
        .collect()
}

fn entry(site: Option<&Site>, change: &Change, message: &Message<'_>, header: &Header<'_>, breaking: bool) -> Entry {
    let (text, number) = split_number(header.text);
    let number = number
        .or(message.pull_request)
        .or_else(|| split_number(message.header).1)
        .or_else(|| merge_request(change, message));
    let id = change.commit.id.to_string();
    Entry {
        text: escape(text),
        kind: header.kind.or(header.gitmoji).map(str::to_ascii_lowercase),
        scope: header
            .scope
            .map(|scope| escape(scope).replace("\\*", "*").replace('*', "\\*")),
        breaking,
        note: breaking.then(|| note(message.body)).flatten(),
        short_commit: Some(change.commit.id.short()),
        commit_url: site.and_then(|site| site.commit_url(&id)),
        commit: Some(id),
        pull_request: number.map(|number| format!("{}{number}", site.map_or('#', Site::pull_request_mark))),
        pull_request_url: site
            .zip(number)
            .and_then(|(site, number)| site.pull_request_url(number)),
    }
}

/// The number in GitLab's `See merge request group/project!7`.
pub(super) fn merge_request<'a>(change: &Change, message: &Message<'a>) -> Option<&'a str> {
    let line = message
        .body
        .lines()
        .filter(|_| change.commit.is_merge)
        .find_map(|line| line.strip_prefix("See merge request "))?;
    line.trim()
        .rsplit_once('!')
        .map(|(_, number)| number)
        .filter(|number| crate::version::parse::is_numeric(number))
}

/// The text of every breaking-change footer that isn't quoted, each up to the next trailer.
pub(super) fn note(body: &str) -> Option<String> {
    let is_trailer = |line: &str| {
        let word = line.split([' ', ':']).next().unwrap_or_default();
        let rest = &line[word.len()..];
        let known = ["closes", "fixes", "refs", "resolves"]
            .iter()
            .any(|known| known.eq_ignore_ascii_case(word));
        (known || word.len() > 2 && word.contains('-')) && (rest.starts_with(": ") || rest.starts_with(" #"))
            || line.starts_with("See merge request ")
            || quoted::starts_element(line)
            || squash::starts_log_entry(line)
    };
    let own_text = quoted::unquoted(body);
    let (mut lines, mut inside, mut in_log) = (Vec::new(), false, false);
    let mut fence = Fence::default();
    for (line, own_part) in body.lines().zip(own_text.split('\n')) {
        in_log |= squash::starts_log_entry(own_part);
        let line = if in_log { squash::without_indent(line) } else { line };
        let start = message::breaking_note(line).filter(|_| !own_part.is_empty());
        let is_code = inside && fence.holds(line);
        inside = start.is_some() || is_code || inside && !is_trailer(line);
        if inside {
            lines.push(start.unwrap_or(line));
        }
    }
    Some(escape_lines(lines.into_iter())).filter(|note| !note.is_empty())
}

fn dependencies(changes: &[Change]) -> Group {
    let names = changes
        .iter()
        .filter(|change| change.level().is_some())
        .filter_map(|change| match &change.via {
            Via::Dependency(name) => Some(&**name),
            _ => None,
        });
    let entry = |name: &str| Entry {
        text: format!("update {}", escape(name)),
        ..Entry::default()
    };
    Group {
        title: "Dependencies".into(),
        entries: names
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .map(entry)
            .collect(),
    }
}
