//! The changelog: a section for each release, as Markdown.

mod file;
mod markdown;
mod section;

use std::fmt::Write;

use serde::Serialize;

use self::section::{Entry, Group};
use crate::config::PackageId;
use crate::error::{Error, Result};
use crate::history::{Change, History, PastRelease};
use crate::manifest::{self, PendingEdits};
use crate::project::Project;
use crate::project::Site;
use crate::template;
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
        let read = |path: &'a str| {
            let text = match project.repo.work_dir() {
                Some(_) => PendingEdits::new(&project.repo)?
                    .certain_text(path)?
                    .map(|text| text.to_string()),
                None => project
                    .repo
                    .head()?
                    .map(|head| project.repo.file_at(head, path))
                    .transpose()?
                    .flatten()
                    .map(|bytes| String::from_utf8_lossy(&bytes).into()),
            };
            Ok((
                path,
                text.ok_or_else(|| Error::usage(format!("the changelog template {path} doesn't exist")))?
                    .replace("\r\n", "\n"),
            ))
        };
        let path = project
            .config
            .settings
            .changelog
            .as_ref()
            .and_then(|changelog| changelog.template.as_ref());
        Ok(Self {
            project,
            site: Site::of(project).ok(),
            template: path.map(|path| read(&path.0)).transpose()?,
        })
    }

    /// Today, or the day that `SOURCE_DATE_EPOCH` names.
    pub(crate) fn today(&self) -> String {
        date(
            self.project
                .env
                .get("SOURCE_DATE_EPOCH")
                .and_then(|seconds| seconds.parse().ok())
                .unwrap_or(self.project.env.now),
        )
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

    /// Plans the section's insertion into the file at `path`, unless the version has one there.
    pub(crate) fn insert(&self, edits: &mut PendingEdits<'_>, path: &str, mut subject: Subject<'_>) -> Result<()> {
        let Some((version, _)) = subject.release else {
            return Ok(());
        };
        let label = subject.package.filter(|_| subject.labelled);
        // A run that was killed before midnight must be recognised after it.
        let on_disk = edits.text_on_disk(path)?.unwrap_or_default();
        if let Some(date) = file::heading_of(&on_disk, version, label).and_then(file::date_in) {
            subject.date = date.into();
        }
        let (text, section) = (edits.text(path)?.unwrap_or_default(), self.section(&subject)?);
        if file::heading_of(&text, version, label).is_some()
            || text.replace("\r\n", "\n").contains(section.trim()) && section.contains(&version.to_string())
        {
            // It may be there and not yet committed.
            return edits.replace(path, 0..0, "");
        }
        let (place, new) = file::insertion(&text, &section);
        let follows = text.trim().is_empty() && edits.is_edited(path)?;
        edits.replace(
            path,
            place..place,
            if follows {
                new.trim_start_matches("# Changelog\n")
            } else {
                &new
            },
        )
    }

    /// Refuses an untracked changelog whose newest section is neither released nor the planned one.
    /// A first release that was killed leaves such a file, and the commits have changed since.
    pub(crate) fn refuse_leftover(
        &self,
        edits: &mut PendingEdits<'_>,
        path: &str,
        subject: &Subject<'_>,
        is_released: impl Fn(&Version) -> bool,
    ) -> Result<()> {
        let text = edits.text(path)?.unwrap_or_default();
        let Some(newest) = file::newest(&text).filter(|version| !is_released(version)) else {
            return Ok(());
        };
        let section = self.section(subject)?;
        let entries = section.split_once('\n').map_or("", |(_, entries)| entries.trim());
        let is_planned = subject
            .release
            .as_ref()
            .is_some_and(|(version, _)| newest.cmp_precedence(version).is_eq())
            && text.contains(entries);
        if is_planned || self.project.repo.checked_out_content(path)?.is_some() {
            return Ok(());
        }
        Err(Error::blocked(format!(
            "{path} is not committed, and has another section for {newest}, which was never released"
        ))
        .hint("remove the file if an interrupted run left it; commit it if it is yours"))
    }

    /// The path of a package's changelog file, if the configuration asks for one.
    pub(crate) fn path(&self, package: PackageId) -> Option<String> {
        manifest::join(
            &self.project.config[package].path,
            &self.project.config.settings.changelog.as_ref()?.path.0,
        )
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
