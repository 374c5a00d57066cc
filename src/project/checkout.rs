//! Finding the branch, and whether this is the build of a pull request or a tag.

use super::{Project, Scope};
use crate::ci::{Subject, System};
use crate::error::Result;
use crate::git::Id;
use crate::infer::Checkout;

impl Project {
    pub(crate) fn checkout(&self, scope: &Scope, head: Id) -> Result<Checkout> {
        let mut checkout = Checkout::default();
        let mut name = |branch: Option<String>, source: &str| {
            if checkout.branch.is_none() && branch.is_some() {
                (checkout.branch, checkout.source) = (branch, source.into());
            }
        };
        if let Some(branch) = &scope.branch {
            name(Some(branch.strip_prefix("refs/heads/").unwrap_or(branch).into()), "--branch");
            return Ok(checkout);
        }
        name(scope.at.clone().filter(|revision| revision != "HEAD" && self.repo.has_branch(revision)), "--at");
        name(self.repo.head_branch()?, "HEAD");
        let Some(system) = System::detect(&self.env) else { return Ok(checkout) };
        let (branch, pull_request, tag) = match system.subject(&self.env) {
            Subject::Tag(tag) => (None, None, Some(tag)),
            Subject::PullRequest(source) => (source, Some(system.name), None),
            Subject::Branch(branch) => (branch, None, None),
        };
        if let Some(branch) = branch {
            name(Some(branch.name), &format!("{} ({})", system.name, branch.variable));
        }
        // The tag says nothing about another commit that --at names.
        let tag = if tag.is_some() && self.repo.head()? == Some(head) { tag } else { None };
        Ok(Checkout { pull_request, tag, ..checkout })
    }
}
