//! Where a project lives on its forge, from the remote's address and `[publish]`.

use std::fmt::Write;

use crate::config::Forge;
use crate::error::{Error, Result};
use crate::project::Project;

#[derive(Clone)]
pub(crate) struct Site {
    pub(crate) forge: Forge,
    /// The API's root, without a final slash.
    pub(crate) api: String,
    /// `owner/name`, or on GitLab the whole path.
    pub(crate) repository: String,
    /// The repository's web page, if it is known.
    web: Option<String>,
}

/// A remote's web origin and path, without credentials. An SSH address is taken to have HTTPS beside it.
fn split_remote(url: &str) -> Option<(String, &str)> {
    let (scheme, authority, path) = match url.split_once("://") {
        Some((scheme, rest)) => rest
            .split_once('/')
            .map(|(authority, path)| (scheme, authority, path))?,
        None => url
            .split_once(':')
            .filter(|(host, _)| host.len() > 1 && !host.contains('/'))
            .map(|(host, path)| ("ssh", host, path))?,
    };
    let host = authority
        .rsplit('@')
        .next()
        .filter(|host| !host.is_empty() && !path.contains('@'))?;
    let origin = match scheme {
        "http" | "https" => format!("{scheme}://{host}"),
        _ => format!(
            "https://{}",
            host.split(':')
                .next()?
                .replace("ssh.github.com", "github.com")
                .replace("altssh.", "")
        ),
    };
    let path = path.split(['?', '#']).next()?.trim_matches('/');
    Some((origin.to_lowercase(), path.strip_suffix(".git").unwrap_or(path)))
}

/// `text` for one segment of an address. With `slashes`, it may be several.
pub(crate) fn encode(text: &str, slashes: bool) -> String {
    text.bytes().fold(String::new(), |mut encoded, byte| {
        if byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) || slashes && byte == b'/' {
            encoded.push(byte.into());
        } else {
            write!(encoded, "%{byte:02X}").ok();
        }
        encoded
    })
}

impl Site {
    pub(crate) fn of(project: &Project) -> Result<Self> {
        let settings = &project.config.settings;
        let publish = settings.publish.as_ref();
        let url = project.repo.remote_url(&settings.remote);
        let remote = url.as_deref().and_then(split_remote);
        let unknown = |key: &str| {
            Error::usage(format!(
                "the address of the remote `{}` doesn't tell the forge's {key}",
                settings.remote
            ))
            .hint(format!("set `{key}` under [publish]"))
        };
        let by_host = remote.as_ref().and_then(|(origin, _)| match origin.as_str() {
            "https://github.com" => Some(Forge::Github),
            "https://gitlab.com" => Some(Forge::Gitlab),
            "https://codeberg.org" | "https://gitea.com" => Some(Forge::Gitea),
            _ => None,
        });
        let forge = publish
            .and_then(|publish| publish.forge)
            .or(by_host)
            .ok_or_else(|| unknown("forge"))?;
        let suffix = match forge {
            Forge::Github => "/api/v3",
            Forge::Gitlab => "/api/v4",
            Forge::Gitea | Forge::Forgejo => "/api/v1",
        };
        let given_api = publish
            .and_then(|publish| publish.api_url.as_deref())
            .map(|api| api.trim_end_matches('/'));
        // GitHub and Gitea have no nested groups, so any more of the path belongs to the server.
        let derived = remote.as_ref().map(|(origin, path)| {
            let base = given_api.and_then(|api| {
                api.strip_suffix(suffix)?
                    .strip_prefix(origin.as_str())?
                    .strip_prefix('/')
            });
            let start = match forge {
                Forge::Gitlab => base
                    .filter(|base| path.starts_with(&format!("{base}/")))
                    .map_or(0, |base| base.len() + 1),
                _ => path.rmatch_indices('/').nth(1).map_or(0, |(at, _)| at + 1),
            };
            (
                format!("{origin}/{}", &path[..start]).trim_end_matches('/').to_owned(),
                &path[start..],
            )
        });
        let repository = publish
            .and_then(|publish| publish.repository.as_deref())
            .or(derived.as_ref().map(|(_, repository)| *repository));
        let repository = repository
            .ok_or_else(|| unknown("repository"))?
            .trim_matches('/')
            .to_owned();
        let from_api = given_api.and_then(|api| {
            api.strip_suffix(suffix)
                .or((api == "https://api.github.com").then_some("https://github.com"))
        });
        let server = from_api.or(derived.as_ref().map(|(server, _)| server.as_str()));
        let api = match (given_api, server) {
            (Some(api), _) => api.into(),
            (_, Some(server)) if server == "https://github.com" || server.ends_with(".ghe.com") => {
                server.replacen("://", "://api.", 1)
            }
            (_, server) => format!("{}{suffix}", server.ok_or_else(|| unknown("api-url"))?),
        };
        let web = server.map(|server| format!("{server}/{}", encode(&repository, true)));
        Ok(Self {
            forge,
            api,
            repository,
            web,
        })
    }

    fn page(&self, path: &str) -> Option<String> {
        Some(format!(
            "{}/{}{path}",
            self.web.as_ref()?,
            if self.forge == Forge::Gitlab { "-/" } else { "" }
        ))
    }

    pub(crate) fn commit_url(&self, id: &str) -> Option<String> {
        self.page(&format!("commit/{id}"))
    }

    pub(crate) fn compare_url(&self, from: &str, to: &str) -> Option<String> {
        self.page(&format!("compare/{}...{}", encode(from, true), encode(to, true)))
    }

    pub(crate) fn pull_request_url(&self, number: &str) -> Option<String> {
        self.page(&match self.forge {
            Forge::Github => format!("pull/{number}"),
            Forge::Gitlab => format!("merge_requests/{number}"),
            Forge::Gitea | Forge::Forgejo => format!("pulls/{number}"),
        })
    }

    pub(crate) fn pull_request_mark(&self) -> char {
        if self.forge == Forge::Gitlab { '!' } else { '#' }
    }
}
