//! `nyx check`

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use clap::builder::NonEmptyStringValueParser as NonEmpty;

use super::flags::TargetFlags;
use super::{Answer, Context};
use crate::config::{self, Config, Convention, PackageId};
use crate::error::{Error, Kind, Result};
use crate::git::{Id, Repo};
use crate::message::{Classifier, Message};
use crate::project::{Project, since, unconventional_commits};
use crate::release_pr::staleness;
use crate::text::{self, Encoding};

/// The header is at the start, so the rest of an enormous file need not be read.
const READ_LIMIT: u64 = 16 << 20;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    target: TargetFlags,
    /// Check only the commits in REF..HEAD, and look for missing change files
    #[arg(long, value_name = "REF", value_parser = NonEmpty::new(), conflicts_with = "message_file")]
    since: Option<String>,
    /// Check the commit message in FILE instead; - is standard input
    #[arg(long, value_name = "FILE")]
    message_file: Option<PathBuf>,
}

pub(super) fn run(args: &Args, context: &mut Context) -> Answer {
    if let Some(path) = &args.message_file {
        let (config, faults) = check_message_file(path, context)?;
        return report_messages(&config, &faults, context);
    }

    let (scope, fetch) = (args.target.scope(&context.env), args.target.fetch);
    let mut project = context.open(&scope)?;
    let found = match &args.since {
        Some(revision) => {
            let target = resolve_since(&mut project, revision, fetch)?;
            context.ask(&mut project, fetch, |project| since::check(project, &scope, target))?
        }
        None => since::Faults {
            commits: context.ask(&mut project, fetch, |project| unconventional_commits(project, &scope))?,
            ..since::Faults::default()
        },
    };
    let target_tip = staleness::target_tip_of_request(&mut project, &scope, fetch)?;
    let stale = project.retry_with_more_history(fetch, |project| staleness::check(project, &scope, target_tip))?;

    context.ui.tell_remarks(&found.remarks);
    let settings = &project.config.settings.bump;
    let conforms = if args.since.is_some() && settings.reads_change_files() && !settings.has_convention() {
        report_missing_change_files(&project.config, &found.without_change_file, context)?
    } else {
        let faults: Vec<String> = found.commits.iter().map(|commit| commit.label()).collect();
        report_messages(&project.config, &faults, context)?
    };
    context.ui.tell_remarks(&stale.remarks);
    if stale.faults.is_empty() {
        return Ok(conforms);
    }
    context.ui.answer_lines(&stale.faults)?;
    context
        .ui
        .note("the release pull request is stale; to update it, run `nyx release --pr` on its target branch");
    Ok(false)
}

/// With `fetch`, a branch of the remote is taken as the remote has it now, since a CI job's clone often lacks it.
fn resolve_since(project: &mut Project, revision: &str, fetch: bool) -> Result<Id> {
    let remote = project.config.settings.remote.clone();
    let local = project.repo.resolve(revision).ok();
    let remote_branch = revision.strip_prefix(&format!("{remote}/"));
    let branch = remote_branch.unwrap_or(revision);
    if fetch
        && (local.is_none() || remote_branch.is_some())
        && crate::git::is_branch_name(branch)
        && let Some(tip) = staleness::fetch_tip(project, branch)?
    {
        return Ok(tip);
    }
    if let Some(commit) = local {
        return Ok(commit);
    }
    let mut error = Error::blocked(format!("`{revision}` names no commit in this repository")).hint(format!(
        "give --since the branch that the pull request goes into, such as {remote}/main"
    ));
    if !fetch {
        error = error.hint("if this clone lacks that branch, pass --fetch");
    }
    Err(error)
}

