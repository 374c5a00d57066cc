//! The plan for a release pull request: the usual release commit, for another branch and without tags.

use std::rc::Rc;

use super::{Planner, skip_markers};
use crate::config::PackageId;
use crate::error::{Error, Remark, Result};
use crate::forge::ForgeClient;
use crate::history::CommitGraph;
use crate::infer::Decision;
use crate::notes::{self, Amendment, Coverage};
use crate::project::{MarkedSections, Project};
use crate::release::plan::{Plan, Proposal, ProposedRelease, Work};
use crate::release_pr::branch::{self, Branches, Unmerged};
use crate::template;
use crate::version::Version;

/// Every forge takes a title of this many bytes, also with its mark for a draft.
const MAX_TITLE: usize = 240;

impl<'a> Planner<'a> {
    pub(super) fn proposal(&mut self, branches: &Branches, unmerged: &Rc<Unmerged>) -> Result<Plan> {
        let project = self.project;
        let mut plan = Plan::empty(self.inference.head);
        self.releases.retain(|release| release.existing().is_none());

        let mut release = None;
        if !self.releases.is_empty() {
            self.check_each_has_a_changelog()?;
            // The tags are made after the merge, but what would prevent them must show now.
            self.tags(&project.repo.tags()?)?;

            let kept_coverage = self.coverage_that_still_holds(unmerged)?;
            let is_request_current = kept_coverage.is_some();
            self.coverage = Some(kept_coverage.unwrap_or(Coverage {
                covers: self.inference.head.to_string(),
                date: notes::today(&project.env),
            }));
            self.amendments = self.amendments()?;
            plan.work = self.release_commit()?;

            let mut proposed = self.proposed_release(&plan.work, unmerged)?;
            proposed.keeps_versions &= is_request_current;
            release = Some(proposed);
        } else if branches.tip.is_none() || !self.options.scope.packages.is_empty() {
            // There is no request to close; or it may be for other packages.
            return Ok(plan);
        }

        let publish = project.config.settings.publish.as_ref();
        plan.proposal = Some(Proposal {
            branches: branches.clone(),
            unmerged: Rc::clone(unmerged),
            address: self.push_addresses()?.first,
            publisher: publish.map(|publish| ForgeClient::new(project, publish)).transpose()?,
            release,
        });
        Ok(plan)
    }

    /// Only a changelog's section can tell a later run that a release is prepared.
    fn check_each_has_a_changelog(&self) -> Result<()> {
        let config = &self.project.config;
        let has_changelog = |package: PackageId| !config.changelogs_of(package).is_empty();
        for decision in self.due_packages() {
            let package = &config[decision.package_id()];
            let mut due = self.due_packages().map(Decision::package_id);
            let is_in_group = |other: PackageId| package.group.is_some() && config[other].group == package.group;
            if !has_changelog(package.id) && !due.any(|other| is_in_group(other) && has_changelog(other)) {
                let name = package.name.as_deref().unwrap_or_default();
                return Err(Error::usage(format!(
                    "the package `{name}` has no changelog, so a pull request can't carry its release"
                ))
                .hint(format!(
                    "give it one in {}, or leave it out with --package",
                    config.file
                )));
            }
        }
        Ok(())
    }

    /// The open request's marker and date, if it has the same versions and no change since asks for a bump.
    /// With these, the files come out as they are in the request.
    fn coverage_that_still_holds(&self, unmerged: &Unmerged) -> Result<Option<Coverage>> {
        let Project { repo, config, .. } = self.project;
        for (package, section) in &unmerged.sections {
            // The request may also add late changes to the section of a release that has been made.
            let is_still_wanted = |decision: &Decision| {
                decision.package_id() == *package
                    && (decision.is_due() || decision.history.releases.holding(&section.version).next().is_some())
            };
            if !self.inference.decisions.iter().any(is_still_wanted) {
                return Ok(None);
            }
        }

        let mut graph = CommitGraph::new(repo)?;
        let mut first = None;
        for decision in self.due_packages() {
            let package = decision.package_id();
            let Some(section) = unmerged.sections.get(&package) else {
                if config.changelogs_of(package).is_empty() {
                    continue;
                }
                return Ok(None);
            };
            let version = unmerged.chosen.get(&package).unwrap_or(&section.version);
            if *version != decision.version || first.get_or_insert(section).covers != section.covers {
                return Ok(None);
            }
            let changes = decision.history.changes_since_last_release();
            let late = self
                .project
                .late_changes(&mut graph, section, self.inference.head, changes)?;
            if !late.is_empty() {
                return Ok(None);
            }
        }

        let today = notes::today(&self.project.env);
        Ok(first.map(|section| Coverage {
            covers: section.covers.clone(),
            date: section.date.clone().unwrap_or(today),
        }))
    }

    /// The late changes that each package's last release shipped.
    fn amendments(&self) -> Result<Vec<Amendment<'a>>> {
        let project = self.project;
        let mut graph = CommitGraph::new(&project.repo)?;
        let mut sections = MarkedSections::at(project, self.inference.head);

