//! The packages and the branch that a command is about.

use std::collections::BTreeSet;

use crate::config::Config;
use crate::doubt::{Doubt, DoubtKind};
use crate::error::Result;
use crate::git::Repo;
use crate::infer::Checkout;
use crate::project::Scope;

/// The scope with all members of the groups that are released only as a whole.
pub(crate) fn with_whole_groups(config: &Config, mut scope: Scope) -> Result<Scope> {
    if scope.packages.is_empty() {
        return Ok(scope);
    }
    let packages = scope.packages_in(config)?;
    for group in BTreeSet::from_iter(packages.iter().filter_map(|id| config[*id].group)) {
        if config[group].is_released_whole() {
            let members = config[group].members.iter();
            scope
                .packages
                .extend(members.filter_map(|member| config[*member].name.clone()));
        }
    }
    scope.packages.sort();
    scope.packages.dedup();
    Ok(scope)
}

/// For a run that is about to tag.
pub(crate) fn no_branch(repo: &Repo, checkout: &Checkout) -> Result<Option<Doubt>> {
    if checkout.branch.is_some() || repo.head_branch()?.is_some() {
        return Ok(None);
    }
    let evidence = "HEAD is detached, and nothing tells its branch, so this may be a commit that was never merged";
    let cure = "check the branch out, or name it with --branch";
    Ok(Some(Doubt::new(DoubtKind::NoBranch, evidence, cure)))
}
