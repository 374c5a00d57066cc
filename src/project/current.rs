//! The version that a commit has: the current one, or its description.

use std::rc::Rc;

use super::{Project, Scope};
use crate::error::{Remark, Result};
use crate::git::Id;
use crate::history::{Current, HistoryReader, PackageReleases};
use crate::infer::{self, Decision, Request};
use crate::text;
use crate::version::Version;

/// The current or the described version of one package.
pub(crate) struct CommitVersion {
    pub(crate) package: Option<String>,
    pub(crate) head: Id,
    pub(crate) version: Version,
    /// The tag that has `version`.
    pub(crate) tag: Option<String>,
    pub(crate) reasons: Vec<String>,
    pub(crate) remarks: Vec<Remark>,
}

impl Project {
    pub(crate) fn current(&self, scope: &Scope) -> Result<Vec<CommitVersion>> {
        let (head, packages) = (self.head(scope)?, self.releases(scope)?);
        let (mut reader, _) = self.reader(head, &packages)?;
        let currents = self.currents(&mut reader, head, &packages)?;

        let pairs = packages.iter().zip(&currents);
        Ok(pairs
            .map(|(releases, current)| self.current_version(head, releases, current))
            .collect())
    }

    pub(crate) fn describe(&self, scope: &Scope, request: &Request) -> Result<Vec<CommitVersion>> {
        let (head, packages) = (self.head(scope)?, self.releases(scope)?);
        let (mut reader, _) = self.reader(head, &packages)?;
        let currents = self.currents(&mut reader, head, &packages)?;
        let dirty = self.is_dirty(head)?;

        // A tagged commit needs no history, so it can be described in a clone of depth 1.
        let untagged: Vec<Rc<PackageReleases>> = packages
            .iter()
            .zip(&currents)
            .filter(|(_, current)| current.distance > 0)
            .map(|(releases, _)| Rc::clone(releases))
            .collect();
        let mut histories = reader.histories(head, &untagged, None, None)?.into_iter().peekable();

        let mut answers = Vec::new();
        for (releases, current) in packages.iter().zip(&currents) {
            let history = histories.next_if(|history| history.releases.package == releases.package);
            let mut decision = history.map(|history| Decision::new(&self.config, history));
            let version = infer::describe(&self.config, head, current, decision.as_mut(), request.bump, dirty)?;

            let mut answer = self.current_version(head, releases, current);
            if let Some(decision) = decision {
                answer.reasons.extend(decision.reasons);
            }
            if dirty {
                answer.reasons.push("tracked files are modified".into());
            }
            if version != answer.version {
                (answer.version, answer.tag) = (version, None);
            }
            answers.push(answer);
        }
        Ok(answers)
    }

    fn currents(
        &self,
        reader: &mut HistoryReader<'_>,
        head: Id,
        packages: &[Rc<PackageReleases>],
    ) -> Result<Vec<Current>> {
        let currents = reader.currents(head, packages)?;
        if currents.iter().any(|current| current.release.is_none()) {
            self.check_tags_were_fetched()?;
        }
        Ok(currents)
    }

    fn current_version(&self, head: Id, releases: &PackageReleases, current: &Current) -> CommitVersion {
        let package = self.config[releases.package].name.clone();
        let Some(release) = &current.release else {
            let reason = "no release tag was found on this commit or behind it";
            return CommitVersion {
                package,
                head,
                version: Version::ZERO,
                tag: None,
                reasons: vec![reason.into()],
                remarks: vec![Remark::Note(reason.into())],
            };
        };

        let reason = match current.distance {
            0 => format!("{} is on this commit, and no higher release is behind it", release.tag),
            distance => format!(
                "{} on {} is the highest release behind this commit, {} back",
                release.tag,
                release.commit.short(),
                text::count(distance, "commit")
            ),
        };
        CommitVersion {
            package,
            head,
            version: release.version.clone(),
            tag: Some(release.tag.to_string()),
            reasons: vec![reason],
            remarks: self.floating_tag_warning(release).into_iter().collect(),
        }
    }
}
