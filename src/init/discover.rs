//! The settings that fit a repository as it is: what its tags, manifests and past releases show.

use std::collections::HashMap;

use super::changelogs::Changelogs;
use super::config_draft::ConfigDraft;
use super::file_entry::FileEntry;
use super::hints::Hints;
use super::layout::{self, Layout};
use super::liveness::Liveness;
use super::tags_by_prefix::TagsByPrefix;
use super::written_notes::{self, WrittenNotes};
use super::{commit_message, fragment_tools, imported_prefix, members};
use crate::ecosystem::Versioning;
use crate::ecosystem::discovery::{self, Search};
use crate::error::Result;
use crate::files::PendingEdits;
use crate::project::Project;
use crate::text;
use crate::version::Version;
use crate::version_lines::past::PastFiles;

/// No project has this version, so stamping it changes every line that follows a manifest.
const PROBE: Version = Version::new(0, 987_654, 0);

pub(super) struct Discovery<'a> {
    pub(super) project: &'a Project,
    pub(super) hints: &'a Hints,
    pub(super) config: &'a mut ConfigDraft,
    pub(super) work_tree: PendingEdits<'a>,
    pub(super) past: PastFiles<'a>,
    pub(super) changelogs: Changelogs,
}

/// Adds to `config` what it doesn't say yet. `project` has the default configuration.
pub(super) fn complete(project: &Project, hints: &Hints, config: &mut ConfigDraft) -> Result<()> {
    let repo = &project.repo;
    let mut work_tree = PendingEdits::new(repo)?;
    let mut paths = repo.tracked()?;
    paths.extend(names_in_root(&work_tree));
    paths.sort();
    paths.dedup();

    let head = repo.head()?;
    let all_series = match head {
        Some(head) => TagsByPrefix::all(repo, head)?,
        None => Vec::new(),
    };
    // Only a repository with several packages needs its workspaces, and reading those packages repeats the error.
    let declared = discovery::members(&mut work_tree, &Search::default()).unwrap_or_else(|error| {
        config.differs(format!("the workspace's members are not known: {error}"));
        Vec::new()
    });
    members::report_second_versions(&mut work_tree, &declared, config);
    let manifests: Vec<String> = declared
        .iter()
        .filter_map(|member| member.manifests.first().cloned())
        .collect();

    let (members, mut namesakes) = members::candidates(&mut work_tree, &declared, &paths, &all_series);
    let (changelogs, mut past) = (Changelogs::among(&work_tree, &paths), PastFiles::new(repo));
    let liveness = Liveness::new(head, &all_series, &paths);
    let layout = layout::choose(&mut past, members, &all_series, &liveness, hints, |folder| {
        !changelogs.in_folder(folder).is_empty()
    });
    namesakes.retain(|namesake| match &layout {
        // Another tool's settings may have given it a name of its own.
        Layout::Packages { packages, .. } => packages
            .iter()
            .all(|package| package.member.folder != namesake.member.folder),
        Layout::Single(_) => namesake.member.is_declared(),
    });
    let prefixes = layout.prefixes();
    let (continued, others): (Vec<_>, Vec<_>) =
        all_series.iter().partition(|series| prefixes.contains(&*series.prefix));
    name_other_series(&mut past, &others, &layout, &liveness, config);
    imported_prefix::drop_if_unused(&layout, &all_series, hints, config);
    commit_message::learn(repo, &mut past, &continued, config);

    let mut discovery = Discovery {
        project,
        hints,
        config,
        work_tree,
        past,
        changelogs,
    };
    discovery.leave_changelogs_to_their_tools(&layout);
    discovery.find_notes_written_for_root(&layout);
    match layout {
        Layout::Packages { packages, groups } if !discovery.config.describes_one_project() => {
            discovery.packages(&packages, &groups)?
        }
        Layout::Packages { .. } => discovery.single(None, &manifests)?,
        Layout::Single(series) => discovery.single(series.as_deref(), &manifests)?,
    }
    for namesake in namesakes {
        namesake.report(discovery.config);
    }
    Ok(())
}

/// Tracked or not: a new project may have no commit yet.
pub(super) fn names_in_root(work_tree: &PendingEdits<'_>) -> Vec<String> {
    let entries = work_tree.root().read_dir().into_iter().flatten().flatten();
    let mut names: Vec<String> = entries
        .map(|entry| entry.file_name().to_string_lossy().into())
        .collect();
    names.sort();
    names
}

/// Names the series that no release will go on with.
fn name_other_series(
    past: &mut PastFiles<'_>,
    others: &[&TagsByPrefix],
    layout: &Layout,
    liveness: &Liveness<'_>,
    config: &mut ConfigDraft,
) {
    let (mut live, mut ended) = (Vec::new(), Vec::new());
    for series in others {
        if liveness.is_live(past, series) {
            live.push(series.newest.name.as_str());
        } else {
            ended.push(series.newest.name.as_str());
        }
    }
    if !live.is_empty() {
        config.differs(format!(
            "no package was found for the tags such as {}; add a [[package]] for each that is still released",
            live.join(", ")
        ));
    }
    if !ended.is_empty() && matches!(layout, Layout::Packages { .. }) {
        config.differs(format!(
            "these series of tags have ended, and get no package: {}",
            text::some_of(ended)
        ));
    }
}