/// Prints the packages that need a change file, and tells whether there are none.
fn report_missing_change_files(config: &Config, packages: &[PackageId], context: &mut Context) -> Answer {
    if packages.is_empty() {
        return Ok(true);
    }
    let (mut lines, mut command) = (Vec::new(), "nyx change patch".to_owned());
    for package in packages {
        let name = config[*package].name.as_deref();
        let shown = text::one_line(name.unwrap_or("the project"));
        lines.push(format!("{shown} has changed, and no new change file names it"));
        if let Some(name) = name {
            command += &format!(" -p {}", text::shell_quote(name));
        }
    }
    context.ui.answer_lines(lines)?;
    context.ui.note(format!(
        "run `{command} -m 'What changed.'`, and commit the file\n  \
         for another bump, write minor or major; if no release is needed, write none"
    ));
    Ok(false)
}

/// Prints the messages that break the convention, and tells whether there are none.
fn report_messages(config: &Config, faults: &[String], context: &mut Context) -> Answer {
    let settings = &config.settings.bump;
    if !settings.has_convention() {
        context
            .ui
            .note("`bump.convention` has none for messages, so every message passes");
        return Ok(true);
    }
    if faults.is_empty() {
        return Ok(true);
    }

    let mut forms = Vec::new();
    if settings.follows(Convention::Conventional) {
        forms.push("`type(scope): text`, as in `fix(parser): accept tabs`");
    }
    if settings.follows(Convention::Gitmoji) {
        forms.push("a gitmoji, as in `:bug: accept tabs`");
    }
    context.ui.answer_lines(faults)?;
    context.ui.note(format!(
        "the convention is broken by {}; start with {}",
        text::count(faults.len(), "message"),
        forms.join(", or ")
    ));
    Ok(false)
}

/// The configuration, and the message's subject if it breaks the convention. This needs no repository.
fn check_message_file(path: &Path, context: &mut Context) -> Result<(Config, Vec<String>)> {
    let (config, repo) = match context.open_without_packages() {
        Ok(project) => (project.config, Some(project.repo)),
        Err(error) if error.report().kind == Kind::NoRepository => {
            let config = config::load(context.config_file.as_deref(), |_| Ok(None), &mut Vec::new())?;
            (config.unwrap_or_default(), None)
        }
        Err(error) => return Err(error),
    };

    let comment_mark = repo.as_ref().and_then(comment_mark).unwrap_or_else(|| "#".into());
    let text = without_comments(&text::with_known_line_ends(&read_message(path)?), &comment_mark);
    let message = Message::split(&text);

    let is_merging = repo.is_some_and(|repo| repo.unfinished_operation() == Some("merge"));
    let classifier = Classifier::new(&config);
    if is_merging || message.is_exempt() || classifier.passes_check(&text, &classifier.decide(&text)) {
        return Ok((config, Vec::new()));
    }
    let subject = match message.subject {
        "" => "(an empty message)".into(),
        subject => text::printable(subject, 100),
    };
    Ok((config, vec![subject]))
}

fn comment_mark(repo: &Repo) -> Option<String> {
    let mark = repo
        .setting("core.commentString")
        .or_else(|| repo.setting("core.commentChar"));
    mark.filter(|mark| mark != "auto" && !mark.is_empty())
}

fn read_message(path: &Path) -> Result<String> {
    let unreadable = |cause| Error::io("read", path, &cause);
    let source: Box<dyn Read> = if path == "-" {
        Box::new(std::io::stdin())
    } else {
        Box::new(File::open(path).map_err(unreadable)?)
    };
    let mut bytes = Vec::new();
    source.take(READ_LIMIT).read_to_end(&mut bytes).map_err(unreadable)?;

    Ok(match text::decode(&bytes) {
        Ok((text, encoding)) if encoding != Encoding::Legacy => text,
        // As in a commit, bytes that aren't UTF-8 change nothing around them.
        _ => String::from_utf8_lossy(&bytes).into_owned(),
    })
}

/// The message as git will store it: without comment lines, and without all below the scissors line.
fn without_comments(text: &str, mark: &str) -> String {
    let lines = text
        .lines()
        .take_while(|line| !(line.starts_with(mark) && line.contains("-- >8 --")));
    lines
        .filter(|line| !line.starts_with(mark))
        .collect::<Vec<_>>()
        .join("\n")
}
