//! Release notes: a section for each release, in the style that its file has, and the text of its page.
//!
//! [`entries`] turns changes into data, [`style`] learns how a file looks, and [`render`] writes the one in the other.
//! The rest fits that text in with what people wrote, which is never lost.

mod amend;
mod authors;
mod breaking_note;
mod command;
mod commit_items;
mod entries;
mod file_update;
pub(crate) mod handwritten;
mod heading_links;
mod joined;
mod markdown;
mod merge;
mod noise;
mod page;
mod prerelease_edits;
mod pull_requests;
mod related;
mod render;
mod rst;
mod section_plan;
mod style;
mod update;

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::amend::Amendment;
use self::authors::People;
pub(crate) use self::command::Printed;
pub(crate) use self::markdown::escape;
pub(crate) use self::merge::merge;
use self::prerelease_edits::PrereleaseEdits;
use self::related::Related;
use self::render::{NoteRenderer, Template};
use self::style::SectionStyle;
pub(crate) use self::update::{Coverage, NewSection};
use crate::changelog_file::title::find_version;
use crate::changelog_file::{Markup, Outline, blocks};
use crate::config::{PackageId, Source};
use crate::env::Env;
use crate::error::{Error, Result};
use crate::files::{CommitFiles, Files, WorkTree};
use crate::git::{Id, Objects, Repo};
use crate::history::change_files::origin::Origins;
use crate::history::{Change, History, PastRelease, Release};
use crate::infer::{Decision, Status};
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
    /// False if `changes` are only some of the release's, as when they are added to a section.
    is_whole: bool,
    span: Span<'a>,
}

/// The stretch of history that a section is about.
#[derive(Clone)]
struct Span<'a> {
    /// One package, or the members of a group that have one section.
    packages: Vec<PackageId>,
    tip: Id,
    /// The commit of the previous release.
    previous: Option<Id>,
    /// The pre-releases in it, lowest first.
    prereleases: Vec<&'a Release>,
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
        let mut prereleases: Vec<&Release> = history.reachable().collect();
        prereleases.retain(|release| release.version.is_prerelease());
        prereleases.reverse();
        let mut packages = history.members.clone();
        if packages.is_empty() {
            packages.push(history.releases.package);
        }
        Self {
            is_whole: true,
            span: Span {
                packages,
                tip: history.head,
                previous: previous.map(|release| release.commit),
                prereleases,
            },
            package,
            labelled: false,
            release,
            previous_tag: previous.map(|release| &*release.tag),
            date,
            changes,
        }
    }

    /// The same release, with nothing to tell but these changes.
    fn part(&self, changes: &'a [Change]) -> Self {
        Self {
            changes,
            is_whole: false,
            ..self.clone()
        }
    }

    /// The package's name, if the heading has it.
    fn label(&self) -> Option<&'a str> {
        if self.labelled { self.package } else { None }
    }

    fn version(&self) -> Option<&'a Version> {
        self.release.map(|release| release.version)
    }

    fn previous_version(&self) -> Option<Version> {
        find_version(self.previous_tag?).map(|(_, version)| version)
    }

    fn tag(&self) -> Option<&'a str> {
        self.release.map(|release| release.tag)
    }

    /// The release that is due today, or else the changes that make none.
    fn of_decision(decision: &'a Decision, env: &Env) -> Result<Self> {
        let release = match &decision.status {
            Status::Due { tag } => Some(TaggedVersion {
                version: &decision.version,
                tag,
            }),
            _ => None,
        };
        let package = decision.package.as_deref();
        Ok(Self::new(&decision.history, package, release, release_date(env)?))
    }

    fn of_past_release(past: &'a PastRelease, of: &'a Decision) -> Self {
        Self {
            is_whole: true,
            span: Span {
                packages: vec![of.package_id()],
                tip: past.release.commit,
                previous: past.previous.as_ref().map(|release| release.commit),
                prereleases: Vec::new(),
            },
            package: of.package.as_deref(),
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
    /// None for a template's text, in which nothing is moved.
    markup: Option<Markup>,
}

impl Draft {
    fn body(&self, notes: &str) -> String {
        match self.markup {
            Some(markup) => joined::join(notes, &self.entries, markup),
            None => join_paragraphs([notes, &self.entries]),
        }
    }

    fn with_notes(&self, notes: &str) -> String {
        format!("{}{}", self.head, self.body(notes)).trim().into()
    }
}

pub(crate) struct Changelog<'a> {
    project: &'a Project,
    renderer: NoteRenderer,
    template: Option<Template<'a>>,
    shared_paths: FxHashSet<String>,
    related: Related,
    objects: RefCell<Objects>,
    origins: RefCell<Origins>,
    people: RefCell<People>,
    edits: RefCell<FxHashMap<EditsKey, Rc<PrereleaseEdits>>>,
}

