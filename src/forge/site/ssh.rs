//! Which machine the host in an SSH address stands for. It may be an alias from the user's SSH settings.

use std::process::{Command, Stdio};

use crate::error::{Error, Result};
use crate::forge::{GitRemote, kind};

/// The part of an SSH address that says where to connect.
pub(super) struct Destination<'a> {
    pub(super) user: Option<&'a str>,
    pub(super) host: &'a str,
    pub(super) port: Option<u16>,
}

impl Destination<'_> {
    /// Whether the host can't be a public name, as `work` or `github.com-work`.
    pub(super) fn looks_like_alias(&self) -> bool {
        self.host
            .rsplit_once('.')
            .is_none_or(|(_, last_label)| last_label.contains(['-', '_']))
    }

    /// The name of the host that ssh would connect to. This asks ssh for its settings, and connects to nothing.
    pub(super) fn resolve(&self, remote: GitRemote<'_>) -> Result<String> {
        let Some(settings) = self.ssh_settings(remote) else {
            return Err(self.unclear("`ssh -G`, which would tell, failed"));
        };
        let setting = |name: &str| {
            let value = settings
                .lines()
                .find_map(|line| line.strip_prefix(name)?.strip_prefix(' '));
            value.map(str::trim).filter(|value| *value != "none")
        };
        let is_host_name = |name: &&str| name.chars().all(|c| c.is_ascii_alphanumeric() || ".-_".contains(c));
        let Some(host) = setting("hostname").filter(is_host_name) else {
            return Err(self.unclear("`ssh -G` gives no host name for it"));
        };

        if kind::of_public_server(&super::origin_beside(host)).is_some() {
            return Ok(host.into());
        }
        if setting("proxyjump").is_some() || setting("proxycommand").is_some() {
            return Err(self.unclear("ssh reaches it through a proxy, where its name may mean another machine"));
        }
        // Of two real names, either may be the web server's.
        if !host.eq_ignore_ascii_case(self.host) && !self.looks_like_alias() {
            return Err(self.unclear(&format!("ssh connects to {host} in its place")));
        }
        Ok(host.into())
    }

    fn ssh_settings(&self, remote: GitRemote<'_>) -> Option<String> {
        let mut command = ssh_command(remote);
        command.arg("-G");
        if let Some(user) = self.user {
            command.args(["-l", user]);
        }
        if let Some(port) = self.port {
            command.args(["-p", &port.to_string()]);
        }
        command.args(["--", self.host]);
        command.current_dir(remote.folder());

        let output = command.stdin(Stdio::null()).output().ok()?;
        if !output.status.success() {
            return None;
        }
        Some(String::from_utf8_lossy(&output.stdout).into())
    }

    fn unclear(&self, reason: &str) -> Error {
        Error::usage(format!(
            "the SSH host `{}` may be an alias, so it doesn't get the token",
            self.host
        ))
        .detail(reason)
        .hint("set `api-url` under [publish]")
    }
}

/// The ssh that git would run.
fn ssh_command(remote: GitRemote<'_>) -> Command {
    let from_variable = remote.env.get("GIT_SSH_COMMAND").map(String::from);
    let Some(line) = from_variable.or_else(|| remote.repo.setting("core.sshCommand")) else {
        return Command::new(remote.env.get("GIT_SSH").unwrap_or("ssh"));
    };
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("{line} \"$@\""), "ssh"]);
    shell
}
