//! The changelog: a section for each release, in the form that its file has.

mod amend;
mod command;
mod file_update;
mod form;
mod links;
mod markdown;
mod merge;
mod notes;
mod page;
mod pull_requests;
mod rst;
mod section;
mod update;

use std::path::Path;

use rustc_hash::FxHashSet;
use serde::Serialize;

pub(crate) use self::amend::Amendment;
use self::form::Form;
pub(crate) use self::markdown::escape;
pub(crate) use self::merge::merge;
use self::section::Group;
pub(crate) use self::update::{Coverage, NewSection};
use crate::config::Source;
use crate::env::Env;
use crate::error::{Error, Result};
use crate::history::{Change, History, PastRelease};
use crate::manifest;
use crate::outline::{Markup, Outline, blocks};
use crate::project::{Project, Site};
use crate::template;
use crate::text::{self, Encoding};
use crate::version::{Version, calendar};

/// What a section is about.
#[derive(Clone)]
pub(crate) struct Subject<'a> {
    pub(crate) package: Option<&'a str>,
    /// Whether the heading names the package.
    pub(crate) labelled: bool,
    /// The version and its tag; none for changes that make no release.
    pub(crate) release: Option<(&'a Version, String)>,
    pub(crate) previous_tag: Option<&'a str>,
    pub(crate) date: String,
    pub(crate) changes: &'a [Change],
}

impl<'a> Subject<'a> {
    /// The changes that `history` leads up to. A stable release tells all since the last stable one;
    /// a pre-release only those since the one before it.
    pub(crate) fn new(
        history: &'a History,
        package: Option<&'a str>,
        release: Option<(&'a Version, String)>,
        date: String,
    ) -> Self {
        let continues = |last: &Version| {
            release
                .as_ref()
                .is_none_or(|(version, _)| version.is_prerelease() && version.core() == last.core())
        };
        let (previous, changes) = match &history.last_prerelease {
            Some((last, since)) if continues(&last.version) => (Some(last), since),
            _ => (history.base.as_ref(), &history.changes),
        };
        Self {
            package,
            labelled: false,
            release,
            previous_tag: previous.map(|release| &*release.tag),
            date,
            changes,
        }
    }

    /// The package's name, if the heading has it.
    fn label(&self) -> Option<&'a str> {
        if self.labelled { self.package } else { None }
    }

    pub(crate) fn of_past_release(chapter: &'a PastRelease, package: Option<&'a str>) -> Self {
        let release = Some((&chapter.release.version, chapter.release.tag.to_string()));
        let previous_tag = chapter.previous.as_ref().map(|release| &*release.tag);
        Self {
            package,
            labelled: false,
            release,
            previous_tag,
            date: date(chapter.time),
            changes: &chapter.changes,
        }
    }
}

/// What a template can use, beside `env`.
#[derive(Serialize)]
struct Values<'a> {
    package: Option<&'a str>,
    version: Option<&'a Version>,
    tag: Option<&'a str>,
    previous_tag: Option<&'a str>,
    date: &'a str,
    compare_url: Option<String>,
    groups: Vec<Group>,
}

/// A section for a file, before people's notes go between its two parts.
struct Draft {
    head: String,
    entries: String,
}

impl Draft {
    fn with_notes(&self, notes: &str) -> String {
        let text = format!("{}{}", self.head, join_paragraphs([notes, &self.entries]));
        text.trim().into()
    }
}

pub(crate) struct Changelog<'a> {
    project: &'a Project,
    site: Option<Site>,
    /// The name and the text of the configured template.
    template: Option<(&'a str, String)>,
    shared_paths: FxHashSet<String>,
}

/// The day, in UTC, of a time in seconds since 1970, as `YYYY-MM-DD`.
fn date(seconds: i64) -> String {
    calendar::day_of(seconds).to_string()
}

/// Today, or the day that `SOURCE_DATE_EPOCH` names.
pub(crate) fn today(env: &Env) -> String {
    date(env.release_time().unwrap_or(env.now))
}

impl<'a> Changelog<'a> {
    pub(crate) fn new(project: &'a Project) -> Result<Self> {
        let mut template = None;
        if let Some(path) = project
            .config
            .settings
            .changelog
            .as_ref()
            .and_then(|changelog| changelog.template.as_ref())
        {
            template = Some((path.0.as_str(), read_template(project, &path.0)?));
        }
        Ok(Self {
            project,
            site: Site::of(project).ok(),
            template,
            shared_paths: project.config.shared_changelogs(),
        })
    }

    /// The whole section. It is empty if there is neither a release nor an entry.
    pub(crate) fn section(&self, subject: &Subject<'_>) -> Result<String> {
        self.render(subject, true)
    }

    /// Whether files and pages list the commits.
    fn generates(&self) -> bool {
        let settings = self.project.config.settings.changelog.as_ref();
        settings.is_none_or(|settings| settings.generate)
    }

    /// People write change files too, and a release deletes them. So where there are any, entries are always listed.
    fn lists_changes(&self, subject: &Subject<'_>) -> bool {
        self.generates() || subject.changes.iter().any(|change| change.file().is_some())
    }

