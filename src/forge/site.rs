//! Where a project lives on its forge, from the remote's address and `[publish]`.

mod ssh;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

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

/// What the address of a remote tells, without its credentials.
struct RemoteAddress<'a> {
    /// The web server's scheme and host. An SSH address is taken to have HTTPS beside it.
    origin: String,
    path: &'a str,
    /// Set for an SSH address whose host isn't a public forge's, and so may be an alias.
    unknown_ssh: Option<ssh::Destination<'a>>,
}

impl<'a> RemoteAddress<'a> {
    fn parse(url: &'a str) -> Option<Self> {
        let (scheme, authority, path) = if let Some((scheme, rest)) = url.split_once("://") {
            let (authority, path) = rest.split_once('/')?;
            (scheme, authority, path)
        } else {
            let (authority, path) = url.split_once(':')?;
            let is_local_path = authority.len() <= 1 || authority.contains('/');
            if is_local_path {
                return None;
            }
            ("ssh", authority, path)
        };
        let (user, host_and_port) = match authority.rsplit_once('@') {
            Some((user, rest)) => (Some(user), rest),
            None => (None, authority),
        };
        if host_and_port.is_empty() || path.contains('@') {
            return None;
        }
        let (host, port) = match host_and_port.split_once(':') {
            Some((host, port)) => (host, Some(port)),
            None => (host_and_port, None),
        };

        let origin = match scheme {
            "http" | "https" => format!("{scheme}://{host_and_port}").to_lowercase(),
            _ => origin_beside(host),
        };
        let is_known = public_forge(&origin).is_some() || origin.ends_with(".ghe.com");
        let mut unknown_ssh = None;
        if scheme.contains("ssh") && !is_known {
            unknown_ssh = Some(ssh::Destination { user, host, port });
        }

        let path = path.split(['?', '#']).next()?.trim_matches('/');
        let path = path.strip_suffix(".git").unwrap_or(path);
        Some(Self {
            origin,
            path,
            unknown_ssh,
        })
    }

    /// The server's root, which may lie in a subfolder of its host, and the repository under it.
    fn split(&self, forge: Forge, api: Option<&str>) -> (String, &'a str) {
        let folder = match forge {
            // Groups nest, so only the API's address can tell where the repository's path starts.
            Forge::Gitlab => api.and_then(|api| {
                let server = api.strip_suffix(api_path(forge))?;
                server.strip_prefix(&self.origin)?.strip_prefix('/')
            }),
            _ => self.path.rsplitn(3, '/').nth(2),
        };
        if let Some(folder) = folder
            && let Some(repository) = self.path.strip_prefix(&format!("{folder}/"))
        {
            return (format!("{}/{folder}", self.origin), repository);
        }
        (self.origin.clone(), self.path)
    }
}

/// The web server that belongs to an SSH host. GitHub and GitLab have a second host, for SSH on port 443.
fn origin_beside(ssh_host: &str) -> String {
    let host = ssh_host.to_lowercase();
    if host == "ssh.github.com" {
        return "https://github.com".into();
    }
    format!("https://{}", host.strip_prefix("altssh.").unwrap_or(&host))
}

fn takes_api_from_remote(project: &Project) -> bool {
    let publish = project.config.settings.publish.as_ref();
    publish.is_some_and(|publish| publish.api_url.is_none())
}

fn public_forge(origin: &str) -> Option<Forge> {
    match origin {
        "https://github.com" => Some(Forge::Github),
        "https://gitlab.com" => Some(Forge::Gitlab),
        "https://codeberg.org" | "https://gitea.com" => Some(Forge::Gitea),
        _ => None,
    }
}

/// Where a self-hosted server has its API.
fn api_path(forge: Forge) -> &'static str {
    match forge {
        Forge::Github => "/api/v3",
        Forge::Gitlab => "/api/v4",
        Forge::Gitea | Forge::Forgejo => "/api/v1",
    }
}