/// A section's packages, its file, and the commit that the file is read at.
type EditsKey = (Vec<PackageId>, String, Id);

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
            renderer: NoteRenderer::new(project)?,
            template,
            shared_paths: project.config.shared_changelogs(),
            related: Related::default(),
            objects: RefCell::new(project.repo.objects()?),
            origins: RefCell::default(),
            people: RefCell::default(),
            edits: RefCell::default(),
        })
    }

    /// Tells it which releases are being made, so that their dependents can name the versions.
    pub(crate) fn with_due<'d>(mut self, decisions: impl IntoIterator<Item = &'d Decision>) -> Self {
        for decision in decisions.into_iter().filter(|decision| decision.is_due()) {
            self.related.due.insert(decision.package_id(), decision.version.clone());
        }
        self
    }

    /// The whole section. It is empty if there is neither a release nor an entry.
    pub(crate) fn section(&self, subject: &Subject<'_>) -> Result<String> {
        self.render(subject, Layout::Section)
    }

    /// People write change files too, and a release deletes them. So where there are any, entries are always listed.
    fn lists_changes(&self, subject: &Subject<'_>) -> bool {
        let settings = self.project.config.settings.changelog.as_ref();
        let lists_commits = settings.is_none_or(|settings| settings.generate);
        lists_commits || subject.changes.iter().any(|change| change.file().is_some())
    }

    /// `subject` with the changes that files and pages list.
    fn for_file<'s>(&self, subject: &Subject<'s>) -> Subject<'s> {
        if self.lists_changes(subject) {
            subject.clone()
        } else {
            subject.part(&[])
        }
    }

    /// A release's section, with what people changed in those of its pre-releases.
    fn draft(&self, style: &SectionStyle<'_>, subject: &Subject<'_>) -> Result<Draft> {
        let mut draft = self.generated_draft(style, subject)?;
        if subject.is_whole
            && let Some(edits) = self.prerelease_edits(style, subject)?
        {
            draft.entries = edits.apply(&draft.entries, style.markup());
        }
        Ok(draft)
    }

    /// A release's section as the template writes it, or else in the file's own style.
    fn generated_draft(&self, style: &SectionStyle<'_>, subject: &Subject<'_>) -> Result<Draft> {
        let subject = self.for_file(subject);
        if self.template.is_none() {
            let groups = self.groups(&subject)?;
            return Ok(Draft {
                head: style.head(&subject, self.renderer.compare_url(&subject).as_ref()),
                entries: self.renderer.groups(&groups, style),
                markup: Some(style.markup()),
            });
        }

        let text = self.section(&subject)?;
        let first_line = || text.split_at(text.find('\n').map_or(0, |end| blocks::after_blank_lines(&text, end)));
        let (head, entries) = split_head(&text, style.markup()).unwrap_or_else(first_line);
        Ok(Draft {
            head: head.into(),
            entries: entries.into(),
            markup: None,
        })
    }

    /// The text as the template writes it, or else in the style of an empty Markdown file.
    fn render(&self, subject: &Subject<'_>, layout: Layout) -> Result<String> {
        let groups = self.groups(subject)?;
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
