//! The one place where entries become text: for a changelog's file, a release page or a template.
//!
//! Each entry is first written as Markdown. Templates are promised that form, change files come in it, and
//! reStructuredText is translated from it. So an entry's new field is escaped and linked here, once, for all three.

mod dependencies;
mod item;
mod tickets;

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::Serialize;

use self::tickets::Tickets;
use super::entries::{Author, EntryGroup, GroupKind, NoteEntry};
use super::markdown::{escape, escape_lines};
use super::style::{Order, SectionStyle, TitledEntries, capitalize, sort_key};
use super::{Subject, rst};
use crate::changelog_file::Markup;
use crate::env::Env;
use crate::error::{Error, Result};
use crate::forge::{GitRemote, Site};
use crate::history::change_files;
use crate::project::Project;
use crate::version::Version;
use crate::{template, text};

pub(super) struct NoteRenderer {
    /// Where links lead. Without it, commits and pull requests are only named.
    pub(super) site: Option<Site>,
    tickets: Tickets,
    lists_contributors: bool,
    /// Whether `changelog.sections` gives the subheadings, so that the file's own don't count.
    has_own_sections: bool,
}

/// The file that `changelog.template` names.
pub(super) struct Template<'a> {
    pub(super) path: &'a str,
    pub(super) source: String,
}

/// What a template can use, beside `env`.
#[derive(Serialize)]
struct TemplateValues<'a> {
    package: Option<&'a str>,
    version: Option<&'a Version>,
    tag: Option<&'a str>,
    previous_tag: Option<&'a str>,
    date: &'a str,
    compare_url: Option<String>,
    groups: Vec<MarkdownGroup<'a>>,
    contributors: Vec<MarkdownAuthor>,
}

#[derive(Serialize)]
struct MarkdownAuthor {
    name: String,
    handle: Option<String>,
}

#[derive(Serialize)]
struct MarkdownGroup<'a> {
    title: &'a str,
    entries: Vec<MarkdownEntry<'a>>,
}

/// An entry with its text escaped, and with its links.
#[derive(Serialize)]
struct MarkdownEntry<'a> {
    text: String,
    #[serde(rename = "type")]
    kind: Option<&'a str>,
    scope: Option<String>,
    breaking: bool,
    note: Option<String>,
    commit: Option<String>,
    short_commit: Option<String>,
    commit_url: Option<String>,
    pull_request: Option<String>,
    pull_request_url: Option<String>,
    authors: Vec<MarkdownAuthor>,
}

impl NoteRenderer {
    pub(super) fn new(project: &Project) -> Result<Self> {
        let Project { repo, config, env, .. } = project;
        let settings = config.settings.changelog.as_ref();
        Ok(Self {
            site: Site::for_links(GitRemote::new(repo, config, env), config.settings.publish.as_ref()).ok(),
            tickets: Tickets::new(config)?,
            lists_contributors: settings.is_some_and(|settings| settings.contributors),
            has_own_sections: settings.is_some_and(|settings| settings.sections.is_some()),
        })
    }

    pub(super) fn compare_url(&self, subject: &Subject<'_>) -> Option<String> {
        let tag = subject.tag().unwrap_or("HEAD");
        self.site.as_ref()?.compare_url(subject.previous_tag?, tag)
    }

    pub(super) fn template(
        &self,
        template: &Template<'_>,
        subject: &Subject<'_>,
        groups: &[EntryGroup],
        env: &Env,
    ) -> Result<String> {
        let fuel = template::FUEL + 500 * subject.changes.len() as u64;
        template::render_with_fuel(template.path, &template.source, self.values(subject, groups), env, fuel)
    }

    /// What a template gets, as JSON.
    pub(super) fn json(&self, subject: &Subject<'_>, groups: &[EntryGroup]) -> Result<serde_json::Value> {
        serde_json::to_value(self.values(subject, groups))
            .map_err(|fault| Error::blocked(format!("can't write the notes as JSON: {fault}")))
    }

