//! Release pages on GitHub, GitLab and Gitea.
//!
//! Publishing looks at what the forge has and adds what is missing, so it is safe to repeat, and
//! repeating it from the start is also how a passing failure is retried.

mod assets;
#[cfg(feature = "publish")]
mod client;
#[cfg(feature = "publish")]
mod github;
#[cfg(feature = "publish")]
mod gitlab;

pub(crate) use assets::{Asset, Assets};

use crate::config::{Forge, Publish};
use crate::error::{Error, Result};
use crate::project::{Project, Site};
use crate::reporter::Reporter;
use crate::version::Version;

/// One release page, as it should be.
#[cfg_attr(not(feature = "publish"), allow(dead_code))]
pub(crate) struct Publication {
    pub(crate) package: Option<String>,
    pub(crate) version: Version,
    pub(crate) tag: String,
    pub(crate) notes: String,
    pub(crate) draft: bool,
    /// The tag of a higher stable release, which stays the latest.
    pub(crate) below: Option<String>,
    pub(crate) assets: Assets,
}

/// A forge, and the token for it.
#[cfg_attr(not(feature = "publish"), allow(dead_code))]
pub(crate) struct Publisher {
    pub(crate) site: Site,
    /// The name of the variable that holds the token.
    variable: String,
    token: String,
    /// Whether this is a job of Gitea's or Forgejo's own CI.
    in_actions: bool,
}

impl Publisher {
    pub(crate) fn new(project: &Project, publish: &Publish) -> Result<Self> {
        let site = Site::of(project)?;
        let usual: &[&str] = match site.forge {
            Forge::Github => &["GITHUB_TOKEN", "GH_TOKEN"],
            Forge::Gitlab => &["GITLAB_TOKEN", "GL_TOKEN", "CI_JOB_TOKEN"],
            Forge::Gitea | Forge::Forgejo => &["GITEA_TOKEN", "FORGEJO_TOKEN"],
        };
        let names = publish.token_env.as_deref().map_or(usual.to_vec(), |name| vec![name]);
        let Some((variable, token)) = names
            .iter()
            .find_map(|name| Some((*name, project.env.get(name)?.trim())))
        else {
            // A token that was pasted in place of its variable's name must not be repeated.
            let shown = if names[0].contains(|c: char| c.is_ascii_lowercase()) && names[0].len() > 30 {
                "the variable that `token-env` names"
            } else {
                names[0]
            };
            return Err(Error::blocked(format!("there is no token for {}", site.api))
                .hint(format!("set {shown}, or name another variable with `token-env`")));
        };
        if !token.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(
                Error::blocked(format!("{variable} holds a space or a line break, so it is no token"))
                    .hint("set it to the token alone"),
            );
        }
        let in_actions = ["GITEA_ACTIONS", "FORGEJO_ACTIONS"]
            .iter()
            .any(|name| project.env.get(name).is_some());
        Ok(Self {
            site,
            variable: variable.into(),
            token: token.into(),
            in_actions,
        })
    }

    /// The files under `root` that the patterns match, as they are now.
    pub(crate) fn find_assets(&self, root: &std::path::Path, patterns: &[String]) -> Result<Assets> {
        assets::find(root, patterns)
    }
}

#[cfg(feature = "publish")]
impl Publisher {
    /// Asks the forge whether the token and the assets will do, and changes nothing.
    pub(crate) fn check(&self, publications: &[Publication], reporter: &mut dyn Reporter) -> Result<()> {
        let client = client::Client::new(self);
        client::retrying(reporter, |_| match self.site.forge {
            Forge::Gitlab => gitlab::check(&client, publications),
            _ => github::check(&client, publications),
        })
    }

    /// Makes or completes the release page, and tells whether anything was missing.
    pub(crate) fn publish(&self, publication: &Publication, reporter: &mut dyn Reporter) -> Result<bool> {
        let client = client::Client::new(self);
        client::retrying(reporter, |reporter| match self.site.forge {
            Forge::Gitlab => gitlab::publish(&client, publication, reporter),
            _ => github::publish(&client, publication, reporter),
        })?;
        Ok(client.has_written())
    }
}

#[cfg(not(feature = "publish"))]
impl Publisher {
    pub(crate) fn check(&self, _: &[Publication], _: &mut dyn Reporter) -> Result<()> {
        Err(Error::usage("this nyx was built without the `publish` feature")
            .hint("install it with its default features, or remove [publish]"))
    }

    pub(crate) fn publish(&self, _: &Publication, reporter: &mut dyn Reporter) -> Result<bool> {
        self.check(&[], reporter).map(|()| false)
    }
}

#[cfg(feature = "publish")]
impl Publication {
    /// The notes, cut at a line so that they have at most `limit` bytes.
    fn notes_within(&self, limit: usize) -> String {
        const MARK: &str = "\n\nThe rest is too long for this page.\n";
        if self.notes.len() <= limit {
            return self.notes.clone();
        }
        let start = &self.notes[..self.notes.floor_char_boundary(limit - MARK.len())];
        format!("{}{MARK}", start.rsplit_once('\n').map_or(start, |(lines, _)| lines))
    }

    fn check_complete(&self) -> Result<()> {
        self.assets.require_all()
    }
}
