//! Where a project lives on its forge, from the remote's address and `[publish]`.

mod ssh;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::GitRemote;
use super::kind::{self, Kind};
use crate::config::Publish;
use crate::error::{Error, Result};
use crate::git::url::{RemoteUrl, Transport};

#[derive(Clone)]
pub(crate) struct Site {
    pub(super) kind: &'static Kind,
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
    fn of(url: &'a RemoteUrl) -> Option<Self> {
        // A password with a slash in it ends up in the path, which must not get into a link.
        if url.path.contains('@') {
            return None;
        }
        let (host, port) = (url.host.as_str(), url.port);
        let with_port = port.map_or(host.into(), |port| format!("{host}:{port}")).to_lowercase();
        let origin = match url.transport {
            Transport::Http => format!("http://{with_port}"),
            Transport::Https => format!("https://{with_port}"),
            Transport::Ssh | Transport::Other => origin_beside(host),
        };

        let is_known = kind::ALL.iter().any(|kind| kind.is_run_by_maker(&origin));
        let mut unknown_ssh = None;
        if url.transport == Transport::Ssh && !is_known {
            let user = url.user.as_deref();
            unknown_ssh = Some(ssh::Destination { user, host, port });
        }

        let path = url.path.split(['?', '#']).next()?.trim_matches('/');
        let path = path.strip_suffix(".git").unwrap_or(path);
        if path.is_empty() {
            return None;
        }
        Some(Self {
            origin,
            path,
            unknown_ssh,
        })
    }

    /// The server's root, which may lie in a subfolder of its host, and the repository under it.
    fn split(&self, kind: &Kind, api: Option<&str>) -> (String, &'a str) {
        let folder = if kind.has_nested_groups {
            // Only the API's address can tell where the repository's path starts.
            api.and_then(|api| {
                let server = api.strip_suffix(kind.api_path)?;
                server.strip_prefix(&self.origin)?.strip_prefix('/')
            })
        } else {
            self.path.rsplitn(3, '/').nth(2)
        };
        if let Some(folder) = folder
            && let Some(repository) = self.path.strip_prefix(&format!("{folder}/"))
        {
            return (format!("{}/{folder}", self.origin), repository);
        }
        (self.origin.clone(), self.path)
    }
}

