//! Recognising the releases of an earlier run.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::error::Result;
use crate::git::Id;
use crate::history::message::Message;
use crate::history::{History, HistoryReader, PackageReleases, Release};
use crate::infer::{Decision, Request, Status};
use crate::project::Fields;
use crate::project::{Inference, Project, Scope};
use crate::template;
use crate::version::Version;

/// Infers; but if HEAD's release commit exists already, as it does when a CI job is retried in a
/// fresh clone, answers with that release and makes nothing due.
pub(crate) fn infer_or_adopt(project: &Project, scope: &Scope, request: &Request) -> Result<Inference> {
    let (head, tags) = (project.head(scope)?, project.repo.tags()?);
    let lines = project.lines_of(tags.clone(), scope)?;
    let mut reader = HistoryReader::new(&project.repo, &project.config, &lines)?;
    let mut children: Vec<(Id, String)> = Vec::new();
    for commit in lines
        .iter()
        .flat_map(|line| &line.list)
        .map(|release| release.commit)
        .collect::<FxHashSet<Id>>()
    {
        // A damaged object is for inference to report, if it matters.
        let peeked = reader.peek(commit).unwrap_or_default();
        children.extend(
            peeked
                .filter(|(parents, _)| parents == &[head])
                .map(|(_, message)| (commit, message.to_string())),
        );
    }
    for (commit, message) in children {
        let earlier = tags.iter().filter(|tag| tag.target != commit).cloned().collect();
        let Ok(mut inference) = project.infer_from(earlier, scope, request) else {
            continue;
        };
        // A counter or an attribute may come out differently now, so the core and the channel must agree.
        let made = |decision: &Decision| {
            let stem = |version: &Version| {
                (
                    version.core(),
                    version.prerelease_identifiers().next().map(String::from),
                )
            };
            let agrees = |version: &Version| {
                stem(version) == stem(&decision.version)
                    && request
                        .release_as
                        .as_ref()
                        .is_none_or(|wanted| wanted.cmp_precedence(version).is_eq())
            };
            let line = lines
                .iter()
                .find(|line| line.package == decision.history.releases.package)?;
            let release = line
                .list
                .iter()
                .rfind(|release| release.commit == commit && agrees(&release.version))?;
            Some((line.clone(), release.clone()))
        };
        let fields =
            |decision: &Decision| Some(Fields::of_decision(decision, &inference).for_release(&made(decision)?.1));
        let fields: Option<Vec<Fields>> = inference
            .decisions
            .iter()
            .filter(|decision| decision.is_due())
            .map(fields)
            .collect();
        let Some(fields) = fields.filter(|fields| !fields.is_empty()) else {
            continue;
        };
        if !same_subject(&message, &commit_message(project, &fields)?) {
            continue;
        }
        for decision in inference.decisions.iter_mut().filter(|decision| decision.is_due()) {
            let Some((line, release)) = made(decision) else {
                continue;
            };
            decision.note(format!(
                "this commit is already released as {}, with the release commit {}",
                release.tag,
                commit.short()
            ));
            decision.version = release.version.clone();
            (decision.history.releases, decision.status) = (line, Status::ReleasedAbove(release));
        }
        return Ok(inference);
    }
    project.infer_from(tags, scope, request)
}

/// The release commit's message. With several packages, `tag`, `version` and `package` list them all.
pub(super) fn commit_message(project: &Project, released: &[Fields]) -> Result<String> {
    let Some(mut values) = released.first().cloned() else {
        return Ok(String::new());
    };
    for name in ["tag", "version", "package"].into_iter().filter(|_| released.len() > 1) {
        values.set(
            name,
            released
                .iter()
                .map(|fields| fields.text(name))
                .collect::<Vec<_>>()
                .join(", "),
        );
    }
    values.set("releases", serde_json::json!(released));
    template::render(
        "`commit.message`",
        &project.config.settings.commit.message,
        values,
        &project.env,
    )
}

/// Git's hooks may add trailers, so only the first lines are compared.
pub(super) fn same_subject(left: &str, right: &str) -> bool {
    Message::split(left).subject == Message::split(right).subject
}

/// The history that led to an existing release, as the run that made it saw it.
pub(crate) fn history_of(project: &Project, line: &Rc<PackageReleases>, release: &Release) -> Result<History> {
    let lines = std::slice::from_ref(line);
    let channel = release.version.prerelease_identifiers().next();
    let histories = HistoryReader::new(&project.repo, &project.config, lines)?.histories(
        release.commit,
        lines,
        channel,
        Some(release),
    );
    let history = histories?.pop();
    let mut history = history.unwrap_or_else(|| History::unknown(release.commit, line.clone()));
    // The release commit is no change of its own.
    let is_release_commit = |change: &crate::history::Change| {
        change.commit.id == release.commit
            && Message::split(&change.commit.message)
                .subject
                .contains(&release.version.to_string())
            && change.level().is_none()
    };
    history.changes.retain(|change| !is_release_commit(change));
    history
        .last_prerelease
        .iter_mut()
        .for_each(|(_, since)| since.retain(|change| !is_release_commit(change)));
    Ok(history)
}
