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
        let lines = self.lines(scope)?;
        if lines.iter().all(|line| line.list.is_empty()) {
            self.check_tags_were_fetched()?;
        }
        let mut reader = HistoryReader::new(&self.repo, &self.config, &lines)?;
        let request = Request::default();
        let policy = Policy::hypothetical(&request, &self.env);
        let behind = scope
            .at
            .is_some()
            .then(|| reader.reachable(self.head(scope)?, &lines))
            .transpose()?;
        let mut replayed = Vec::new();
        for (place, line) in lines.iter().enumerate() {
            let releases = behind.as_ref().map_or(&line.list, |lists| &lists[place]);
            for release in releases
                .iter()
                .filter(|release| release.full && release.version.is_stable())
            {
                if reader.peek(release.commit)?.is_none() {
                    continue;
                }
                let histories = reader.histories(release.commit, std::slice::from_ref(line), None, Some(release));
                let history = histories?.pop();
                let Some(history) = history.filter(|history| history.base.is_some()) else {
                    continue;
                };
                let Decision {
                    package,
                    version: inferred,
                    cause,
                    ..
                } = infer::decide(&self.config, &policy, history)?;
                replayed.push(Replayed {
                    package,
                    release: release.clone(),
                    inferred,
                    cause,
                });
            }
        }
        Ok(replayed)
    }
}
