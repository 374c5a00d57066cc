//! `nyx init`: the settings that fit a repository, from its past releases, its manifests and another tool's settings.
//!
//! The importers run first, for rules and branches. The tags then show what is released ([`layout`]), and the
//! files at the last few tags show which lines follow the version ([`crate::version_lines`]), for which
//! [`patterns`] writes the regexes.

mod calendar;
mod changelogs;
mod commit_message;
pub(crate) mod config_draft;
mod derived_entries;
mod discover;
mod file_entry;
mod file_globs;
mod folders;
mod fragment_tools;
mod gaps;
mod groups;
mod hints;
pub(crate) mod import;
mod imported_prefix;
mod layout;
mod liveness;
mod members;
mod monorepo;
mod package_entry;
mod patterns;
mod prefix_template;
mod prefixes;
mod rules;
mod single;
mod tags_by_prefix;
pub(crate) mod trial;
mod version_files;
mod workspace;
mod written_notes;

use std::path::Path;

use self::config_draft::ConfigDraft;
use self::import::Imported;
#[cfg(any(fuzzing, test))]
pub(crate) use self::patterns::check_learned_patterns;
use crate::config::{self, Source};
use crate::error::{Error, Result};
use crate::project::Project;
use crate::project::change_files::is_change_file;

/// The settings for a repository.
pub(crate) struct Learned {
    /// The other tool's file that they come from, in part.
    pub(crate) source: Option<String>,
    pub(crate) config: ConfigDraft,
}

/// Also gives `project` the settings, as if it had read them from the file `name`.
pub(crate) fn learn(project: &mut Project, root: &Path, name: &str) -> Result<Learned> {
    let tracked = project.repo.tracked()?;
    let Imported {
        source,
        mut config,
        mut hints,
    } = import::import(root, &tracked)?;
    if tracked.iter().any(|path| is_change_file(path)) {
        config.read_change_files();
        hints.lists_every_member = true;
    }
    discover::complete(project, &hints, &mut config)?;
    if !config.has_table("[[branch]]") {
        add_default_branch(project, &mut config)?;
    }

    let unfit = |error: Error| {
        let source = source.as_deref().unwrap_or("the repository's tags and manifests");
        error.detail(format!("this comes from {source}, so nothing was written"))
    };
    project.config.file = name.into();
    configure(project, &config).map_err(unfit)?;
    if source.is_none() {
        rules::learn(project, &mut config)?;
    }
    rules::name_other_numbers(project, &mut config);
    Ok(Learned { source, config })
}

/// Gives `project` the draft's settings, as if its file had them.
fn configure(project: &mut Project, config: &ConfigDraft) -> Result<()> {
    project.config = config::parse(&Source::new(&project.config.file, config.text().as_bytes())?)?;
    project.read_packages(None)
}

fn add_default_branch(project: &Project, config: &mut ConfigDraft) -> Result<()> {
    let repo = &project.repo;
    let branch = repo
        .default_branch(&project.config.settings.remote)
        .or(repo.head_branch()?);
    let comment = "Only this branch releases. Add entries for channels (`prerelease`) and maintenance lines (`range`).";
    config
        .table("[[branch]]")
        .comment(comment)
        .set("match", globset::escape(branch.as_deref().unwrap_or("main")));
    Ok(())
}
