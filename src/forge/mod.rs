//! Release pages on GitHub, GitLab, Gitea and Forgejo.
//!
//! Publishing looks at what the forge has and adds what is missing, so it is safe to repeat.
//! Repeating it from the start is also how a temporary failure is retried.

// Without HTTP, nothing reads what a page should hold.
#![cfg_attr(not(feature = "publish"), allow(dead_code))]

#[cfg(feature = "publish")]
mod api;
mod assets;
#[cfg(feature = "publish")]
mod gitea;
#[cfg(feature = "publish")]
mod github;
#[cfg(feature = "publish")]
mod github_style;
#[cfg(feature = "publish")]
mod gitlab;
#[cfg(feature = "publish")]
mod http;
pub(crate) mod no_proxy;
#[cfg(feature = "publish")]
mod publish;
mod token;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::Path;

#[cfg_attr(not(feature = "publish"), allow(unused_imports))]
pub(crate) use assets::{Asset, Assets};
use token::Token;

use crate::config::Publish;
use crate::error::Result;
use crate::project::{Project, Site};
use crate::version::Version;

/// One release page, as it should be.
#[derive(Clone)]
pub(crate) struct Publication {
    pub(crate) package: Option<String>,
    pub(crate) version: Version,
    pub(crate) tag: String,
    pub(crate) notes: String,
    pub(crate) draft: bool,
    /// The tag of a higher stable release, which stays the latest.
    pub(crate) below: Option<String>,
    pub(crate) assets: Assets,
    pub(crate) tagged: Tagged,
}

/// Which run made a release's tag. A page that is older than its tag is left from a release that was withdrawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tagged {
    ByThisRun,
    Earlier,
}

impl Publication {
    /// The notes, cut at a line so that they have at most `limit` bytes.
    fn notes_within(&self, limit: usize) -> String {
        const MARK: &str = "\n\nThe rest is too long for this page.\n";
        if self.notes.len() <= limit {
            return self.notes.clone();
        }
        let start = &self.notes[..self.notes.floor_char_boundary(limit - MARK.len())];
        let whole_lines = start.rsplit_once('\n').map_or(start, |(lines, _)| lines);
        format!("{whole_lines}{MARK}")
    }

    fn has_assets(&self) -> bool {
        !self.assets.files.is_empty()
    }
}

/// A forge, and the token for it.
pub(crate) struct Publisher {
    pub(crate) site: Site,
    token: Token,
    #[cfg(feature = "publish")]
    network: http::Network,
    /// The remarks that were made, so that a second check doesn't repeat them.
    remarked: RefCell<BTreeSet<String>>,
}

impl Publisher {
    pub(crate) fn new(project: &Project, publish: &Publish) -> Result<Self> {
        let site = Site::for_publishing(project)?;
        let token = Token::find(&project.env, publish, &site)?;
        Ok(Self {
            #[cfg(feature = "publish")]
            network: http::Network::of(project, &site),
            site,
            token,
            remarked: RefCell::default(),
        })
    }

    /// The files under `root` that the patterns match, as they are now.
    pub(crate) fn find_assets(&self, root: &Path, patterns: &[String]) -> Result<Assets> {
        assets::find(root, patterns, self.site.forge)
    }
}

#[cfg(not(feature = "publish"))]
mod without_http {
    use super::{Publication, Publisher};
    use crate::error::{Error, Result};
    use crate::reporter::Reporter;

    impl Publisher {
        pub(crate) fn check(&self, _: &[Publication], _: &mut dyn Reporter) -> Result<()> {
            Err(missing_feature())
        }

        pub(crate) fn has_page(&self, _: &str, _: bool, _: &mut dyn Reporter) -> Result<bool> {
            Err(missing_feature())
        }

        pub(crate) fn publish(&self, _: &Publication, _: &mut dyn Reporter) -> Result<bool> {
            Err(missing_feature())
        }
    }

    fn missing_feature() -> Error {
        Error::usage("this nyx was built without the `publish` feature")
            .hint("install it with its default features, or remove [publish]")
    }
}
