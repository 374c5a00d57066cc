//! The name of the branch that holds a release pull request, such as `nyx/release/main`.

use serde::Serialize;

use super::Project;
use crate::error::{Error, Result};
use crate::{template, text};

/// Stands for any branch while the template is rendered. No filter changes it but `upper`.
const ANY_BRANCH: &str = "0anybranch0";

#[derive(Serialize)]
struct TemplateValues<'a> {
    branch: &'a str,
}

impl Project {
    /// The branch of the pull request into `target`.
    pub(crate) fn proposal_branch(&self, target: &str) -> Result<String> {
        let name = self.render_proposal_branch(target)?;
        if name == target || !crate::git::is_branch_name(&name) {
            let name = text::printable(&name, 200);
            return Err(Error::usage(format!(
                "`pull-request.branch` gives `{name}`, which can't be the branch of a request into {target}"
            ))
            .hint("give it a name of its own, such as \"nyx/release/{{ branch }}\""));
        }
        Ok(name)
    }

    /// If `branch` is that of a release pull request: the branch that it goes into, as far as its name tells.
    pub(crate) fn proposal_target(&self, branch: &str) -> Result<Option<String>> {
        let pattern = self.render_proposal_branch(ANY_BRANCH)?;
        let Some((start, end)) = pattern.split_once(ANY_BRANCH) else {
            // A name without `branch` in it serves the default branch.
            if pattern != branch {
                return Ok(None);
            }
            let default = self.repo.default_branch(&self.config.settings.remote);
            return Ok(Some(default.unwrap_or_default()));
        };
        let target = branch.strip_prefix(start).and_then(|rest| rest.strip_suffix(end));
        Ok(target
            .filter(|target| !target.is_empty() && *target != branch)
            .map(String::from))
    }

    fn render_proposal_branch(&self, branch: &str) -> Result<String> {
        let source = &self.config.settings.pull_request.branch;
        template::render("`pull-request.branch`", source, TemplateValues { branch }, &self.env)
    }
}