/// The web server that belongs to an SSH host. Some forges have a second host, for SSH on port 443.
fn origin_beside(ssh_host: &str) -> String {
    let host = ssh_host.to_lowercase();
    let web_host = kind::ALL.iter().find_map(|kind| (kind.web_host_of_ssh)(&host));
    format!("https://{}", web_host.unwrap_or(&host))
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
    pub(crate) fn for_links(remote: GitRemote<'_>, publish: Option<&Publish>) -> Result<Self> {
        Self::resolving_ssh_host(remote, publish, |destination| {
            if !destination.looks_like_alias() {
                return Ok(None);
            }
            Ok(destination.resolve(remote).ok())
        })
    }

    /// The site that gets the token, which an SSH alias must never be taken for.
    pub(super) fn for_publishing(remote: GitRemote<'_>, publish: &Publish) -> Result<Self> {
        Self::resolving_ssh_host(remote, Some(publish), |destination| {
            destination.resolve(remote).map(Some)
        })
    }

    /// `real_host` is asked about a host that may be an alias. If it gives none, the host stays as it is written.
    fn resolving_ssh_host(
        remote: GitRemote<'_>,
        publish: Option<&Publish>,
        real_host: impl Fn(&ssh::Destination<'_>) -> Result<Option<String>>,
    ) -> Result<Self> {
        let url = remote
            .repo
            .remote_url(remote.name)
            .and_then(|url| RemoteUrl::parse(&url));
        let mut address = url.as_ref().and_then(RemoteAddress::of);
        if publish.is_some_and(|publish| publish.api_url.is_none())
            && let Some(address) = &mut address
            && let Some(destination) = &address.unknown_ssh
            && let Some(host) = real_host(destination)?
        {
            address.origin = origin_beside(&host);
        }
        Self::new(remote.name, address, publish)
    }

    fn new(remote_name: &str, remote: Option<RemoteAddress<'_>>, publish: Option<&Publish>) -> Result<Self> {
        let given_forge = publish.and_then(|publish| publish.forge).map(kind::of);
        let given_repository = publish.and_then(|publish| publish.repository.as_deref());
        let given_api = publish
            .and_then(|publish| publish.api_url.as_deref())
            .map(|api| api.trim_end_matches('/'));
        let undecided = |key: &str| {
            Error::usage(format!(
                "the address of the remote `{remote_name}` doesn't tell which `{key}` to use"
            ))
        };
        let unknown = |key: &str| undecided(key).hint(format!("set `{key}` under [publish]"));

        let remote_forge = remote
            .as_ref()
            .and_then(|remote| kind::of_public_server(&remote.origin));
        let Some(kind) = given_forge.or(remote_forge) else {
            let names = Vec::from_iter(kind::ALL.iter().map(|kind| format!("\"{}\"", kind.name.to_lowercase())));
            return Err(undecided("forge").hint(format!("set `forge` under [publish] to one of {}", names.join(", "))));
        };

        let (remote_server, remote_repository) = remote.map(|remote| remote.split(kind, given_api)).unzip();
        let repository = given_repository
            .or(remote_repository)
            .ok_or_else(|| unknown("repository"))?;
        let repository = repository.trim_matches('/').to_owned();

        let server = given_api
            .and_then(|api| kind.server_of_api(api))
            .or(remote_server.as_deref());
        let api = match (given_api, server) {
            (Some(api), _) => api.into(),
            (None, Some(server)) => kind.api_of_server(server),
            (None, None) => return Err(unknown("api-url")),
        };
        let web = server.map(|server| format!("{server}/{}", encode_path(&repository)));
        Ok(Self {
            kind,
            api,
            repository,
            web,
        })
    }

    fn page(&self, folder: &str, name: &str) -> Option<String> {
        Some(format!("{}/{folder}/{name}", self.web.as_ref()?))
    }

    pub(crate) fn commit_url(&self, id: &str) -> Option<String> {
        self.page(self.kind.links.commit, id)
    }

    pub(crate) fn compare_url(&self, from: &str, to: &str) -> Option<String> {
        let range = format!("{}...{}", encode_path(from), encode_path(to));
        self.page(self.kind.links.compare, &range)
    }

    pub(crate) fn pull_request_url(&self, number: &str) -> Option<String> {
        self.page(self.kind.links.pull_request, number)
    }

    pub(crate) fn pull_request_mark(&self) -> char {
        self.kind.pull_request_mark
    }
}

#[cfg(test)]
mod tests {
    use super::{Publish, RemoteAddress, RemoteUrl, Result, Site};

    fn site(url: &str, publish: &str) -> Result<Site> {
        let (url, publish): (_, Publish) = (RemoteUrl::parse(url), toml::from_str(publish).unwrap());
        Site::new("origin", url.as_ref().and_then(RemoteAddress::of), Some(&publish))
    }

    #[test]
    fn the_api_and_the_links_follow_from_the_address() {
        for (url, publish, api, request) in [
            (
                "https://ann:pw@GitHub.com/a/b.git/",
                "",
                "api.github.com",
                "github.com/a/b/pull/7",
            ),
            (
                "ssh://git@ssh.github.com:443/a/b",
                "",
                "api.github.com",
                "github.com/a/b/pull/7",
            ),
            (
                "a@a.ghe.com:a/b",
                "forge = 'github'",
                "api.a.ghe.com",
                "a.ghe.com/a/b/pull/7",
            ),
            (
                "git@a.test:a/b",
                "forge = 'github'",
                "a.test/api/v3",
                "a.test/a/b/pull/7",
            ),
            (
                "git@altssh.gitlab.com:a/b/c",
                "",
                "gitlab.com/api/v4",
                "gitlab.com/a/b/c/-/merge_requests/7",
            ),
            (
                "git@codeberg.org:a/b.git",
                "",
                "codeberg.org/api/v1",
                "codeberg.org/a/b/pulls/7",
            ),
            (
                "https://a.test:8443/git/a/b",
                "forge = 'gitea'",
                "a.test:8443/git/api/v1",
                "a.test:8443/git/a/b/pulls/7",
            ),
            (
                "../local",
                "forge = 'github'\napi-url = 'https://api.github.com'\nrepository = 'a/b'",
                "api.github.com",
                "github.com/a/b/pull/7",
            ),
        ] {
            let site = site(url, publish).unwrap();
            assert_eq!(site.api, format!("https://{api}"));
            assert_eq!(site.pull_request_url("7"), Some(format!("https://{request}")));
        }
    }

    #[test]
    fn an_address_without_a_clear_path_gives_no_repository() {
        for url in ["../local", "https://a.test", "https://ann:12/34@a.test/a/b"] {
            let error = site(url, "forge = 'gitea'").err().unwrap();
            assert!(error.to_string().contains("which `repository`"), "{url}: {error}");
        }
    }
}