    /// `subject` with the changes that files and pages list.
    fn for_file<'s>(&self, subject: &Subject<'s>) -> Subject<'s> {
        Subject {
            changes: if self.lists_changes(subject) {
                subject.changes
            } else {
                &[]
            },
            ..subject.clone()
        }
    }

    /// A release's section as the template writes it, or else in the file's own form.
    fn draft(&self, outline: &Outline<'_>, form: &Form<'_>, subject: &Subject<'_>) -> Result<Draft> {
        let subject = self.for_file(subject);
        if let (None, Some((version, _))) = (&self.template, &subject.release) {
            let groups = section::groups(&self.project.config, self.site.as_ref(), subject.changes);
            return Ok(Draft {
                head: form.head(&subject, version, self.compare_url(&subject).as_ref()),
                entries: form.groups(&groups),
            });
        }

        let text = self.section(&subject)?;
        let first_line = || text.split_at(text.find('\n').map_or(0, |end| blocks::after_blank_lines(&text, end)));
        let (head, entries) = split_head(&text, outline.markup).unwrap_or_else(first_line);
        Ok(Draft {
            head: head.into(),
            entries: entries.into(),
        })
    }

    fn compare_url(&self, subject: &Subject<'_>) -> Option<String> {
        let tag = subject.release.as_ref().map_or("HEAD", |(_, tag)| tag);
        self.site.as_ref()?.compare_url(subject.previous_tag?, tag)
    }

    fn render(&self, subject: &Subject<'_>, with_heading: bool) -> Result<String> {
        let (version, tag) = subject
            .release
            .as_ref()
            .map(|(version, tag)| (*version, tag.as_str()))
            .unzip();
        let compare_url = self.compare_url(subject);
        let groups = section::groups(&self.project.config, self.site.as_ref(), subject.changes);
        if version.is_none() && groups.is_empty() {
            return Ok(String::new());
        }
        let values = Values {
            package: subject.package,
            version,
            tag,
            previous_tag: subject.previous_tag,
            date: &subject.date,
            compare_url,
            groups,
        };
        let text = match &self.template {
            Some((name, source)) => {
                let fuel = template::FUEL + 500 * subject.changes.len() as u64;
                template::render_with_fuel(name, source, &values, &self.project.env, fuel)?
            }
            None => built_in(&values, subject.labelled, with_heading),
        };
        Ok(format!("{}\n", text.trim()))
    }

    /// Whether several packages have this file.
    fn is_shared(&self, path: &str) -> bool {
        self.shared_paths.contains(path)
    }
}

/// A rendered section's heading with the blank lines after it, and the rest.
fn split_head(text: &str, markup: Markup) -> Option<(&str, &str)> {
    let heading = Outline::read(text, markup).sections.into_iter().next()?.heading;
    Some(text.split_at(blocks::after_blank_lines(text, heading.end)))
}

/// The parts that aren't empty, with a blank line between them.
fn join_paragraphs<'a>(parts: impl IntoIterator<Item = &'a str>) -> String {
    let parts = parts.into_iter().map(|part| part.trim_start_matches('\n').trim_end());
    parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n\n")
}

/// The template's text, from the work tree or, in a bare repository, from HEAD.
fn read_template(project: &Project, path: &str) -> Result<String> {
    let repo = &project.repo;
    let bytes = match (repo.work_dir(), repo.head()?) {
        (Some(root), _) if root.join(path).exists() || !repo.is_incomplete_checkout() => {
            let root = root.canonicalize().map_err(|cause| Error::io("find", root, &cause))?;
            let full = root.join(manifest::inside(&root, path)?);
            match text::read_at_most(&full, Source::MAX_SIZE) {
                Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => None,
                read => Some(read.map_err(|cause| Error::io("read", Path::new(path), &cause))?),
            }
        }
        (_, Some(head)) => repo.file_at(head, path)?,
        (_, None) => None,
    };

    let bytes = bytes.ok_or_else(|| Error::usage(format!("the changelog template {path} doesn't exist")))?;
    match text::decode(&bytes) {
        Ok((_, Encoding::Legacy)) => {
            Err(Error::usage(format!("{path} is not UTF-8, so its encoding is unknown")).hint("save the file as UTF-8"))
        }
        Ok((text, _)) => Ok(text.replace("\r\n", "\n")),
        Err(cause) => Err(Error::blocked(format!("can't read {path}: {cause}"))),
    }
}

fn link(text: &str, url: Option<&String>) -> String {
    url.map_or_else(|| text.into(), |url| format!("[{text}]({url})"))
}

fn built_in(values: &Values<'_>, labelled: bool, with_heading: bool) -> String {
    let mut text = String::new();
    if with_heading {
        let label = values
            .package
            .filter(|_| labelled)
            .map(|name| format!("{name} "))
            .unwrap_or_default();
        let (name, date) = values.version.map_or(("Unreleased".into(), String::new()), |version| {
            (version.to_string(), format!(" - {}", values.date))
        });
        text = format!("## {label}{}{date}\n", link(&name, values.compare_url.as_ref()));
    }
    for group in &values.groups {
        let mut list = format!("### {}\n\n", group.title);
        for entry in &group.entries {
            list += &form::list_item(entry, "- ", Markup::Markdown);
        }
        text = join_paragraphs([text.as_str(), &list]);
    }
    if !with_heading && let Some(url) = &values.compare_url {
        text = join_paragraphs([text.as_str(), &link("All changes", Some(url))]);
    }
    text
}
