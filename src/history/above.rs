//! Release commits on top of HEAD.
//!
//! A CI job that is retried checks out the commit that it was started for. The release that its first run made is
//! then outside HEAD's history, on a release commit just above.

use std::rc::Rc;

use super::graph::{CommitGraph, Node, NodeMap};
use super::search::Found;
use super::{PackageReleases, Reachability, Release};
use crate::error::Result;
use crate::message::Classifier;

/// The releases above the base that lie on such a chain, highest first. `known` is for this `head` only.
pub(super) fn released_above(
    graph: &mut CommitGraph<'_>,
    classifier: &Classifier<'_>,
    head: Node,
    found: &Found<'_>,
    known: &mut NodeMap<bool>,
) -> Result<Vec<Release>> {
    let mut releases = Vec::new();
    for release in found.releases(Reachability::Elsewhere) {
        let is_higher = found
            .base
            .is_none_or(|base| release.version.cmp_precedence(&base.version).is_gt());
        let node = graph.node(release.commit);
        if is_higher && graph.chain_leads_to(classifier, head, node, known)? {
            releases.push(release.clone());
        }
    }
    Ok(releases)
}

/// The commits of each package's highest stable releases, as far down as they lie on such a chain.
pub(super) fn highest_releases_above(
    graph: &mut CommitGraph<'_>,
    classifier: &Classifier<'_>,
    head: Node,
    packages: &[Rc<PackageReleases>],
    known: &mut NodeMap<bool>,
) -> Result<Vec<Node>> {
    let mut commits = Vec::new();
    for releases in packages {
        for release in releases.list.iter().rev().filter(|release| release.version.is_stable()) {
            let node = graph.node(release.commit);
            if !graph.chain_leads_to(classifier, head, node, known)? {
                break;
            }
            commits.push(node);
        }
    }
    commits.sort_unstable();
    commits.dedup();
    Ok(commits)
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::process::{Command, Stdio};

    use super::*;
    use crate::config::Config;
    use crate::git::Repo;
    use crate::history::{HistoryQuery, HistoryReader};

    /// Each commit's tag, its subject, and the numbers of its parents, counted from 1.
    const COMMITS: [(&str, &str, &[usize]); 7] = [
        ("v1.0.0", "start", &[]),
        ("head", "feat: a", &[1]),
        ("v1.1.0", "chore(release): v1.1.0", &[2]),
        ("v1.2.0", "chore(release): v1.2.0", &[3]),
        ("v1.3.0", "feat: b", &[4]),
        ("v1.4.0", "chore(release): v1.4.0", &[5]),
        ("v1.5.0", "chore(release): v1.5.0", &[2, 1]),
    ];

    fn repository(folder: &std::path::Path) -> Repo {
        let git = |arguments: &[&str]| {
            let mut command = Command::new("git");
            command.env_remove("GIT_DIR").current_dir(folder).args(arguments);
            command.stdin(Stdio::piped()).spawn().unwrap()
        };
        assert!(git(&["init", "-q"]).wait().unwrap().success());

        let mut import = git(&["fast-import", "--quiet"]);
        let mut input = import.stdin.take().unwrap();
        for (mark, (tag, subject, parents)) in (1..).zip(COMMITS) {
            writeln!(
                input,
                "commit refs/tags/{tag}\nmark :{mark}\ncommitter A <a@b> {mark} +0000"
            )
            .unwrap();
            writeln!(input, "data {}\n{subject}", subject.len()).unwrap();
            for (verb, parent) in ["from", "merge"].iter().zip(parents) {
                writeln!(input, "{verb} :{parent}").unwrap();
            }
        }
        drop(input);
        assert!(import.wait().unwrap().success());
        Repo::open(folder).unwrap()
    }

    #[test]
    fn only_an_unbroken_chain_of_release_commits_is_above_head() {
        let folder = tempfile::tempdir().unwrap();
        let (repo, config) = (repository(folder.path()), Config::default());
        let tags = repo.tags().unwrap();
        let packages = [Rc::new(
            PackageReleases::read(&tags, &config.packages[0], &config.settings.tag, |_| Ok(true)).unwrap(),
        )];
        let mut reader = HistoryReader::new(&repo, &config, &packages).unwrap();
        let id = |name: &str| tags.iter().find(|tag| &*tag.name == name).unwrap().target;

        let above = reader
            .histories(id("head"), &packages, &HistoryQuery::default())
            .unwrap()
            .remove(0)
            .released_above;
        assert_eq!(
            Vec::from_iter(above.iter().map(|release| &*release.tag)),
            ["v1.2.0", "v1.1.0"]
        );

        let without = reader
            .histories(
                id("head"),
                &packages,
                &HistoryQuery {
                    without: above.first(),
                    ..HistoryQuery::default()
                },
            )
            .unwrap();
        assert!(without[0].released_above.is_empty());

        assert!(
            reader
                .graph
                .is_release_commit_above(&reader.classifier, id("v1.2.0"), id("head"))
                .unwrap()
        );
        assert!(
            !reader
                .graph
                .is_release_commit_above(&reader.classifier, id("v1.1.0"), id("v1.1.0"))
                .unwrap()
        );
    }
}
