//! The inputs that a past release had.

use std::rc::Rc;

use crate::error::Result;
use crate::git::Id;
use crate::history::{History, HistoryQuery, HistoryReader, Release};
use crate::infer::{self, Decision, Inputs, Policy};
use crate::project::{Project, inputs};

/// Inputs for deciding again from these histories of `head`. Today's clone and work tree have no part in them.
pub(crate) fn inputs<'a>(
    project: &'a Project,
    policy: Policy<'a>,
    head: Id,
    histories: Vec<History>,
) -> Result<Inputs<'a>> {
    let mut past = Inputs::new(&project.config, policy, head, histories);
    past.manifests.released_requirements = inputs::released_requirements(project, &past)?;
    Ok(past)
}

/// The decision that led to an existing release of a package, as the run that made it had it.
pub(crate) fn decision(project: &Project, package: &Decision, release: &Release) -> Result<Decision> {
    let releases = &package.history.releases;
    let packages = std::slice::from_ref(releases);
    let rank = release.spelling.rank(&release.version);
    let question = HistoryQuery {
        channel: rank.split('.').next().filter(|channel| !channel.is_empty()),
        base_rule: package.history.base_rule.clone(),
        without: Some(release),
        pull_requests: None,
    };

    let mut reader = HistoryReader::new(&project.repo, &project.config, packages)?;
    let history = reader.histories(release.commit, packages, &question)?.pop();
    let history = history.unwrap_or_else(|| History::unknown(release.commit, Rc::clone(releases)));
    Ok(infer::past::decision(&project.config, history, release))
}
