//! What people changed in the sections of pre-releases, done again in the section of the stable release.
//!
//! That section is written from the commits, so it would lose the edits. They are found by writing each
//! pre-release's section again: what the file lacks of that was removed, and what it has besides was added.

use std::collections::HashSet;
use std::rc::Rc;

use super::handwritten::{self, Unreleased};
use super::style::SectionStyle;
use super::{Changelog, Subject, TaggedVersion};
use crate::changelog_file::blocks::{self, BlockKind};
use crate::changelog_file::{Markup, Outline};
use crate::error::Result;
use crate::history::changelog_at;
use crate::message::fence::Fences;
use crate::project::past;

/// A subheading and what stands under it. What is ahead of all subheadings has an empty one.
#[derive(Default)]
struct ItemList {
    /// With its line end, and any blank lines after it.
    heading: String,
    /// List items and paragraphs.
    items: Vec<String>,
}

#[derive(Default)]
pub(super) struct PrereleaseEdits {
    /// The [`wording`] of the items that people removed or reworded.
    removed: HashSet<String>,
    /// What people wrote, each with the position that the list had in its section.
    added: Vec<(usize, ItemList)>,
}

impl Changelog<'_> {
    /// None if the subject is no stable release, or people have edited nothing.
    pub(super) fn prerelease_edits(
        &self,
        style: &SectionStyle<'_>,
        subject: &Subject<'_>,
    ) -> Result<Option<Rc<PrereleaseEdits>>> {
        let is_stable = subject.version().is_some_and(|version| version.is_stable());
        if !is_stable || subject.span.prereleases.is_empty() {
            return Ok(None);
        }
        let package = subject.span.packages[0];
        let mut paths = self.project.config.changelogs_of(package).into_iter();
        let Some(path) = paths.find(|path| Markup::of(path) == style.markup()) else {
            return Ok(None);
        };

        let key = (subject.span.packages.clone(), path, subject.span.tip);
        let known = self.edits.borrow().get(&key).cloned();
        let edits = match known {
            Some(edits) => edits,
            None => Rc::new(self.read_edits(&key.1, style, subject)?),
        };
        self.edits.borrow_mut().insert(key, Rc::clone(&edits));
        if edits.removed.is_empty() && edits.added.is_empty() {
            return Ok(None);
        }
        Ok(Some(edits))
    }

    fn read_edits(&self, path: &str, style: &SectionStyle<'_>, subject: &Subject<'_>) -> Result<PrereleaseEdits> {
        let (repo, markup) = (&self.project.repo, style.markup());
        let text = changelog_at(repo, subject.span.tip, path)?;
        let outline = Outline::read(&text, markup);
        let label = if self.is_shared(path) { subject.package } else { None };
        let reverted = subject.changes.iter().filter(|change| change.cancelled);
        let reverted: Vec<String> = reverted.map(|change| change.commit.id.short()).collect();

        let unreleased = |outline: &Outline<'_>| {
            let notes = Unreleased::waiting(&self.project.config, outline, label);
            item_wordings(&notes.text, outline.markup)
        };

        let mut histories = past::Histories::of(self.project, &subject.span.packages)?;
        let mut edits = PrereleaseEdits::default();
        for release in &subject.span.prereleases {
            let Some(section) = outline.section_for(label, &release.version) else {
                continue;
            };
            let history = histories.before(release)?;
            let then = Subject {
                labelled: subject.labelled,
                ..Subject::new(
                    &history,
                    subject.package,
                    Some(TaggedVersion::of(release)),
                    subject.date.clone(),
                )
            };
            let generated = item_wordings(&self.draft(style, &then)?.entries, markup);
            let body = handwritten::plain_body(&outline, section);
            edits
                .removed
                .extend(generated.difference(&item_wordings(&body, markup)).cloned());

            // A pre-release only copies the unreleased notes, and the stable release takes them from there.
            let mut not_edits = generated;
            not_edits.extend(unreleased(&outline));
            let text_then = changelog_at(repo, release.commit, path)?;
            not_edits.extend(unreleased(&Outline::read(&text_then, markup)));
            for (position, mut list) in item_lists(&body, markup).into_iter().enumerate() {
                list.items
                    .retain(|item| !not_edits.contains(&wording(item)) && !reverted.iter().any(|id| item.contains(id)));
                if !list.items.is_empty() {
                    edits.added.push((position, list));
                }
            }
        }
        Ok(edits)
    }
}

