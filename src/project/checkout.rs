//! Finding the branch, and whether this is the build of a pull request or a tag.

use super::{Project, Scope};
use crate::error::Result;
use crate::git::Id;
use crate::history::HistoryReader;
use crate::infer::Checkout;
use crate::project::ci::{Subject, System};

impl Project {
    pub(crate) fn checkout(&self, scope: &Scope, head: Id) -> Result<Checkout> {
        let mut checkout = Checkout::default();
        let mut name = |branch: Option<String>, source: &str| {
            if checkout.branch.is_none() && branch.is_some() {
                (checkout.branch, checkout.source) = (branch, source.into());
            }
        };
        if let Some(branch) = &scope.branch {
            name(
                Some(branch.strip_prefix("refs/heads/").unwrap_or(branch).into()),
                "--branch",
            );
            return Ok(checkout);
        }
        name(
            scope
                .at
                .as_deref()
                .and_then(|revision| self.repo.branch_named(revision, &self.config.settings.remote)),
            "--at",
        );
        // A commit outside HEAD's history is not on HEAD's branch.
        let real = self.repo.head()?;
        let on_head = match real {
            Some(real) if real != head => HistoryReader::new(&self.repo, &self.config, &[])?.is_behind(head, real)?,
            _ => real.is_some(),
        };
        name(self.repo.head_branch()?.filter(|_| on_head), "HEAD");
        let Some(system) = System::detect(&self.env) else {
            return Ok(checkout);
        };
        let (branch, pull_request, tag) = match system.subject(&self.env) {
            Subject::Tag(tag) => (None, None, Some(tag)),
            Subject::PullRequest(source) => (source, Some(system.name), None),
            Subject::Branch(branch) => (branch, None, None),
        };
        if let Some(branch) = branch.filter(|_| on_head) {
            name(Some(branch.name), &format!("{} ({})", system.name, branch.variable));
        }
        // The tag says nothing about another commit that --at names.
        let tag = tag.filter(|_| real == Some(head));
        Ok(Checkout {
            pull_request,
            tag,
            ..checkout
        })
    }
}
