//! The packages and the branch that a command is about.

use std::rc::Rc;

use crate::doubt::{Doubt, DoubtKind};
use crate::error::Result;
use crate::history::PackageReleases;
use crate::infer::Checkout;
use crate::project::{Project, Scope};

impl Project {
    /// The scope with all members of the groups that are released only as a whole.
    pub(crate) fn with_whole_groups(&self, mut scope: Scope) -> Result<Scope> {
        if scope.packages.is_empty() {
            return Ok(scope);
        }
        let groups: std::collections::BTreeSet<_> = self
            .packages(&scope)?
            .iter()
            .filter_map(|id| self.config[*id].group)
            .collect();
        for group in groups.into_iter().map(|group| &self.config[group]) {
            if group.is_released_whole() {
                let names = group
                    .members
                    .iter()
                    .filter_map(|member| self.config[*member].name.clone());
                scope.packages.extend(names);
            }
        }
        scope.packages.sort();
        scope.packages.dedup();
        Ok(scope)
    }

    /// Whether output must say which package each line is about.
    pub(crate) fn names_packages(&self, scope: &Scope) -> bool {
        scope.names_packages(&self.config)
    }

    /// The releases of each package in scope.
    pub(crate) fn releases(&self, scope: &Scope) -> Result<Vec<Rc<PackageReleases>>> {
        self.releases_among(self.repo.tags()?, scope)
    }

    /// For a run that is about to tag.
    pub(crate) fn no_branch(&self, checkout: &Checkout) -> Result<Option<Doubt>> {
        if checkout.branch.is_some() || self.repo.head_branch()?.is_some() {
            return Ok(None);
        }
        let evidence = "HEAD is detached, and nothing tells its branch, so this may be a commit that was never merged";
        Ok(Some(Doubt::new(
            DoubtKind::NoBranch,
            evidence,
            "check the branch out, or name it with --branch",
        )))
    }
}
