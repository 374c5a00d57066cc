//! Proxies, private certificate authorities and SSH aliases.

use std::sync::Arc;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

use super::{ASSETS, project_on};
use crate::support::Repo;
use crate::support::forge::Forge;

/// A forge whose certificate comes from a new authority, and the path of that authority's file.
fn private_forge(keys: &Repo) -> (Forge, String) {
    let new_key = "openssl req -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes";
    keys.shell(&format!(
        "{new_key} -x509 -subj /CN=authority -keyout ca.key -out ca.pem
         {new_key} -subj /CN=forge -keyout forge.key -out forge.csr
         printf 'subjectAltName=IP:127.0.0.1\\nextendedKeyUsage=serverAuth' >extensions
         openssl x509 -req -in forge.csr -CA ca.pem -CAkey ca.key -set_serial 1 -extfile extensions -out forge.pem"
    ))
    .exits(0);
    let certificate = CertificateDer::from_pem_slice(keys.read("forge.pem").as_bytes()).unwrap();
    let key = PrivateKeyDer::from_pem_slice(keys.read("forge.key").as_bytes()).unwrap();

    #[allow(deprecated, reason = "it is the provider that nyx is built with")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let config = rustls::ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(vec![certificate], key)
        .unwrap();
    let forge = Forge::start_at("github", "127.0.0.1", Some(Arc::new(config)));
    (forge, keys.dir.join("ca.pem").display().to_string())
}

#[test]
fn a_private_authority_is_trusted_where_git_trusts_it() {
    for setting in [
        "GIT_SSL_CAINFO",
        "CI_SERVER_TLS_CA_FILE",
        "http.sslCAInfo",
        "http.ORIGIN/.sslCAInfo",
    ] {
        let keys = Repo::nowhere();
        let (forge, authority) = private_forge(&keys);
        let mut repo = project_on(&forge, "");
        if setting.starts_with("http.") {
            repo.git(&format!(
                "config {} {authority}",
                setting.replace("ORIGIN", &forge.origin)
            ));
        } else {
            repo = repo.with(&format!("{setting}={authority}"));
        }
        repo.is("release --push", "v1.1.0");
        assert_eq!(forge.assets(), ASSETS, "{setting}");
    }
}

#[test]
fn an_unknown_authority_is_refused_with_the_fix() {
    let (forge, _) = private_forge(&Repo::nowhere());
    project_on(&forge, "")
        .with("GIT_SSL_CAINFO=VERSION")
        .refuses("release --push", 3, "name its PEM file in GIT_SSL_CAINFO")
        .says("holds no certificate");
    assert!(forge.state().calls.is_empty());
}

/// 127.0.0.1 is never reached through a proxy, and only Linux has more loopback addresses.
#[cfg(target_os = "linux")]
#[test]
fn the_proxy_variables_mean_what_they_mean_to_git() {
    for (variables, is_used) in [
        ("http_proxy=PROXY", true),
        ("ALL_PROXY=PROXY NO_PROXY=10.0.0.0/8", true),
        ("HTTPS_PROXY=PROXY", false),
        ("http_proxy=PROXY 'NO_PROXY=a.test, 127.0.0.0/8'", false),
    ] {
        let (forge, proxy) = (Forge::start_at("github", "127.0.0.2", None), Forge::start("github"));
        // As a proxy, this refuses whatever it is asked.
        let variables = variables.replace("=PROXY", &format!("={}", proxy.origin));
        project_on(&forge, "")
            .with(&variables)
            .nyx("release --push")
            .exits(if is_used { 3 } else { 0 });
        assert_eq!(
            (proxy.state().calls.is_empty(), forge.state().calls.is_empty()),
            (!is_used, is_used),
            "{variables}"
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_socks_proxy_is_named_and_not_used() {
    let (forge, proxy) = (Forge::start_at("github", "127.0.0.2", None), Forge::start("github"));
    project_on(&forge, "")
        .with(&format!("ALL_PROXY={}", proxy.origin.replace("http", "socks5")))
        .is("release --push", "v1.1.0")
        .says("ALL_PROXY names no http or https proxy");
}

/// A project with no token whose remote is `git@HOST:acme/app`. Its ssh answers `-G` by running
/// `settings`, and serves the repository from this machine.
fn behind_ssh(host: &str, settings: &str) -> Repo {
    let repo = Repo::new("release v1.0.0; feat: search");
    repo.git("clone -q --bare . ../acme/app");
    repo.git(&format!("remote add origin git@{host}:acme/app"));
    let script = format!(
        "if [ $1 = -G ]; then touch ~/asked; {settings}; exit; fi\nfor last; do :; done; cd; eval \"git ${{last#git-}}\""
    );
    repo.script("../ssh", &script).configure("[publish]\nforge = 'github'");
    repo.with("GIT_SSH_COMMAND=~/ssh")
}

#[test]
fn an_ssh_alias_is_resolved_to_find_the_api() {
    for (host, real, api) in [
        ("github.com-work", "github.com", "https://api.github.com"),
        ("work.github.com", "ssh.github.com", "https://api.github.com"),
        ("work", "git.corp.test", "https://git.corp.test/api/v3"),
        ("git.corp.test", "git.corp.test", "https://git.corp.test/api/v3"),
    ] {
        behind_ssh(host, &format!("echo hostname {real}")).refuses(
            "release --push",
            3,
            &format!("no token for {api}\n"),
        );
    }
}

#[test]
fn an_ssh_host_that_stays_unclear_needs_the_api_address() {
    for (host, settings) in [
        ("work", "false"),
        ("work", "echo hostname work; echo proxyjump gate"),
        ("git.corp.test", "echo hostname 10.0.0.5"),
    ] {
        behind_ssh(host, settings)
            .refuses("release --push", 2, "may be an alias")
            .says("set `api-url`");
    }
}

#[test]
fn links_ask_ssh_only_about_an_alias() {
    for (host, web, is_asked) in [
        ("github.com", "github.com", false),
        ("git.corp.test", "git.corp.test", false),
        ("work", "github.com", true),
    ] {
        let repo = behind_ssh(host, "echo hostname github.com");
        let changelog = repo.nyx("changelog").exits(0).out;
        assert!(
            changelog.contains(&format!("https://{web}/acme/app/commit/")),
            "{changelog}"
        );
        assert_eq!(repo.at("asked").dir.exists(), is_asked, "{host}");
    }
}
