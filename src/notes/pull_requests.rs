//! Whether a merged pull request is listed by its title or by its commits.
//!
//! The commits tell more, so they are listed, each with the request's number. The title takes their place where it
//! says what they don't: a higher bump, a breaking note, or a type that none of them has.

use std::collections::{HashMap, HashSet};

use super::breaking_note;
use crate::git::Id;
use crate::history::Change;
use crate::message::{Header, Message, split_number};
use crate::version::parse::is_numeric;

/// How GitLab's line `See merge request group/project!7` starts.
pub(super) const MERGE_REQUEST_LINE: &str = "See merge request ";

#[derive(Default)]
pub(super) struct PullRequests<'a> {
    /// The commits that their request's title stands for, and the merges that their commits stand for.
    pub(super) hidden: HashSet<Id>,
    /// The number of the request that brought each commit.
    pub(super) numbers: HashMap<Id, &'a str>,
    /// For a merge that is listed by its title, the commits that it brought.
    brought: HashMap<Id, Vec<Id>>,
}

impl<'a> PullRequests<'a> {
    /// `changes` has the oldest first, so a merge comes after what it brought.
    pub(super) fn of(changes: impl Iterator<Item = &'a Change>, gitmoji: bool) -> Self {
        let mut requests = Self::default();
        let mut brought: HashMap<Id, Vec<&Change>> = HashMap::new();
        for change in changes {
            let mut listed = brought.remove(&change.commit.id).unwrap_or_default();
            match number(change) {
                Some(number) if !listed.is_empty() => {
                    if title_says_more(change, &listed, gitmoji) {
                        let work = listed.iter().map(|commit| commit.commit.id).collect();
                        requests.brought.insert(change.commit.id, work);
                        let without_note = listed.extract_if(.., |commit| !has_note(commit));
                        requests.hidden.extend(without_note.map(|commit| commit.commit.id));
                        listed.push(change);
                    } else {
                        requests.hidden.insert(change.commit.id);
                    }
                    for commit in &listed {
                        requests.numbers.entry(commit.commit.id).or_insert(number);
                    }
                }
                _ => listed.push(change),
            }
            if let Some(merge) = change.merged_by.as_deref().copied() {
                brought.entry(merge).or_default().extend(listed);
            }
        }
        requests
    }

    /// The commits whose authors did the work that this one is listed for.
    pub(super) fn work_of<'c>(&'c self, commit: &'c Id) -> &'c [Id] {
        self.brought
            .get(commit)
            .map_or(std::slice::from_ref(commit), Vec::as_slice)
    }
}

fn number(change: &Change) -> Option<&str> {
    if !change.commit.is_merge {
        return None;
    }
    number_in(&Message::split(&change.commit.message), true)
}

/// The number of the request that a commit merges, or that was squashed into it.
pub(super) fn number_in<'a>(message: &Message<'a>, is_merge: bool) -> Option<&'a str> {
    let in_subject = message.pull_request.or_else(|| split_number(message.header).1);
    if in_subject.is_some() || !is_merge {
        return in_subject;
    }
    let request = message
        .body
        .lines()
        .find_map(|line| line.strip_prefix(MERGE_REQUEST_LINE))?;
    let (_, number) = request.trim().rsplit_once('!')?;
    if is_numeric(number) { Some(number) } else { None }
}

fn has_note(change: &Change) -> bool {
    change.commit.classification.breaking && breaking_note::read(Message::split(&change.commit.message).body).is_some()
}

fn title_says_more(merge: &Change, commits: &[&Change], gitmoji: bool) -> bool {
    let kind = |change: &Change| Header::read(Message::split(&change.commit.message).header, gitmoji).type_name();
    let is_breaking = |change: &&Change| change.commit.classification.breaking;
    let highest = commits.iter().filter_map(|commit| commit.level()).max();
    let title = kind(merge);

    if merge.level() > highest
        || is_breaking(&merge) && !commits.iter().any(is_breaking)
        || has_note(merge) && !commits.iter().any(|commit| has_note(commit))
    {
        return true;
    }
    if merge.level() < highest
        || commits
            .iter()
            .any(|commit| is_breaking(commit) || number(commit).is_some())
    {
        return false;
    }
    match title {
        Some(_) => commits.iter().all(|commit| kind(commit) != title),
        None => {
            let has_title = !Message::split(&merge.commit.message).header.is_empty();
            has_title && commits.iter().all(|commit| kind(commit).is_none())
        }
    }
}
