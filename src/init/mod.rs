//! `nyx init`: the settings that fit a repository, from its past releases, its manifests and another tool's settings.
//!
//! The importers run first, for rules and branches. The tags then show what is released ([`layout`]), and the
//! files at the last few tags show which lines follow the version ([`patterns`]).

mod calendar;
mod changelogs;
mod discover;
mod entry;
mod file_globs;
mod groups;
mod hints;
pub(crate) mod import;
mod layout;
mod members;
mod monorepo;
pub(crate) mod outline;
mod past_files;
mod patterns;
mod prefixes;
mod rules;
mod series;
mod single;
mod version_files;
mod workspaces;

use std::path::Path;

use self::import::Imported;
use self::outline::Outline;
#[cfg(any(fuzzing, test))]
pub(crate) use self::patterns::check_learned_patterns;
use crate::config::{self, Source};
use crate::error::{Error, Result};
use crate::project::Project;

/// The settings for a repository.
pub(crate) struct Learned {
    /// The other tool's file that they come from, in part.
    pub(crate) source: Option<String>,
    pub(crate) outline: Outline,
}

/// Also gives `project` the settings, as if it had read them from the file `name`.
pub(crate) fn learn(project: &mut Project, root: &Path, name: &str) -> Result<Learned> {
    let Imported {
        source,
        mut outline,
        hints,
    } = import::import(root, &project.repo.tracked()?)?;
    discover::complete(project, &hints, &mut outline)?;
    if !outline.has_table("[[branch]]") {
        add_default_branch(project, &mut outline)?;
    }

    let unfit = |error: Error| {
        let source = source.as_deref().unwrap_or("the repository's tags and manifests");
        error.detail(format!("this comes from {source}, so nothing was written"))
    };
    project.config = config::parse(&Source::new(name, outline.text().as_bytes())?).map_err(unfit)?;
    if source.is_none() {
        rules::learn(project, &mut outline);
    }
    rules::name_other_numbers(project, &mut outline);
    Ok(Learned { source, outline })
}

fn add_default_branch(project: &Project, outline: &mut Outline) -> Result<()> {
    let repo = &project.repo;
    let branch = repo
        .default_branch(&project.config.settings.remote)
        .or(repo.head_branch()?);
    let comment = "Only this branch releases. Add entries for channels (`prerelease`) and maintenance lines (`range`).";
    outline
        .table("[[branch]]")
        .comment(comment)
        .set("match", globset::escape(branch.as_deref().unwrap_or("main")));
    Ok(())
}
