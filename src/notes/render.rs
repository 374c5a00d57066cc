//! The one place where entries become text: for a changelog's file, a release page or a template.
//!
//! Each entry is first written as Markdown. Templates are promised that form, change files come in it, and
//! reStructuredText is translated from it. So an entry's new field is escaped and linked here, once, for all three.

use std::borrow::Cow;

use serde::Serialize;

use super::entries::{EntryGroup, NoteEntry};
use super::markdown::{escape, escape_lines, link};
use super::style::SectionStyle;
use super::{Subject, rst};
use crate::changelog_file::Markup;
use crate::env::Env;
use crate::error::Result;
use crate::forge::Site;
use crate::history::change_files;
use crate::version::Version;
use crate::{template, text};

pub(super) struct Renderer {
    /// Where links lead. Without it, commits and pull requests are only named.
    pub(super) site: Option<Site>,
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
}

impl Renderer {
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
        let groups = groups.iter().map(|group| MarkdownGroup {
            title: &group.title,
            entries: group.entries.iter().map(|entry| self.markdown(entry)).collect(),
        });
        let values = TemplateValues {
            package: subject.package,
            version: subject.version(),
            tag: subject.tag(),
            previous_tag: subject.previous_tag,
            date: &subject.date,
            compare_url: self.compare_url(subject),
            groups: groups.collect(),
        };
        let fuel = template::FUEL + 500 * subject.changes.len() as u64;
        template::render_with_fuel(template.path, &template.source, &values, env, fuel)
    }

    /// The entries under their subheadings, without a line end after the last.
    pub(super) fn groups(&self, groups: &[EntryGroup], style: &SectionStyle<'_>) -> String {
        let mut written = Vec::new();
        for group in groups {
            written.push(style.subheading(&group.title) + &self.list(&group.entries, style.bullet(), style.markup()));
        }
        written.join("\n\n")
    }

    /// An item for each entry, without a line end after the last.
    pub(super) fn list(&self, entries: &[NoteEntry], bullet: &str, markup: Markup) -> String {
        let (mut list, indent) = (String::new(), " ".repeat(bullet.len()));
        for entry in entries {
            let entry = self.markdown(entry);
            let text = match markup {
                Markup::Markdown => entry.item(),
                Markup::ReStructuredText => rst::from_markdown(&entry.item()),
            };
            list += bullet;
            for (index, line) in text.split('\n').enumerate() {
                if index > 0 && !line.is_empty() {
                    list += &indent;
                }
                list.extend([line, "\n"]);
            }
            if entry.note.is_some() {
                list.push('\n');
            }
        }
        list.trim_end().into()
    }

    fn markdown<'e>(&self, entry: &'e NoteEntry) -> MarkdownEntry<'e> {
        let (site, number) = (self.site.as_ref(), entry.pull_request.as_deref());
        let commit = entry.commit.map(|id| id.to_string());
        MarkdownEntry {
            text: markdown_text(entry),
            kind: entry.kind.as_deref(),
            scope: entry.scope.as_deref().map(escape_scope),
            breaking: entry.breaking,
            note: entry.note.as_deref().map(escape_lines).filter(|note| !note.is_empty()),
            short_commit: entry.commit.map(|id| id.short()),
            commit_url: commit.as_ref().and_then(|id| site?.commit_url(id)),
            commit,
            pull_request: number.map(|number| format!("{}{number}", site.map_or('#', Site::pull_request_mark))),
            pull_request_url: number.and_then(|number| site?.pull_request_url(number)),
        }
    }
}

impl MarkdownEntry<'_> {
    /// What follows the bullet.
    fn item(&self) -> String {
        let mut item = match &self.scope {
            Some(scope) => format!("**{scope}:** {}", self.text),
            None => self.text.clone(),
        };
        let mut references = Vec::new();
        for (name, url) in [
            (&self.pull_request, &self.pull_request_url),
            (&self.short_commit, &self.commit_url),
        ] {
            references.extend(name.as_ref().map(|name| link(name, url.as_ref())));
        }
        if !references.is_empty() {
            item += &format!(" ({})", references.join(", "));
        }
        if let Some(note) = &self.note {
            item += &format!("\n\n{note}");
        }
        item
    }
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
