//! Release notes: a section for each release, in the style that its file has, and the text of its page.
//!
//! [`entries`] turns changes into data, [`style`] learns how a file looks, and [`render`] writes the one in the other.
//! The rest fits that text in with what people wrote, which is never lost.

mod amend;
mod breaking_note;
mod command;
mod entries;
mod file_update;
mod handwritten;
mod heading_links;
mod markdown;
mod merge;
mod page;
mod pull_requests;
mod render;
mod rst;
mod style;
mod update;

use rustc_hash::FxHashSet;

pub(crate) use self::amend::Amendment;
pub(crate) use self::markdown::escape;
pub(crate) use self::merge::merge;
use self::render::{Renderer, Template};
use self::style::SectionStyle;
pub(crate) use self::update::{Coverage, NewSection};
use crate::changelog_file::{Markup, Outline, blocks};
use crate::config::Source;
use crate::env::Env;
use crate::error::{Error, Result};
use crate::files::{CommitFiles, Files, WorkTree};
use crate::forge::{GitRemote, Site};
use crate::git::Repo;
use crate::history::{Change, History, PastRelease, Release};
use crate::project::Project;
use crate::text::{self, Encoding};
use crate::version::{Version, calendar};

/// A version, and the tag that it has or will have.
#[derive(Clone, Copy)]
pub(crate) struct TaggedVersion<'a> {
    pub(crate) version: &'a Version,
    pub(crate) tag: &'a str,
}

impl<'a> TaggedVersion<'a> {
    fn of(release: &'a Release) -> Self {
        Self {
            version: &release.version,
            tag: &release.tag,
        }
    }
}

/// What a section is about.
#[derive(Clone)]
pub(crate) struct Subject<'a> {
    pub(crate) package: Option<&'a str>,
    /// Whether the heading names the package.
    pub(crate) labelled: bool,
    /// None for changes that make no release.
    pub(crate) release: Option<TaggedVersion<'a>>,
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
        release: Option<TaggedVersion<'a>>,
        date: String,
    ) -> Self {
        let continues = |last: &Version| {
            release.is_none_or(|TaggedVersion { version, .. }| version.is_prerelease() && version.core() == last.core())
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

    fn version(&self) -> Option<&'a Version> {
        self.release.map(|release| release.version)
    }

    fn tag(&self) -> Option<&'a str> {
        self.release.map(|release| release.tag)
    }

    fn of_past_release(past: &'a PastRelease, package: Option<&'a str>) -> Self {
        Self {
            package,
            labelled: false,
            release: Some(TaggedVersion::of(&past.release)),
            previous_tag: past.previous.as_ref().map(|release| &*release.tag),
            date: date(past.time),
            changes: &past.changes,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    /// With a heading.
    Section,
    /// A release page has a title of its own, and ends in the link to all changes.
    Page,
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
    renderer: Renderer,
    template: Option<Template<'a>>,
    shared_paths: FxHashSet<String>,
}

/// The day, in UTC, of a time in seconds since 1970, as `YYYY-MM-DD`.
fn date(seconds: i64) -> String {
    calendar::day_of(seconds).to_string()
}

/// Today, or the day that `SOURCE_DATE_EPOCH` names.
pub(crate) fn release_date(env: &Env) -> Result<String> {
    env.release_time().map(date)
}

impl<'a> Changelog<'a> {
    pub(crate) fn new(project: &'a Project) -> Result<Self> {
        let mut template = None;
        if let Some(settings) = &project.config.settings.changelog
            && let Some(path) = &settings.template
        {
            template = Some(Template {
                path: &path.0,
                source: read_template(&project.repo, &path.0)?,
            });
        }
        Ok(Self {
            project,
            renderer: Renderer {
                site: Site::for_links(
                    GitRemote::new(&project.repo, &project.config, &project.env),
                    project.config.settings.publish.as_ref(),
                )
                .ok(),
            },
            template,
            shared_paths: project.config.shared_changelogs(),
        })
    }

    /// The whole section. It is empty if there is neither a release nor an entry.
    pub(crate) fn section(&self, subject: &Subject<'_>) -> Result<String> {
        self.render(subject, Layout::Section)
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

    /// A release's section as the template writes it, or else in the file's own style.
    fn draft(&self, style: &SectionStyle<'_>, subject: &Subject<'_>) -> Result<Draft> {
        let subject = self.for_file(subject);
        if self.template.is_none() {
            let groups = entries::groups(&self.project.config, subject.changes);
            return Ok(Draft {
                head: style.head(&subject, self.renderer.compare_url(&subject).as_ref()),
                entries: self.renderer.groups(&groups, style),
            });
        }

        let text = self.section(&subject)?;
        let first_line = || text.split_at(text.find('\n').map_or(0, |end| blocks::after_blank_lines(&text, end)));
        let (head, entries) = split_head(&text, style.markup()).unwrap_or_else(first_line);
        Ok(Draft {
            head: head.into(),
            entries: entries.into(),
        })
    }

    /// The text as the template writes it, or else in the style of an empty Markdown file.
    fn render(&self, subject: &Subject<'_>, layout: Layout) -> Result<String> {
        let groups = entries::groups(&self.project.config, subject.changes);
        if subject.release.is_none() && groups.is_empty() {
            return Ok(String::new());
        }
        let text = if let Some(template) = &self.template {
            self.renderer.template(template, subject, &groups, &self.project.env)?
        } else {
            let empty_file = Outline::read("", Markup::Markdown);
            let style = SectionStyle::for_package(&empty_file, Vec::new(), None);
            let entries = self.renderer.groups(&groups, &style);
            match layout {
                Layout::Section => style.head(subject, self.renderer.compare_url(subject).as_ref()) + &entries,
                Layout::Page => self.with_compare_link(&entries, subject),
            }
        };
        Ok(format!("{}\n", text.trim()))
    }

    fn with_compare_link(&self, notes: &str, subject: &Subject<'_>) -> String {
        let link = self
            .renderer
            .compare_url(subject)
            .map(|url| format!("[All changes]({url})"));
        join_paragraphs([notes, &link.unwrap_or_default()]) + "\n"
    }

    /// Whether several packages have this file.
    fn is_shared(&self, path: &str) -> bool {
        self.shared_paths.contains(path)
    }
}

/// Refuses a changelog whose lines end in a lone CR, since its sections would go unseen. A stray CR does no harm.
fn check_line_ends(path: &str, text: &str) -> Result<()> {
    let lone_returns = text.matches('\r').count() - text.matches("\r\n").count();
    if lone_returns <= text.matches('\n').count() {
        return Ok(());
    }
    Err(
        Error::blocked(format!("{path} has CR line ends, so its sections can't be read"))
            .hint("save the file with LF or CRLF line ends, and commit it"),
    )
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
fn read_template(repo: &Repo, path: &str) -> Result<String> {
    let bytes = match (repo.work_dir(), repo.head()?) {
        (Some(root), _) if root.join(path).exists() || !repo.is_incomplete_checkout() => {
            WorkTree::as_checked_out(repo)?.bytes_within(path, Source::MAX_SIZE)?
        }
        (_, Some(head)) => CommitFiles::of(repo, head)?.bytes_within(path, Source::MAX_SIZE)?,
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
