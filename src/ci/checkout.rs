//! Finding the branch, and whether this is the build of a pull request or a tag.

use super::{Subject, System, github_event};
use crate::config::Config;
use crate::env::Env;
use crate::error::Result;
use crate::git::{Id, Repo};
use crate::history::CommitGraph;
use crate::infer::Checkout;
use crate::message::Classifier;
use crate::text;

/// How the branches of GitHub's merge queue start, whichever system builds them.
const MERGE_QUEUE: &str = "gh-readonly-queue/";

/// All that can tell the branch.
pub(crate) struct BranchSources<'a> {
    pub(crate) repo: &'a Repo,
    pub(crate) config: &'a Config,
    pub(crate) env: &'a Env,
    /// The value of `--branch`.
    pub(crate) branch: Option<&'a str>,
    /// The value of `--at`.
    pub(crate) at: Option<&'a str>,
}

impl BranchSources<'_> {
    pub(crate) fn checkout(&self, commit: Id) -> Result<Checkout> {
        let mut checkout = self.ask_each_source(commit)?;
        if checkout
            .branch
            .as_ref()
            .is_some_and(|name| name.starts_with(MERGE_QUEUE))
        {
            checkout.pull_request.get_or_insert("GitHub's merge queue");
        }
        Ok(checkout)
    }

    /// The first source that names a branch wins: `--branch`, `--at`, HEAD, then the CI system.
    fn ask_each_source(&self, commit: Id) -> Result<Checkout> {
        let mut checkout = Checkout::default();
        if let Some(branch) = self.branch {
            checkout.offer_branch(branch.strip_prefix("refs/heads/").unwrap_or(branch), "--branch");
            return Ok(checkout);
        }

        if let Some(revision) = self.at
            && let Some(branch) = self.repo.branch_named(revision, &self.config.settings.remote)
        {
            checkout.offer_branch(&branch, "--at");
        }

        // A commit outside HEAD's history is not on HEAD's branch.
        let head = self.repo.head()?;
        let is_on_branch = match head {
            Some(head) if head == commit => true,
            Some(head) => CommitGraph::new(self.repo)?.is_ancestor(commit, head)?,
            None => false,
        };
        if is_on_branch && let Some(branch) = self.repo.head_branch()? {
            checkout.offer_branch(&branch, "HEAD");
        }

        if let Some(system) = System::detect(self.env) {
            let relation = if head == Some(commit) {
                Relation::Head
            } else if is_on_branch {
                Relation::BehindHead
            } else {
                Relation::Elsewhere
            };
            self.ask_ci_system(system, relation, &mut checkout)?;
        }
        Ok(checkout)
    }

    fn ask_ci_system(&self, system: &System, relation: Relation, checkout: &mut Checkout) -> Result<()> {
        let is_on_branch = relation != Relation::Elsewhere;
        let subject = system.subject(self.env);
        let mut passed_over = Vec::new();

        if system.is_github() && matches!(subject, Subject::PullRequest(_)) {
            match self.merged_into(system)? {
                Merged::Into(base) if is_on_branch => {
                    checkout.offer_branch(&base, &format!("{} (the merged pull request's base)", system.name));
                    return Ok(());
                }
                Merged::PassedOver(why) => passed_over.push(why),
                Merged::Into(_) | Merged::No => {}
            }
        }

        // A pull request never releases, whichever commit is checked out.
        let mismatch = self.mismatch(system, system.commit, self.env.get(system.commit))?;
        let may_be_pull_request = match &subject {
            Subject::PullRequest(_) => true,
            Subject::Branch(Some(branch)) if branch.name.starts_with(MERGE_QUEUE) => true,
            _ => {
                mismatch.is_some()
                    && system.is_github()
                    && github_event::may_hide_a_pull_request(self.env)
                    && self.repo.head_branch()?.is_none()
            }
        };
        if may_be_pull_request {
            checkout.pull_request = Some(system.name);
        }

        match (subject, mismatch) {
            (Subject::Tag(tag), Some(why)) => {
                passed_over.push(format!("{}'s tag {tag} is ignored: {why}", system.name));
            }
            (Subject::PullRequest(Some(branch)) | Subject::Branch(Some(branch)), Some(why)) => {
                passed_over.push(format!("{}'s branch {} is ignored: {why}", system.name, branch.name));
            }
            // The tag says nothing about another commit that --at names.
            (Subject::Tag(tag), None) if relation == Relation::Head => checkout.tag = Some(tag),
            (Subject::PullRequest(Some(branch)) | Subject::Branch(Some(branch)), None) if is_on_branch => {
                checkout.offer_branch(&branch.name, &format!("{} ({})", system.name, branch.variable));
            }
            _ => {}
        }

        for note in passed_over {
            let source = format!("{} ({})", checkout.source, text::printable(&note, 400));
            checkout.source = source.trim_start().into();
        }
        Ok(())
    }

    /// Whether GitHub's pull request is merged, and its base branch is what is checked out.
    fn merged_into(&self, system: &System) -> Result<Merged> {
        let merge = match github_event::merge(self.env) {
            Ok(Some(merge)) => merge,
            Ok(None) => return Ok(Merged::No),
            Err(why) => return Ok(Merged::PassedOver(format!("GITHUB_EVENT_PATH is ignored: {why}"))),
        };

        // `pull_request_target` can name the default branch and its commit, whatever the base is.
        let built = self
            .env
            .get("GITHUB_REF")
            .and_then(|name| name.strip_prefix("refs/heads/"));
        let mismatch = if self.repo.head_branch()?.is_some_and(|name| name != merge.base) {
            Some("HEAD is on another branch".into())
        } else if built.is_none_or(|name| name == merge.base) {
            self.mismatch(system, system.commit, self.env.get(system.commit))?
        } else if let Some(commit) = &merge.commit {
            self.mismatch(system, "merge_commit_sha", Some(commit))?
        } else {
            Some("the event names no commit of that branch".into())
        };
        Ok(match mismatch {
            Some(why) => Merged::PassedOver(format!("the merge into {} is ignored: {why}", merge.base)),
            None => Merged::Into(merge.base),
        })
    }

    /// Why the commit that the system names in `source` is not what is checked out here, if it isn't.
    fn mismatch(&self, system: &System, source: &str, named: Option<&str>) -> Result<Option<String>> {
        // Buildkite gives `HEAD` for a build that was started without a commit.
        let (Some(named), Some(head)) = (named.filter(|named| *named != "HEAD"), self.repo.head()?) else {
            return Ok(None);
        };
        let mut graph = CommitGraph::new(self.repo)?;
        let Some(commit) = graph.commit_with_id(named, head)? else {
            return Ok(Some(format!(
                "{source} names a commit that this repository doesn't have"
            )));
        };
        if commit == head || !system.is_github() || self.repo.head_branch()?.is_some() {
            return Ok(None);
        }

        // An earlier step of the job may have released.
        if graph.is_release_commit_above(&Classifier::new(self.config), head, commit)? {
            return Ok(None);
        }
        Ok(Some(format!(
            "{source} is {}, and HEAD is another commit",
            commit.short()
        )))
    }
}

/// How the commit that a command is about stands to HEAD.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Relation {
    Head,
    BehindHead,
    Elsewhere,
}

/// Whether the build of a pull request counts as one of its base branch.
enum Merged {
    No,
    Into(String),
    /// With a sentence that says why.
    PassedOver(String),
}

impl Checkout {
    /// Takes this branch, unless one is known already.
    fn offer_branch(&mut self, name: &str, source: &str) {
        if self.branch.is_none() {
            (self.branch, self.source) = (Some(name.into()), source.into());
        }
    }
}
