//! What a shallow or tagless clone can't show, and how to get it.

use super::Project;
use crate::ci;
use crate::error::{Error, Kind, Result};
use crate::git::Tag;
use crate::history::Evidence;
use crate::infer::CloneState;

impl Project {
    /// Fails if only dates support an answer, and deepening the clone can prove it.
    pub(super) fn check_proven(&self, evidence: &Evidence) -> Result<()> {
        match &evidence.unproven {
            Some(unproven) if self.deepens => Err(unproven.error()),
            _ => Ok(()),
        }
    }

    /// Refuses to take the lack of a release tag at its word, in a clone that never asked for tags.
    pub(crate) fn check_tags_were_fetched(&self) -> Result<()> {
        if self.remote_tags.is_some() || !self.repo.omits_tags(&self.config.settings.remote) {
            return Ok(());
        }
        Err(
            Error::blocked("no release tag was found, and this clone was made with --no-tags")
                .hint(self.clone_fix("run `git fetch --tags`"))
                .hint("before the first release, only --fetch can show that there is no tag"),
        )
    }

    /// `tags` are all that the clone has.
    pub(super) fn clone_state(&self, tags: &[Tag]) -> CloneState<'_> {
        let remote = &self.config.settings.remote;
        let mut ci_without_tags = None;
        if tags.is_empty() && self.repo.setting(&format!("remote.{remote}.url")).is_some() {
            ci_without_tags = ci::System::detect(&self.env).map(|system| system.name);
        }
        CloneState {
            remote_tags: self.remote_tags.as_ref(),
            is_shallow: self.repo.is_shallow(),
            omits_tags: self.repo.omits_tags(remote),
            ci_without_tags,
        }
    }

    /// Adds the fix to an error about a shallow clone.
    pub(crate) fn with_clone_fix(&self, error: Error) -> Error {
        match error.report().kind {
            Kind::Shallow(_) => error.hint(self.clone_fix("run `git fetch --unshallow --tags`")),
            _ => error,
        }
    }

    /// How to get all history and tags: the CI system's setting, or outside CI the command `by_hand`.
    fn clone_fix(&self, by_hand: &str) -> String {
        let fix = ci::System::detect(&self.env).map_or(by_hand, |system| system.full_clone);
        format!("{fix}, or run nyx with --fetch")
    }
}
