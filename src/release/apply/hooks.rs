//! Running the user's shell commands.

use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};

use crate::error::{Error, Result};
use crate::reporter::Reporter;

/// How long output is awaited after the command has ended. A daemon that it started may never close the pipe.
const GRACE: Duration = Duration::from_millis(500);
const LONGEST_LINE: u64 = 1 << 20;

/// Runs `command` as it is written. Values reach it only through `variables`.
pub(crate) fn run(
    command: &str,
    root: &Path,
    variables: &[(String, String)],
    reporter: &mut dyn Reporter,
) -> Result<()> {
    match relay(command, root, variables, reporter) {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(Error::blocked(format!("the hook `{command}` failed ({status})"))),
        Err(cause) => Err(Error::blocked(format!("can't run the hook `{command}`: {cause}"))),
    }
}

/// The output goes through the reporter, which keeps it off standard output and masks credentials.
fn relay(
    command: &str,
    root: &Path,
    variables: &[(String, String)],
    reporter: &mut dyn Reporter,
) -> std::io::Result<ExitStatus> {
    let (reader, writer) = std::io::pipe()?;
    let mut child = shell(command)
        .current_dir(root)
        .envs(variables.iter().cloned())
        .env(crate::git::CHILD_MARK, "1")
        .stdin(Stdio::null())
        .stdout(writer.try_clone()?)
        .stderr(writer)
        .spawn()?;
    let (sender, lines) = mpsc::sync_channel(64);
    std::thread::spawn(move || send_lines(reader, &sender));

    let mut ended: Option<Instant> = None;
    while ended.is_none_or(|ended| ended.elapsed() < GRACE) {
        match lines.recv_timeout(GRACE / 10) {
            Ok(line) => reporter.relay(String::from_utf8_lossy(&line).trim_end()),
            Err(RecvTimeoutError::Disconnected) => break,
            Err(RecvTimeoutError::Timeout) => {}
        }
        if ended.is_none() && child.try_wait()?.is_some() {
            ended = Some(Instant::now());
        }
    }
    child.wait()
}

/// Sends each line until the output ends, or nobody listens any more.
fn send_lines(output: impl Read, sender: &SyncSender<Vec<u8>>) {
    let mut output = BufReader::new(output);
    loop {
        let mut line = Vec::new();
        let read = output.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line);
        if read.is_err() || line.is_empty() || sender.send(line).is_err() {
            return;
        }
    }
}

#[cfg(not(windows))]
fn shell(command: &str) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", command]);
    shell
}

#[cfg(windows)]
fn shell(command: &str) -> Command {
    use std::os::windows::process::CommandExt;
    let mut shell = Command::new("cmd");
    shell.args(["/D", "/S", "/C"]).raw_arg(format!("\"{command}\""));
    shell
}
