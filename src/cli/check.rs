//! `nyx check`

use std::collections::HashSet;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::flags::Where;
use super::{Answer, Context};
use crate::config::{self, Bump, Convention};
use crate::error::{Error, Kind, Result};
use crate::history::message::Message;
use crate::history::{Classifier, Commit};
use crate::project::{Project, Scope};
use crate::text;

/// The header is at the start, so the rest of an enormous file need not be read.
const READ_LIMIT: u64 = 16 << 20;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    place: Where,
    /// Check the message in this file instead, for a commit-msg hook; - is standard input
    #[arg(long, value_name = "FILE")]
    message_file: Option<PathBuf>,
}

pub(super) fn run(args: &Args, context: &mut Context) -> Answer {
    let (settings, faults) = match &args.message_file {
        Some(path) => message_file(path, context)?,
        None => {
            let scope = args.place.scope(&context.env);
            let (project, faults) = context.ask(args.place.fetch, |project| unreleased(project, &scope))?;
            (project.config.settings.bump, faults)
        }
    };
    if !settings.has_convention() {
        context.ui.note("`bump.convention` is none, so every message passes");
        return Ok(true);
    }
    context.ui.answer_lines(&faults)?;
    if !faults.is_empty() {
        let forms = [
            (
                Convention::Conventional,
                "`type(scope): text`, as in `fix(parser): accept tabs`",
            ),
            (Convention::Gitmoji, "a gitmoji, as in `:bug: accept tabs`"),
        ];
        let forms: Vec<&str> = forms
            .into_iter()
            .filter(|(convention, _)| settings.follows(*convention))
            .map(|(_, form)| form)
            .collect();
        context.ui.note(format!(
            "the convention is broken by {}; start with {}",
            text::count(faults.len(), "message"),
            forms.join(", or ")
        ));
    }
    Ok(faults.is_empty())
}

fn unreleased(project: &Project, scope: &Scope) -> Result<Vec<String>> {
    let (head, lines) = (project.head(scope)?, project.lines(scope)?);
    let (mut reader, _) = project.reader(head, &lines)?;
    let histories = reader.histories(head, &lines, None, None)?;
    if histories.iter().any(|history| history.base.is_none()) {
        project.check_tags_were_fetched()?;
    }
    let mut seen = HashSet::new();
    let breaks = |commit: &&Commit| {
        !commit.classification.conforms && !commit.is_merge && !Message::split(&commit.message).is_exempt()
    };
    // A commit that changes no package is unreleased until any release holds it.
    let bases = histories
        .iter()
        .filter_map(|history| Some(history.base.as_ref()?.commit));
    let unowned = if project.config.is_monorepo() && scope.packages.is_empty() {
        reader.outside(head, bases)?
    } else {
        Vec::new()
    };
    let owned = histories
        .iter()
        .flat_map(|history| history.own_changes())
        .map(|change| &change.commit);
    let commits = unowned.iter().chain(owned).map(|commit| &**commit);
    Ok(commits
        .filter(breaks)
        .filter(|commit| seen.insert(commit.id))
        .map(Commit::label)
        .collect())
}

fn message_file(path: &Path, context: &mut Context) -> Result<(Bump, Vec<String>)> {
    let (config, comment, merging) = match context.open() {
        Ok(Project { repo, config, .. }) => {
            let comment = repo
                .setting("core.commentString")
                .or_else(|| repo.setting("core.commentChar"));
            (
                config,
                comment.filter(|mark| mark != "auto" && !mark.is_empty()),
                repo.unfinished_operation() == Some("merge"),
            )
        }
        Err(error) if error.report().kind == Kind::NoRepository => (
            config::load(context.config_file.as_deref(), |_| Ok(None), &mut Vec::new())?.unwrap_or_default(),
            None,
            false,
        ),
        Err(error) => return Err(error),
    };
    let mut bytes = Vec::new();
    let source = if path == "-" {
        Ok(Box::new(std::io::stdin()) as Box<dyn Read>)
    } else {
        std::fs::File::open(path).map(|file| Box::new(file) as _)
    };
    source
        .and_then(|source| source.take(READ_LIMIT).read_to_end(&mut bytes))
        .map_err(|cause| Error::io("read", path, &cause))?;
    // As in a commit, bytes that aren't UTF-8 change nothing around them.
    let decoded = text::decode(&bytes)
        .ok()
        .filter(|(_, encoding)| *encoding != text::Encoding::Legacy);
    let text = decoded.map_or_else(|| String::from_utf8_lossy(&bytes).into_owned(), |(text, _)| text);
    let comment = comment.as_deref().unwrap_or("#");
    let lines = text
        .lines()
        .take_while(|line| !(line.starts_with(comment) && line.contains("-- >8 --")));
    let text = lines
        .filter(|line| !line.starts_with(comment))
        .collect::<Vec<_>>()
        .join("\n");
    let message = Message::split(&text);
    let passes = merging || message.is_exempt() || Classifier::new(&config.settings.bump).decide(&text).conforms;
    let subject = if message.subject.is_empty() {
        "(an empty message)".into()
    } else {
        text::printable(message.subject, 100)
    };
    Ok((config.settings.bump, Vec::from_iter((!passes).then_some(subject))))
}
