//! How the forge is reached: through which proxy, and trusting which certificate authorities.
//!
//! Both follow git's settings, so that publishing works wherever pushing does.

use std::path::{Path, PathBuf};

use ureq::tls::{Certificate, PemItem, RootCerts};
use ureq::{Proxy, ProxyProtocol};

use super::Origin;
use crate::env::Env;
use crate::forge::{GitRemote, Site, no_proxy};
use crate::text;

const MAX_CA_FILE: usize = 16 << 20;

#[derive(Default)]
pub(in crate::forge) struct Network {
    proxy: Option<Proxy>,
    no_proxy: String,
    /// Authorities to trust beside the system's.
    authorities: Vec<Certificate<'static>>,
    /// The settings that can't be used. The forge may well be reachable without them.
    pub(in crate::forge) warnings: Vec<String>,
}

impl Network {
    pub(in crate::forge) fn of(remote: GitRemote<'_>, site: &Site) -> Self {
        let mut network = Self::default();
        let Some(api) = Origin::of(&site.api) else {
            return network;
        };

        if let Some((_, list)) = first_set(remote.env, &["no_proxy", "NO_PROXY"]) {
            network.no_proxy = list.into();
        }
        network.choose_proxy(remote.env, &api);
        if api.scheme == "https" {
            for (setting, path) in ca_files(remote, site) {
                network.add_authorities(&setting, &resolve(remote, &path));
            }
        }
        network
    }

    fn choose_proxy(&mut self, env: &Env, api: &Origin) {
        let variables = match api.scheme.as_str() {
            "https" => ["https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY"],
            _ => ["http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"],
        };
        let Some((variable, address)) = first_set(env, &variables) else {
            return;
        };
        match Proxy::new(address) {
            Ok(proxy) if matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https) => {
                self.proxy = Some(proxy)
            }
            _ if self.is_direct(api) => {}
            // The address may hold a password, so it isn't repeated.
            _ => self.warnings.push(format!(
                "{variable} names no http or https proxy, so the forge is asked directly"
            )),
        }
    }

    fn add_authorities(&mut self, setting: &str, path: &Path) {
        let known = self.authorities.len();
        let fault = match text::read_at_most(path, MAX_CA_FILE) {
            Ok(bytes) => {
                let pem = text::decode(&bytes).map(|(text, _)| text).unwrap_or_default();
                for item in ureq::tls::parse_pem(pem.as_bytes()).map_while(Result::ok) {
                    if let PemItem::Certificate(certificate) = item {
                        self.authorities.push(certificate);
                    }
                }
                "it holds no certificate in PEM form".into()
            }
            Err(cause) => cause.to_string(),
        };
        if self.authorities.len() == known {
            self.warnings.push(format!(
                "{}, which {setting} names, is not used: {fault}",
                path.display()
            ));
        }
    }

    fn is_direct(&self, target: &Origin) -> bool {
        target.is_local() || no_proxy::covers(&self.no_proxy, &target.host)
    }

    pub(super) fn proxy_for(&self, url: &str) -> Option<Proxy> {
        if self.is_direct(&Origin::of(url)?) {
            return None;
        }
        self.proxy.clone()
    }

    pub(super) fn root_certs(&self) -> RootCerts {
        if self.authorities.is_empty() {
            return RootCerts::PlatformVerifier;
        }
        let mut roots = self.authorities.clone();
        for certificate in rustls_native_certs::load_native_certs().certs {
            roots.push(Certificate::from_der(&certificate).to_owned());
        }
        RootCerts::new_with_certs(&roots)
    }
}

/// The name and the value of the first of these variables that is set.
fn first_set<'a>(env: &'a Env, names: &[&'a str]) -> Option<(&'a str, &'a str)> {
    names.iter().find_map(|name| Some((*name, env.get(name)?)))
}

/// The file of authorities that git would use, and the one that a GitLab runner provides.
///
/// Each comes as the name of its setting, and its path.
fn ca_files(remote: GitRemote<'_>, site: &Site) -> Vec<(String, String)> {
    let variable = |name: &str| Some((name.to_owned(), remote.env.get(name)?.to_owned()));
    let setting = |key: &str| Some((key.to_owned(), remote.repo.setting(key)?));

    let server = site.api.split('/').take(3).collect::<Vec<_>>().join("/");
    let for_git = variable("GIT_SSL_CAINFO")
        .or_else(|| setting(&format!("http.{server}/.sslCAInfo")))
        .or_else(|| setting(&format!("http.{server}.sslCAInfo")))
        .or_else(|| setting("http.sslCAInfo"));
    for_git.into_iter().chain(variable("CI_SERVER_TLS_CA_FILE")).collect()
}

/// A path as git reads it: from the home folder after `~/`, else from the repository's root.
fn resolve(remote: GitRemote<'_>, path: &str) -> PathBuf {
    if let Some(rest) = path.strip_prefix("~/")
        && let Some(home) = remote.env.home()
    {
        return Path::new(home).join(rest);
    }
    remote.folder().join(path)
}