        let mut amendments = Vec::new();
        for decision in &self.inference.decisions {
            let package = decision.package_id();
            let Some(release) = decision.history.last_release() else {
                continue;
            };
            let Some(section) = sections.of_version(package, &release.version)?.into_iter().next() else {
                continue;
            };
            let may_have_late_changes = match project.commit_with_id(&section.covers, release.commit)? {
                Some(covers) => {
                    crate::history::may_have_late_changes(&mut graph, &project.config, covers, release.commit)?
                }
                // A shallow clone may end at the release.
                None => project.repo.is_shallow(),
            };
            if !may_have_late_changes {
                continue;
            }

            let past = project.decision_of(decision, release)?;
            let changes = past.history.changes_since_last_release();
            let late = project.late_changes(&mut graph, &section, release.commit, changes)?;
            if !late.is_empty() {
                amendments.push(Amendment { package, release, late });
            }
        }
        Ok(amendments)
    }

    fn proposed_release(&mut self, work: &Work, unmerged: &Unmerged) -> Result<ProposedRelease> {
        let config = &self.project.config;
        let Work::Commit(commit) = work else {
            return Err(Error::blocked(
                "the release changes no file, so there is nothing to propose",
            ));
        };
        let mut message = crate::message::mark_release_commit(config, self.without_skip_markers(&commit.message));
        let title = self.title(&message)?;

        let request = &self.options.request;
        let has_flag = request.bump.is_some() || request.release_as.is_some() || request.pre.is_some();
        let mut versions: Vec<(PackageId, Version)> = Vec::new();
        let mut keeps_versions = true;
        for decision in self.due_packages() {
            let (package, version) = (decision.package_id(), &decision.version);
            let chosen = unmerged.chosen.get(&package);
            let given = chosen.or(decision.history.prepared.as_ref().map(|prepared| &prepared.version));
            let keeps_channel = version.is_prerelease() && given.is_some_and(Version::is_prerelease);
            let follows_choice = chosen.is_some_and(|chosen| chosen.core() == version.core());
            if has_flag || keeps_channel || follows_choice {
                // The next run has no flags, and would not come to this version from the changes alone.
                message = crate::message::add_trailer(&message, &branch::chosen_trailer(config, package, version));
                keeps_versions &= chosen.is_some();
            } else if let Some(chosen) = chosen {
                self.warn_of_overruled_version(decision, chosen);
            }
            versions.push((package, version.clone()));
        }
        self.warn_of_reopening();

        Ok(ProposedRelease {
            title,
            message,
            versions,
            keeps_versions,
        })
    }

    /// The first line of `pull-request.title`, or else of the commit's `message`.
    fn title(&mut self, message: &str) -> Result<String> {
        let Project { config, env, .. } = self.project;
        let title = match &config.settings.pull_request.title {
            Some(source) => template::render("`pull-request.title`", source, self.release_values(), env)?,
            None => message.into(),
        };
        let title = self.without_skip_markers(&title);
        match title.lines().find(|line| !line.trim().is_empty()) {
            Some(line) => Ok(shorten(line.trim())),
            None => Err(Error::usage("`pull-request.title` gives an empty title")),
        }
    }

    /// With such a marker, CI would run neither the request's checks, nor the job that tags it.
    fn without_skip_markers(&mut self, text: &str) -> String {
        let mut text = text.to_owned();
        while let Some(marker) = skip_markers::find(&text) {
            self.remarks.push(Remark::Note(format!(
                "{} is left out of the pull request, since CI must run for it and for its merge",
                text[marker.clone()].to_ascii_lowercase()
            )));
            let start = text[..marker.start].trim_end_matches(' ').len();
            text.replace_range(start..marker.end, "");
        }
        text
    }

    fn warn_of_overruled_version(&mut self, decision: &Decision, chosen: &Version) {
        let why = match decision.history.chosen {
            Some(_) => format!("is too low: {}", decision.cause),
            None => "is taken, or not above the last release".into(),
        };
        let name = decision
            .package
            .as_ref()
            .map(|name| format!("{name} "))
            .unwrap_or_default();
        self.remarks.push(Remark::Warning(format!(
            "the pull request goes to {name}{}, since the {chosen} that was chosen for it {why}",
            decision.version
        )));
    }

    fn warn_of_reopening(&mut self) {
        let config = &self.project.config;
        let mut files = self
            .due_packages()
            .flat_map(|decision| config.files_of(decision.package_id()));
        if let Some(file) = files.find(|file| file.reopen.is_some()) {
            self.remarks.push(Remark::Warning(format!(
                "`reopen` needs a push to the branch, so {} keeps the released version after a pull request",
                file.path.0
            )));
        }
    }
}

/// A list of tags is cut between two of them, so that a squash with this title still reads as a release commit.
fn shorten(title: &str) -> String {
    if title.len() <= MAX_TITLE {
        return title.into();
    }
    let start = &title[..title.floor_char_boundary(MAX_TITLE)];
    start.rsplit_once(", ").map_or(start, |(tags, _)| tags).into()
}