impl Discovery<'_> {
    /// The first version for a package without tags, if the other tool has a release of it on record.
    pub(super) fn version_after_untagged_release(&mut self, folder: &str) -> Option<String> {
        let last = self.hints.last_versions.get(folder)?;
        let next = if last.is_stable() {
            last.bump_patch().ok()?
        } else {
            last.to_stable()
        };
        let place = if folder.is_empty() {
            String::new()
        } else {
            format!(" of {folder}")
        };
        self.config.differs(format!(
            "the release {last}{place} has no tag here, so the next is {next} whatever the commits ask for; fetch or make that tag"
        ));
        Some(next.to_string())
    }

    pub(super) fn report_unrelated_manifest(&mut self, path: &str, version: &str, series: &TagsByPrefix) {
        self.config.differs(format!(
            "{path} is left out: its version, {}, doesn't follow tags such as {}",
            text::printable(version, 40),
            series.newest.name
        ));
    }

    fn leave_changelogs_to_their_tools(&mut self, layout: &Layout) {
        let mut folders = vec![""];
        if let Layout::Packages { packages, .. } = layout {
            let released = packages.iter().filter(|package| package.is_released());
            folders.extend(
                released
                    .map(|package| package.member.folder.as_str())
                    .filter(|folder| !folder.is_empty()),
            );
        }
        for tool in fragment_tools::find(&mut self.work_tree, &folders) {
            tool.report(self.config);
            if folders.len() > 1 {
                self.config
                    .differs("in a hook, name the package's own version, as in RELEASE_CLI_VERSION");
            }
            let imported = self.config.text_of("[changelog]", "path");
            if imported.is_none_or(|path| path == tool.changelog) {
                self.config.remove_table("[changelog]");
            }
            self.changelogs.left_to_tools.push(tool.changelog);
        }
    }

    fn find_notes_written_for_root(&mut self, layout: &Layout) {
        if let Layout::Packages { packages, .. } = layout
            && let Some(root) = packages.iter().find(|package| package.member.folder.is_empty())
            && let Some(series) = root.series()
            && let Some(path) = self.changelogs.own(&mut self.work_tree, "", Some(series))
            && let WrittenNotes::Unreleased | WrittenNotes::Under(_) = self.written_notes(&path, Some(series))
        {
            self.changelogs.written_for_root = Some((path, series.prefix.clone()));
        }
    }

    fn written_notes(&mut self, path: &str, series: Option<&TagsByPrefix>) -> WrittenNotes {
        let today = self.work_tree.text(path).ok().flatten().unwrap_or_default();
        written_notes::find(&self.past, path, &today, series.map_or(&[], TagsByPrefix::recent))
    }

    pub(super) fn note_who_writes(&mut self, path: &str, series: Option<&TagsByPrefix>) {
        let heading = match self.written_notes(path, series) {
            WrittenNotes::No => return,
            WrittenNotes::Unreleased => None,
            WrittenNotes::Under(heading) => Some(heading),
            WrittenNotes::Perhaps(heading) => {
                self.config.differs(format!(
                    "the list under \"{}\" in {path} stays; if it is for the next release, set `changelog.unreleased`",
                    text::printable(&heading, 80)
                ));
                return;
            }
        };
        let comment = format!("People write the notes in {path} beforehand, and a release puts them in its section.");
        let table = self.config.table("[changelog]").comment(comment);
        table
            .set("generate", false)
            .set_optional("unreleased", heading.as_deref());
        if let Some(heading) = heading
            && !table.holds("unreleased", &*heading)
        {
            self.config.differs(format!(
                "the notes under \"{}\" in {path} stay, since `changelog.unreleased` names another heading",
                text::printable(&heading, 80)
            ));
        }
    }

    /// The text of each file that these entries change, after stamping [`PROBE`].
    pub(super) fn stamped(&self, entries: &[FileEntry], versioning: Versioning) -> Result<HashMap<String, String>> {
        let mut edits = PendingEdits::new(&self.project.repo)?;
        for entry in entries {
            entry.stamp(&mut edits, &PROBE, versioning);
        }
        let texts = edits
            .into_edits()
            .into_iter()
            .filter_map(|edit| Some((edit.path, text::decode(&edit.after).ok()?.0)));
        Ok(texts.collect())
    }

    /// The files that the other tool stamps, where there are too few releases to learn from.
    pub(super) fn hinted_files(
        &mut self,
        learned: &[FileEntry],
        series: Option<&TagsByPrefix>,
        owns: impl Fn(&str) -> bool,
    ) -> Result<Vec<FileEntry>> {
        let mut entries = Vec::new();
        for entry in self.hints.files.iter().filter(|entry| owns(&entry.path)) {
            let is_learned = |known: &FileEntry| {
                known.path == entry.path && known.key == entry.key && known.pattern == entry.pattern
            };
            if learned.iter().any(is_learned) {
                continue;
            }
            let has_past = series
                .and_then(|series| series.releases.get(1))
                .is_some_and(|previous| self.past.text(previous.commit, &entry.path).is_some());
            if has_past {
                if learned.iter().all(|known| known.path != entry.path) {
                    self.config.differs(format!(
                        "{} is left out: it didn't take the version in the last releases",
                        entry.path
                    ));
                }
                continue;
            }

            let mut edits = PendingEdits::new(&self.project.repo)?;
            if entry.stamp(&mut edits, &PROBE, Versioning::WholeRepository) {
                entries.push(entry.clone());
            } else {
                self.config
                    .differs(format!("{} is left out: no version was found in it", entry.path));
            }
        }
        Ok(entries)
    }
}
