//! What a shallow or tagless clone can't show, and how to get it.

use super::Project;
use crate::ci;
use crate::error::{Error, Kind, Remark, Result};
use crate::history::{Evidence, Release};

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

    /// A clone that may lack tags can't tell a release with two numbers from a floating tag.
    pub(super) fn floating_tag_warning(&self, release: &Release) -> Option<Remark> {
        if release.full || self.remote_tags.is_some() {
            return None;
        }
        if !self.repo.is_shallow() && !self.repo.omits_tags(&self.config.settings.remote) {
            return None;
        }
        Some(Remark::Warning(format!(
            "{} may be a floating tag whose full tag this clone lacks; --fetch settles that",
            release.tag
        )))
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
