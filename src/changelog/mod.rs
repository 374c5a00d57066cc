//! The changelog: a section for each release, as Markdown.

mod command;
mod file;
mod markdown;
mod section;
mod update;

use std::fmt::Write;
use std::path::Path;

use serde::Serialize;

use self::section::{Entry, Group};
pub(crate) use self::update::NewSection;
use crate::config::{PackageId, Source};
use crate::error::{Error, Result};
use crate::history::{Change, History, PastRelease};
use crate::manifest;
use crate::project::Project;
use crate::project::Site;
use crate::template;
use crate::text::{self, Encoding};
use crate::version::Version;

/// What a section is about.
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

pub(crate) struct Changelog<'a> {
    project: &'a Project,
    site: Option<Site>,
    /// The name and the text of the configured template.
    template: Option<(&'a str, String)>,
}

/// The day, in UTC, of a time in seconds since 1970.
fn date(seconds: i64) -> String {
    jiff::Timestamp::from_second(seconds)
        .unwrap_or_default()
        .strftime("%Y-%m-%d")
        .to_string()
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
        })
    }

    /// Today, or the day that `SOURCE_DATE_EPOCH` names.
    pub(crate) fn today(&self) -> String {
        let env = &self.project.env;
        date(env.release_time().unwrap_or(env.now))
    }

    /// The whole section. It is empty if there is neither a release nor an entry.
    pub(crate) fn section(&self, subject: &Subject<'_>) -> Result<String> {
        self.render(subject, true)
    }

    /// The section for a forge's release page, which has a title of its own.
    pub(crate) fn notes(&self, subject: &Subject<'_>) -> Result<String> {
        self.render(subject, false)
    }

    fn render(&self, subject: &Subject<'_>, with_heading: bool) -> Result<String> {
        let (version, tag) = subject
            .release
            .as_ref()
            .map(|(version, tag)| (*version, tag.as_str()))
            .unzip();
        let compare_url = self
            .site
            .as_ref()
            .zip(subject.previous_tag)
            .and_then(|(site, previous)| site.compare_url(previous, tag.unwrap_or("HEAD")));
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

    /// The path of a package's changelog file, if the configuration asks for one.
    pub(crate) fn path(&self, package: PackageId) -> Option<String> {
        manifest::join(
            &self.project.config[package].path,
            &self.project.config.settings.changelog.as_ref()?.path.0,
        )
    }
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
        text.extend(["\n### ", &group.title, "\n\n"]);
        group.entries.iter().for_each(|entry| write_entry(&mut text, entry));
    }
    if let Some(url) = values.compare_url.as_ref().filter(|_| !with_heading) {
        text.extend(["\n", &link("All changes", Some(url)), "\n"]);
    }
    text.replace("\n\n\n", "\n\n")
}

fn write_entry(text: &mut String, entry: &Entry) {
    text.push_str("- ");
    entry.scope.iter().for_each(|scope| text.extend(["**", scope, ":** "]));
    text.push_str(&entry.text);
    let references = [
        (&entry.pull_request, &entry.pull_request_url),
        (&entry.short_commit, &entry.commit_url),
    ];
    let references: Vec<String> = references
        .into_iter()
        .filter_map(|(name, url)| Some(link(name.as_ref()?, url.as_ref())))
        .collect();
    if !references.is_empty() {
        text.extend([" (", &references.join(", "), ")"]);
    }
    text.push('\n');
    if let Some(note) = &entry.note {
        for line in [""].into_iter().chain(note.lines()).chain([""]) {
            writeln!(text, "{}{line}", if line.is_empty() { "" } else { "  " }).ok();
        }
    }
}
