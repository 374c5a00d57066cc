//! Finding the branch, and whether this is the build of a pull request or a tag.

use super::ci::{Subject, System};
use super::{Project, Scope};
use crate::error::Result;
use crate::git::Id;
use crate::history::HistoryReader;
use crate::infer::Checkout;

impl Project {
    /// The first source that names a branch wins: `--branch`, `--at`, HEAD, then the CI system.
    pub(crate) fn checkout(&self, scope: &Scope, commit: Id) -> Result<Checkout> {
        let mut checkout = Checkout::default();
        if let Some(branch) = &scope.branch {
            checkout.offer_branch(branch.strip_prefix("refs/heads/").unwrap_or(branch), "--branch");
            return Ok(checkout);
        }

        if let Some(revision) = &scope.at
            && let Some(branch) = self.repo.branch_named(revision, &self.config.settings.remote)
        {
            checkout.offer_branch(&branch, "--at");
        }

        // A commit outside HEAD's history is not on HEAD's branch.
        let head = self.repo.head()?;
        let is_on_branch = match head {
            Some(head) if head == commit => true,
            Some(head) => HistoryReader::new(&self.repo, &self.config, &[])?.is_behind(commit, head)?,
            None => false,
        };
        if is_on_branch && let Some(branch) = self.repo.head_branch()? {
            checkout.offer_branch(&branch, "HEAD");
        }

        let Some(system) = System::detect(&self.env) else {
            return Ok(checkout);
        };
        let branch = match system.subject(&self.env) {
            Subject::Tag(tag) => {
                // The tag says nothing about another commit that --at names.
                if head == Some(commit) {
                    checkout.tag = Some(tag);
                }
                None
            }
            Subject::PullRequest(source) => {
                checkout.pull_request = Some(system.name);
                source
            }
            Subject::Branch(branch) => branch,
        };
        if is_on_branch && let Some(branch) = branch {
            checkout.offer_branch(&branch.name, &format!("{} ({})", system.name, branch.variable));
        }
        Ok(checkout)
    }
}

impl Checkout {
    /// Takes this branch, unless one is known already.
    fn offer_branch(&mut self, name: &str, source: &str) {
        if self.branch.is_none() {
            (self.branch, self.source) = (Some(name.into()), source.into());
        }
    }
}