    fn values<'a>(&self, subject: &'a Subject<'_>, groups: &'a [EntryGroup]) -> TemplateValues<'a> {
        let contributors = contributors(groups);
        let groups = groups.iter().map(|group| MarkdownGroup {
            title: &group.title,
            entries: group.entries.iter().map(|entry| self.markdown(entry)).collect(),
        });
        TemplateValues {
            package: subject.package,
            version: subject.version(),
            tag: subject.tag(),
            previous_tag: subject.previous_tag,
            date: &subject.date,
            compare_url: self.compare_url(subject),
            groups: groups.collect(),
            contributors,
        }
    }

    /// The entries under their subheadings, without a line end after the last.
    pub(super) fn groups(&self, groups: &[EntryGroup], style: &SectionStyle<'_>) -> String {
        let subheadings = style.subheadings();
        let mut written = Vec::new();
        if self.is_flat(style) && !groups.is_empty() {
            written.push(self.list(groups.iter().flat_map(|group| &group.entries), style));
        } else if self.has_own_sections {
            for group in groups {
                written.push(style.subheading(&group.title) + &self.list(&group.entries, style));
            }
        } else {
            let nested;
            let mut groups = Vec::from_iter(groups);
            if subheadings.are_bumps()
                && let Some(group) = groups.iter_mut().find(|group| group.kind == GroupKind::Dependencies)
                && let Some(one_entry) = dependencies::nest(group, style, self.site.as_ref())
            {
                nested = one_entry;
                *group = &nested;
            }
            for TitledEntries { title, entries } in subheadings.arrange(&groups) {
                written.push(style.subheading(&title) + &self.list(entries, style));
            }
        }

        let mut text = written.join(&style.group_separator());
        let people = if self.lists_contributors {
            contributors(groups)
        } else {
            Vec::new()
        };
        if !people.is_empty() {
            let names = people
                .iter()
                .map(|person| item::escape_labels(&person.name, |label| style.defines(label)));
            let list = write_list(names.map(|name| (name, false)), style.bullet(), style.markup());
            text.extend([
                style.group_separator(),
                style.subheading(subheadings.contributors()),
                list,
            ]);
        }
        text
    }

    /// The subheading that a group has in this file. None if the file has no subheadings.
    pub(super) fn title(&self, group: &EntryGroup, style: &SectionStyle<'_>) -> Option<String> {
        match group.entries.first() {
            _ if self.has_own_sections => Some(group.title.clone()),
            Some(first) if !style.is_flat() => Some(style.subheadings().title_for(group, first)),
            _ => None,
        }
    }

    /// Whether a new section is one list, without subheadings.
    fn is_flat(&self, style: &SectionStyle<'_>) -> bool {
        !self.has_own_sections && style.is_flat()
    }

    /// The entries as items of a list in this file, without a line end after the last.
    pub(super) fn list<'e>(
        &self,
        entries: impl IntoIterator<Item = &'e NoteEntry>,
        style: &SectionStyle<'_>,
    ) -> String {
        let (mut entries, form) = (Vec::from_iter(entries), style.items());
        match form.order {
            Order::OldestFirst => {}
            Order::NewestFirst => entries.reverse(),
            Order::Alphabetical => {
                entries.sort_by_cached_key(|entry| sort_key(entry.scope.as_deref().unwrap_or_default(), &entry.text))
            }
        }
        // Breaking changes come first. An entry that is no commit's, such as a dependency's, has no age, and is last.
        entries.sort_by_key(|entry| (!entry.breaking, entry.commit.is_none()));
        let mut items = Vec::new();
        for entry in entries {
            let mut written = self.markdown(entry);
            let escape_labels = |text: &str| item::escape_labels(text, |label| style.defines(label));
            if !entry.is_markdown {
                if form.is_capitalized {
                    written.text = capitalize(&written.text);
                }
                written.text = escape_labels(&written.text);
            }
            let names = written.authors.iter_mut().map(|author| &mut author.name);
            for text in written.scope.iter_mut().chain(&mut written.note).chain(names) {
                *text = escape_labels(text);
            }
            // Where no subheading tells which changes break something, each says it.
            let mark = if entry.breaking && self.is_flat(style) {
                "**Breaking:** "
            } else {
                ""
            };
            items.push((
                format!("{mark}{}", written.item(form)),
                form.is_loose || written.note.is_some(),
            ));
        }
        write_list(items, style.bullet(), style.markup())
    }

    fn markdown<'e>(&self, entry: &'e NoteEntry) -> MarkdownEntry<'e> {
        let (site, number) = (self.site.as_ref(), entry.pull_request.as_deref());
        let commit = entry.commit.map(|id| id.to_string());
        let note = entry.note.as_deref().map(escape_lines).filter(|note| !note.is_empty());
        MarkdownEntry {
            text: self.tickets.link(markdown_text(entry)),
            kind: entry.kind.as_deref(),
            scope: entry.scope.as_deref().map(escape_scope),
            breaking: entry.breaking,
            note: note.map(|note| self.tickets.link(note)),
            short_commit: entry.commit.map(|id| id.short()),
            commit_url: commit.as_ref().and_then(|id| site?.commit_url(id)),
            commit,
            pull_request: number.map(|number| format!("{}{number}", site.map_or('#', Site::pull_request_mark))),
            pull_request_url: number.and_then(|number| site?.pull_request_url(number)),
            authors: entry.authors.iter().map(MarkdownAuthor::of).collect(),
        }
    }
}

impl MarkdownAuthor {
    fn of(author: &Author) -> Self {
        Self {
            name: escape(&author.name),
            handle: author.handle.as_deref().map(escape),
        }
    }
}

/// The authors of all entries, each once, by name.
fn contributors(groups: &[EntryGroup]) -> Vec<MarkdownAuthor> {
    let mut by_name: BTreeMap<String, &Author> = BTreeMap::new();
    for author in groups
        .iter()
        .flat_map(|group| &group.entries)
        .flat_map(|entry| &entry.authors)
    {
        let known = by_name.entry(author.name.to_lowercase()).or_insert(author);
        if known.handle.is_none() {
            *known = author;
        }
    }
    by_name.into_values().map(MarkdownAuthor::of).collect()
}

/// Each item is Markdown, and comes with whether a blank line follows it. The list has no line end after the last.
fn write_list(items: impl IntoIterator<Item = (String, bool)>, bullet: &str, markup: Markup) -> String {
    let (mut list, indent) = (String::new(), " ".repeat(bullet.len()));
    for (item, has_gap) in items {
        let text = match markup {
            Markup::Markdown => item,
            Markup::ReStructuredText => rst::from_markdown(&item),
            Markup::PlainText => item::plain_text(&item),
        };
        list += bullet;
        for (index, line) in text.split('\n').enumerate() {
            if index > 0 && !line.is_empty() {
                list += &indent;
            }
            list.extend([line, "\n"]);
        }
        if has_gap {
            list.push('\n');
        }
    }
    list.trim_end().into()
}

pub(super) fn markdown_text(entry: &NoteEntry) -> String {
    if !entry.is_markdown {
        return escape(&entry.text);
    }
    match text::without_direction_overrides(&entry.text) {
        Cow::Borrowed(text) => text.into(),
        // An override may have hidden a heading or a comment.
        Cow::Owned(text) => change_files::format::list_item(&text),
    }
}

/// A scope is written between asterisks, so even a lone one in it must be escaped.
fn escape_scope(scope: &str) -> String {
    escape(scope).replace("\\*", "*").replace('*', "\\*")
}
