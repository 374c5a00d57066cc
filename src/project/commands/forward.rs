//! Methods that only forward.

use std::rc::Rc;

use super::NewChange;
use super::listing::ReleaseList;
use crate::doubt::Doubt;
use crate::error::{Remark, Result};
use crate::history::Commit;
use crate::infer::{Checkout, Request};
use crate::project::{Project, Scope};

impl Project {
    // FORWARD: use project::with_whole_groups
    pub(crate) fn with_whole_groups(&self, scope: Scope) -> Result<Scope> {
        super::with_whole_groups(&self.config, scope)
    }

    // FORWARD: use Scope::names_packages
    pub(crate) fn names_packages(&self, scope: &Scope) -> bool {
        scope.names_packages(&self.config)
    }

    // FORWARD: use project::no_branch
    pub(crate) fn no_branch(&self, checkout: &Checkout) -> Result<Option<Doubt>> {
        super::no_branch(&self.repo, checkout)
    }

    // FORWARD: use project::read_release_as
    pub(crate) fn read_release_as(&self, text: &str, scope: &mut Scope, request: &mut Request) -> Result<()> {
        super::read_release_as(self, text, scope, request)
    }

    // FORWARD: use project::write_change_file
    pub(crate) fn write_change_file(&self, change: &NewChange<'_>) -> Result<(String, Vec<Remark>)> {
        super::write_change_file(self, change)
    }

    // FORWARD: use project::list_releases
    pub(crate) fn list_releases(&self, scope: &Scope, reachable_only: bool) -> Result<Vec<ReleaseList>> {
        super::list_releases(self, scope, reachable_only)
    }

    // FORWARD: use project::unconventional_commits
    pub(crate) fn unconventional_commits(&self, scope: &Scope) -> Result<Vec<Rc<Commit>>> {
        super::unconventional_commits(self, scope)
    }
}