fn api_of_server(server: &str, forge: Forge) -> String {
    if server == "https://github.com" || server.ends_with(".ghe.com") {
        return server.replacen("://", "://api.", 1);
    }
    format!("{server}{}", api_path(forge))
}

fn server_of_api(api: &str, forge: Forge) -> Option<&str> {
    if api == "https://api.github.com" {
        return Some("https://github.com");
    }
    api.strip_suffix(api_path(forge))
}

/// The characters that one segment of an address can't hold as they are.
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// `text` as one segment of an address, or as the value of a parameter.
#[cfg(feature = "publish")]
pub(crate) fn encode_segment(text: &str) -> String {
    utf8_percent_encode(text, RESERVED).to_string()
}

/// `text` as a path in an address, which keeps its slashes.
pub(crate) fn encode_path(text: &str) -> String {
    const RESERVED_IN_PATH: &AsciiSet = &RESERVED.remove(b'/');
    utf8_percent_encode(text, RESERVED_IN_PATH).to_string()
}

impl Site {
    /// The site for links. ssh is asked only about a host that would make no working link as it is.
    pub(crate) fn of(project: &Project) -> Result<Self> {
        Self::resolving_ssh_host(project, |destination| {
            if !destination.looks_like_alias() {
                return Ok(None);
            }
            Ok(destination.resolve(project).ok())
        })
    }

    /// The site that gets the token, which an SSH alias must never be taken for.
    pub(crate) fn for_publishing(project: &Project) -> Result<Self> {
        Self::resolving_ssh_host(project, |destination| destination.resolve(project).map(Some))
    }

    /// `real_host` is asked about a host that may be an alias. If it gives none, the host stays as it is written.
    fn resolving_ssh_host(
        project: &Project,
        real_host: impl Fn(&ssh::Destination<'_>) -> Result<Option<String>>,
    ) -> Result<Self> {
        let url = project.repo.remote_url(&project.config.settings.remote);
        let mut remote = url.as_deref().and_then(RemoteAddress::parse);
        if takes_api_from_remote(project)
            && let Some(remote) = &mut remote
            && let Some(destination) = &remote.unknown_ssh
            && let Some(host) = real_host(destination)?
        {
            remote.origin = origin_beside(&host);
        }
        Self::new(project, remote)
    }

    fn new(project: &Project, remote: Option<RemoteAddress<'_>>) -> Result<Self> {
        let settings = &project.config.settings;
        let publish = settings.publish.as_ref();
        let given_forge = publish.and_then(|publish| publish.forge);
        let given_repository = publish.and_then(|publish| publish.repository.as_deref());
        let given_api = publish
            .and_then(|publish| publish.api_url.as_deref())
            .map(|api| api.trim_end_matches('/'));
        let unknown = |key: &str| {
            let message = format!(
                "the address of the remote `{}` doesn't tell which `{key}` to use",
                settings.remote
            );
            Error::usage(message).hint(format!("set `{key}` under [publish]"))
        };

        let remote_forge = remote.as_ref().and_then(|remote| public_forge(&remote.origin));
        let forge = given_forge.or(remote_forge).ok_or_else(|| unknown("forge"))?;

        let (remote_server, remote_repository) = remote.map(|remote| remote.split(forge, given_api)).unzip();
        let repository = given_repository
            .or(remote_repository)
            .ok_or_else(|| unknown("repository"))?;
        let repository = repository.trim_matches('/').to_owned();

        let server = given_api
            .and_then(|api| server_of_api(api, forge))
            .or(remote_server.as_deref());
        let api = match (given_api, server) {
            (Some(api), _) => api.into(),
            (None, Some(server)) => api_of_server(server, forge),
            (None, None) => return Err(unknown("api-url")),
        };
        let web = server.map(|server| format!("{server}/{}", encode_path(&repository)));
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
        self.page(&format!("compare/{}...{}", encode_path(from), encode_path(to)))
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
