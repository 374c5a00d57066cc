//! Running the `git` program.

use std::ffi::OsStr;
use std::io::{self, IsTerminal, Write};
use std::process::{Child, Command, Output, Stdio};

#[cfg(feature = "cli")]
use super::Id;
use super::Repo;
use crate::error::{Error, Result};

/// One call of `git`, in the repository's root.
pub(super) struct Git {
    command: Command,
    /// What the call does, to follow "can't".
    purpose: String,
    input: Vec<u8>,
}

impl Repo {
    pub(super) fn git(&self, purpose: impl Into<String>, arguments: &[&str]) -> Git {
        let mut command = Command::new("git");
        command.current_dir(self.work_dir().unwrap_or(self.inner.git_dir()));
        // These variables may hold relative paths, and the folder has just changed.
        if self.work_dir().is_none() || std::env::var_os("GIT_DIR").is_some() {
            command.env("GIT_DIR", self.inner.git_dir());
            command.envs(self.work_dir().map(|root| ("GIT_WORK_TREE", root)));
        }
        command
            .env("GIT_EDITOR", "false")
            .env("GIT_OPTIONAL_LOCKS", "0")
            .env(super::CHILD_MARK, "1")
            .args(arguments);
        if !io::stdin().is_terminal() || std::env::var_os("CI").is_some() {
            command.env("GIT_TERMINAL_PROMPT", "0").env("GCM_INTERACTIVE", "never");
            if std::env::var_os("SSH_ASKPASS").is_none() {
                command.env("SSH_ASKPASS", "false").env("SSH_ASKPASS_REQUIRE", "force");
            }
        }
        Git {
            command,
            purpose: purpose.into(),
            input: Vec::new(),
        }
    }
}

impl Git {
    #[cfg(feature = "cli")]
    pub(super) fn args(mut self, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Self {
        self.command.args(arguments);
        self
    }

    pub(super) fn env(mut self, name: &str, value: impl AsRef<OsStr>) -> Self {
        self.command.env(name, value);
        self
    }

    /// Gives git a name and an address where it has none, for commits, tags and reflogs.
    #[cfg(feature = "cli")]
    pub(super) fn with_identity(mut self, repo: &Repo) -> Self {
        self.command.envs(repo.identity_variables());
        self
    }

    /// Runs it in a submodule, where the variables that name this repository must not hold.
    #[cfg(feature = "cli")]
    pub(super) fn in_submodule(mut self, folder: &std::path::Path) -> Self {
        self.command.current_dir(folder);
        for name in [
            "GIT_DIR",
            "GIT_WORK_TREE",
            "GIT_INDEX_FILE",
            "GIT_COMMON_DIR",
            "GIT_OBJECT_DIRECTORY",
        ] {
            self.command.env_remove(name);
        }
        self
    }

    #[cfg(feature = "cli")]
    pub(super) fn input(mut self, input: impl Into<Vec<u8>>) -> Self {
        self.input = input.into();
        self
    }

    pub(super) fn spawn(&mut self) -> Result<Child> {
        let started = self
            .command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn();
        started.map_err(|cause| {
            Error::blocked(format!(
                "can't {}: the `git` program didn't start: {cause}",
                self.purpose
            ))
            .hint("install git, and put it on the PATH")
        })
    }

    /// Runs git to its end, whatever its exit code.
    pub(super) fn output(&mut self) -> Result<Output> {
        let mut child = self.spawn()?;
        let (stdin, input) = (child.stdin.take(), &self.input);
        let output = std::thread::scope(|scope| {
            // If git ends without reading, its exit code tells why.
            scope.spawn(move || stdin.map(|mut stdin| stdin.write_all(input)));
            child.wait_with_output()
        });
        output.map_err(|cause| Error::blocked(format!("can't {}: {cause}", self.purpose)))
    }

    /// Standard output, if git succeeds.
    pub(super) fn bytes(mut self) -> Result<Vec<u8>> {
        let output = self.output()?;
        if output.status.success() {
            Ok(output.stdout)
        } else {
            Err(self.failure(&output))
        }
    }

    #[cfg(feature = "cli")]
    pub(super) fn run(self) -> Result<()> {
        self.bytes()?;
        Ok(())
    }

    /// The one object id that git prints.
    #[cfg(feature = "cli")]
    pub(super) fn id(self) -> Result<Id> {
        let purpose = self.purpose.clone();
        Id::from_hex(self.text()?).ok_or_else(|| Error::blocked(format!("can't {purpose}: git printed no id")))
    }

    /// The records that git prints with `-z`.
    #[cfg(feature = "cli")]
    pub(super) fn records(self) -> Result<Vec<String>> {
        Ok(String::from_utf8_lossy(&self.bytes()?)
            .split_terminator('\0')
            .map(String::from)
            .collect())
    }

    pub(super) fn text(self) -> Result<String> {
        Ok(String::from_utf8_lossy(&self.bytes()?).trim_end().into())
    }

    /// Standard output, or nothing if git says no with exit code 1.
    pub(super) fn optional(self) -> Result<Option<String>> {
        Ok(self
            .optional_bytes()?
            .map(|bytes| String::from_utf8_lossy(&bytes).into()))
    }

    pub(super) fn optional_bytes(mut self) -> Result<Option<Vec<u8>>> {
        let output = self.output()?;
        match output.status.code() {
            Some(0) => Ok(Some(output.stdout.trim_ascii_end().into())),
            Some(1) => Ok(None),
            _ => Err(self.failure(&output)),
        }
    }

    pub(super) fn failure(&self, output: &Output) -> Error {
        let said = String::from_utf8_lossy(if output.stderr.is_empty() {
            &output.stdout
        } else {
            &output.stderr
        });
        let lines = said
            .lines()
            .filter(|line| !line.starts_with("hint:") && !line.trim().is_empty());
        Error::blocked(format!("can't {}", self.purpose)).list(lines.map(str::trim_end))
    }
}
