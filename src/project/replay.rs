//! Past releases, beside what today's rules would have chosen.

use super::{Project, Scope};
use crate::error::Result;
use crate::history::{HistoryReader, Release};
use crate::infer::{self, Decision, Policy, Request};
use crate::version::Version;

pub(crate) struct Replayed {
    pub(crate) package: Option<String>,
    pub(crate) release: Release,
    pub(crate) inferred: Version,
    /// What asked for `inferred`: a commit, as a rule.
    pub(crate) cause: String,
}

impl Replayed {
    pub(crate) fn agrees(&self) -> bool {
        self.inferred.cmp_precedence(&self.release.version).is_eq()
    }
}

impl Project {
    /// Infers at each full stable tag that has an earlier release behind it.
    pub(crate) fn replay(&self, scope: &Scope) -> Result<Vec<Replayed>> {
        let packages = self.releases(scope)?;
        if packages.iter().all(|releases| releases.list.is_empty()) {
            self.check_tags_were_fetched()?;
        }
        let mut reader = HistoryReader::new(&self.repo, &self.config, &packages)?;
        let request = Request::default();
        let mut policy = Policy::hypothetical(&request, &self.env);
        let chosen = match scope.at {
            Some(_) => reader.reachable(self.head(scope)?, &packages)?,
            None => packages.iter().map(|releases| releases.list.clone()).collect(),
        };

        let mut replayed = Vec::new();
        for (releases, chosen) in packages.iter().zip(chosen) {
            let mut timeline = reader.timeline(releases);
            for release in chosen {
                if !release.full || release.version.is_prerelease() {
                    continue;
                }
                let Some(history) = reader.history_before(&mut timeline, &release)? else {
                    continue;
                };
                if self.config[releases.package].calendar.is_some() {
                    policy.past_time = self.repo.release_time(&release.tag)?;
                }
                let Decision {
                    package,
                    version: inferred,
                    cause,
                    ..
                } = infer::decide(&self.config, &policy, history)?;
                replayed.push(Replayed {
                    package,
                    release,
                    inferred,
                    cause,
                });
            }
        }
        Ok(replayed)
    }
}