impl PrereleaseEdits {
    /// The generated `entries` with these edits.
    pub(super) fn apply(&self, entries: &str, markup: Markup) -> String {
        let mut all = item_lists(entries, markup);
        let mut present = item_wordings(entries, markup);
        present.retain(|item| !self.removed.contains(item));
        for (position, added) in &self.added {
            let found = all
                .iter()
                .position(|list| wording(&list.heading) == wording(&added.heading));
            let index = found.unwrap_or(all.len().min(*position));
            if found.is_none() {
                let heading = added.heading.clone();
                all.insert(
                    index,
                    ItemList {
                        heading,
                        items: Vec::new(),
                    },
                );
            }

            // A reworded item takes the place of the one that it was. That one is known by the commit that both name;
            // where entries name none, it is taken to be the first that is gone.
            let items = &mut all[index].items;
            for item in added.items.iter().filter(|item| present.insert(wording(item))) {
                let was = |old: &String| self.removed.contains(&wording(old)) && may_be_reworded(old, item);
                let at = items.iter().position(was).unwrap_or(items.len());
                items.insert(at, item.clone());
            }
        }

        let mut text = String::new();
        for mut list in all {
            list.items.retain(|item| present.remove(&wording(item)));
            let mut is_in_list = false;
            for (index, item) in list.items.iter().enumerate() {
                let continues_list = is_in_list && after_bullet(item).is_some();
                text += if continues_list { "\n" } else { "\n\n" };
                if index == 0 {
                    text += &list.heading;
                }
                text += item;
                is_in_list = after_bullet(item).is_some() && !item.contains("\n\n");
            }
        }
        text.trim().into()
    }
}

fn may_be_reworded(old: &str, new: &str) -> bool {
    let is_id = |word: &&str| word.len() == 7 && word.bytes().all(|byte| byte.is_ascii_hexdigit());
    let ids = Vec::from_iter(old.split(|c: char| !c.is_ascii_alphanumeric()).filter(is_id));
    ids.iter().any(|id| new.contains(id)) || ids.is_empty() && after_bullet(new).is_some()
}

fn item_wordings(text: &str, markup: Markup) -> HashSet<String> {
    let items = item_lists(text, markup).into_iter().flat_map(|list| list.items);
    items.map(|item| wording(&item)).collect()
}

/// An item without what a formatter changes: its bullet and its line breaks.
fn wording(item: &str) -> String {
    let words: Vec<&str> = after_bullet(item).unwrap_or(item).split_whitespace().collect();
    words.join(" ")
}

fn after_bullet(line: &str) -> Option<&str> {
    line.strip_prefix(['-', '*', '+'])?.strip_prefix(' ')
}

/// The first list has no heading, and may be empty.
fn item_lists(text: &str, markup: Markup) -> Vec<ItemList> {
    let (mut all, mut list) = (Vec::new(), ItemList::default());
    for block in blocks::read(text, markup).0 {
        let with_blank_lines = &text[block.range.start..blocks::after_blank_lines(text, block.range.end)];
        if block.heading().is_some() {
            all.push(std::mem::take(&mut list));
            list.heading = with_blank_lines.into();
        } else if !matches!(block.kind, BlockKind::Comment) {
            let mut fences = Fences::default();
            for (index, line) in with_blank_lines.split_inclusive('\n').enumerate() {
                let is_code = fences.holds(line.trim_end());
                let starts_item =
                    index == 0 && !line.starts_with([' ', '\t']) || !is_code && after_bullet(line).is_some();
                match list.items.last_mut() {
                    Some(item) if !starts_item => *item += line,
                    _ => list.items.push(line.into()),
                }
            }
        }
    }
    all.push(list);
    for item in all.iter_mut().flat_map(|list| &mut list.items) {
        item.truncate(item.trim_end().len());
    }
    all
}
