//! The release pages that a run makes or completes.

use std::collections::HashSet;
use std::path::Path;

use super::{PlannedRelease, Planner, State};
use crate::error::{Remark, Result};
use crate::forge::{ForgeClient, ReleasePage, Tagged};
use crate::git::RemoteTags;
use crate::history::{History, Release};
use crate::infer::{Decision, Status};
use crate::notes::{self, Changelog, Subject, TaggedVersion};
use crate::project::Fields;
use crate::release::Command;
use crate::release::plan::{Page, Publish, Work};
use crate::{config, template};

impl<'a> Planner<'a> {
    /// Plans the pages. If their assets must be built again, `work` becomes that.
    pub(super) fn publish(&mut self, remote_tags: &RemoteTags, work: &mut Work) -> Result<Option<Publish>> {
        let project = self.project;
        let (Some(settings), Command::Release) = (&project.config.settings.publish, self.options.command) else {
            return Ok(None);
        };
        let publisher = match ForgeClient::new(project, settings) {
            Ok(publisher) => publisher,
            Err(_) if self.releases.is_empty() => return Ok(None),
            Err(error) => return Err(error),
        };
        self.add_last_release_without_page(&publisher, settings, remote_tags)?;

        let builds_assets = !settings.assets.is_empty() && !project.config.settings.hooks.before_commit.is_empty();
        let changelog = Changelog::new(project)?;
        let (mut pages, mut hook_fields, mut remarks) = (Vec::new(), Vec::new(), Vec::new());
        for release in &self.releases {
            match release.state {
                // The files here belong to a later commit.
                State::Unfinished(_) if !settings.assets.is_empty() => {
                    remarks.push(self.missing_page_warning(release, settings));
                    continue;
                }
                // The files here may be those from before the hooks.
                State::Tagged(_) if builds_assets && publisher.has_page(release.tag, false, &mut remarks)? => continue,
                _ => {}
            }

            let past = self.decision_for_page(release)?;
            let decision = past.as_ref().unwrap_or(release.decision);
            let page = self.page(&publisher, settings, &changelog, release, decision)?;
            if matches!(release.state, State::Due) && !builds_assets {
                page.publication.assets.require_all()?;
            }
            pages.push(page);
            hook_fields.push(Fields::of_decision(decision, self.inference));
        }
        self.remarks.extend(remarks);
        if pages.is_empty() {
            return Ok(None);
        }

        if builds_assets && matches!(work, Work::None) && self.is_checked_out()? {
            *work = Work::RebuildAssets(self.hooks(hook_fields)?);
        }
        Ok(Some(Publish { publisher, pages }))
    }

    /// What led to the release, if that is not simply its decision in this run: an earlier run's, or a group's.
    fn decision_for_page(&self, release: &PlannedRelease<'_>) -> Result<Option<Decision>> {
        let (project, config) = (self.project, &self.project.config);
        let Some(group) = config.group_with_one_tag(release.decision.package_id()) else {
            let past = release
                .existing()
                .map(|existing| project.decision_of(release.decision, existing));
            return past.transpose();
        };

        let decisions = self.inference.decisions.iter();
        let members: Vec<&Decision> = decisions
            .filter(|decision| group.members.contains(&decision.package_id()))
            .collect();
        let mut past = Vec::new();
        if let Some(existing) = release.existing() {
            for member in &members {
                past.push(project.decision_of(member, existing)?);
            }
        }
        let histories: Vec<&History> = match release.existing() {
            Some(_) => past.iter().map(|decision| &decision.history).collect(),
            None => members.iter().map(|decision| &decision.history).collect(),
        };
        Ok(History::merged(&histories).map(|history| Decision {
            package: Some(group.name.clone()),
            version: release.version.clone(),
            status: Status::Due {
                tag: release.tag.into(),
            },
            ..Decision::new(config, history)
        }))
    }

    /// `decision` is the one that led to the release, in this run or an earlier one.
    fn page(
        &self,
        publisher: &ForgeClient,
        settings: &config::Publish,
        changelog: &Changelog<'_>,
        release: &PlannedRelease<'_>,
        decision: &Decision,
    ) -> Result<Page> {
        let fields = self.fields_of(decision);
        let mut asset_patterns = Vec::new();
        for template in settings.assets.iter() {
            let pattern = template::render("`assets`", template, &fields, &self.project.env)?;
            if !pattern.is_empty() {
                asset_patterns.push(pattern);
            }
        }

        let package = decision.package.as_deref();
        let subject = Subject::new(
            &decision.history,
            package,
            Some(TaggedVersion {
                version: release.version,
                tag: release.tag,
            }),
            notes::today(&self.project.env),
        );
        let publication = ReleasePage {
            package: decision.package.clone(),
            version: release.version.clone(),
            tag: release.tag.into(),
            notes: changelog.notes(
                &subject,
                decision.package_id(),
                release.existing().map(|made| made.commit),
            )?,
            draft: settings.draft,
            below: release.higher_releases().next().map(|higher| higher.tag.to_string()),
            assets: publisher.find_assets(self.project.repo.work_dir().unwrap_or(Path::new(".")), &asset_patterns)?,
            tagged: if matches!(release.state, State::Due) {
                Tagged::ByThisRun
            } else {
                Tagged::Earlier
            },
        };
        Ok(Page {
            publication,
            asset_patterns,
        })
    }

    /// A publication that failed is not forgotten when HEAD moves on.
    fn add_last_release_without_page(
        &mut self,
        publisher: &ForgeClient,
        settings: &config::Publish,
        remote_tags: &RemoteTags,
    ) -> Result<()> {
        if self.releases.iter().any(|release| release.existing().is_some()) {
            return Ok(());
        }
        let last = self.last_releases(remote_tags)?;

        // Pages are made in order, so if the last one is there, all are.
        let mut missing = Vec::new();
        for (decision, release) in last.into_iter().rev() {
            match publisher.has_page(&release.tag, settings.draft, &mut self.remarks) {
                Ok(true) => break,
                Ok(false) => missing.insert(0, PlannedRelease::unfinished(decision, release)),
                Err(error) => {
                    let cause = &error.report().message;
                    self.remarks.push(Remark::Note(format!(
                        "can't tell whether {} has its page: {cause}",
                        release.tag
                    )));
                    break;
                }
            }
        }

        // A release that nyx didn't commit may be from before the project had pages.
        let mut ours = Vec::new();
        for release in missing {
            if let Some(existing) = release.existing()
                && (self.is_release_commit(existing.commit)?
                    || self.came_by_pull_request(release.decision, existing)?)
            {
                ours.push(release);
            } else {
                self.remarks.push(self.missing_page_warning(&release, settings));
            }
        }
        self.releases.splice(0..0, ours);
        Ok(())
    }

    /// The pushed releases on the newest commit that has any, each with its package's decision.
    fn last_releases(&self, remote_tags: &RemoteTags) -> Result<Vec<(&'a Decision, &'a Release)>> {
        let mut objects = self.project.repo.objects()?;
        let (mut last, mut newest) = (Vec::new(), i64::MIN);
        for decision in &self.inference.decisions {
            let Some(release) = decision.history.reachable().next() else {
                continue;
            };
            if matches!(decision.status, Status::NotAllowedHere(_)) || !remote_tags.contains_key(&*release.tag) {
                continue;
            }

            let time = objects
                .commit(&self.project.repo, release.commit)?
                .map_or(i64::MIN, |commit| commit.time);
            if time > newest {
                (last, newest) = (Vec::new(), time);
            }
            if time == newest {
                last.push((decision, release));
            }
        }
        let mut seen = HashSet::new();
        last.retain(|(_, release)| seen.insert(&*release.tag));
        Ok(last)
    }

    fn missing_page_warning(&self, release: &PlannedRelease<'_>, settings: &config::Publish) -> Remark {
        let PlannedRelease {
            tag, version, decision, ..
        } = release;
        let mut command = format!("nyx release --push --release-as {version}");
        if let Some(package) = &decision.package {
            command += &format!(" -p {package}");
        }
        if let Some(branch) = &self.inference.checkout.branch {
            command += &format!(" --branch {branch}");
        }

        Remark::Warning(if settings.assets.is_empty() {
            format!("{tag} has no release page; `{command} --at {tag}` makes it")
        } else {
            format!("{tag} has no release page; to make it, check that tag out, build its assets, and run `{command}`")
        })
    }
}
