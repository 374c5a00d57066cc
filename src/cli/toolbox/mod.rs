//! `nyx version`: the version library on the command line.

mod scheme;
mod set;
mod sort;

use std::fmt::Display;

use clap::{Subcommand, ValueEnum};

use self::scheme::{Reading, SchemeFlag};
use self::sort::Order;
use super::Answer;
use super::flags::dialects;
use super::ui::Ui;
use crate::error::{Error, Result};
use crate::range::{Dialect, Range};
use crate::text;
use crate::version::{self, Version};

#[derive(Subcommand)]
pub(super) enum Command {
    /// Print a version's parts as JSON
    #[command(after_help = "Example:\n  nyx version parse --lenient v1.2.3-rc.1")]
    Parse {
        version: String,
        #[command(flatten)]
        reading: Reading,
    },
    /// Exit with 0 if the version is valid, and with 1 if not
    #[command(after_help = "Example:\n  nyx version check --scheme firefox 84.0b3")]
    Check {
        version: String,
        #[command(flatten)]
        reading: Reading,
    },
    /// Drop the prefix and the leading zeros
    #[command(after_help = "Example:\n  nyx version sanitize release-01.02.03")]
    Sanitize {
        version: String,
        /// Do just one of the two steps
        #[arg(long, value_enum)]
        only: Option<Step>,
    },
    /// Print -1, 0 or 1 as A is below, equal to or above B
    #[command(after_help = "Example:\n  nyx version compare --build numeric 1.0.0+9 1.0.0+10")]
    Compare {
        a: String,
        b: String,
        #[command(flatten)]
        order: Order,
    },
    /// Sort the arguments, or else the lines of standard input
    #[command(after_help = "Example:\n  nyx version sort --lenient v1.10.0 v1.9.0")]
    Sort {
        versions: Vec<String>,
        /// The highest first
        #[arg(short, long)]
        reverse: bool,
        #[command(flatten)]
        order: Order,
    },
    /// Bump a number, or the pre-release counter named ID, and keep the rest
    #[command(after_help = "Example:\n  nyx version bump rc 1.2.3-rc.1")]
    Bump {
        /// major, minor, patch or a counter's name; for Mozilla's products, a field
        id: String,
        version: String,
        #[command(flatten)]
        scheme: SchemeFlag,
    },
    /// Print the following version; a pre-release's next patch is its own core
    #[command(after_help = "Example:\n  nyx version next patch 1.2.3-rc.1")]
    Next {
        #[arg(value_parser = ["major", "minor", "patch", "prerelease"])]
        part: String,
        version: String,
    },
    /// Add one to a part, and drop the parts after it
    #[command(after_help = "Example:\n  nyx version increment minor 1.2.3 --pre rc.1")]
    Increment {
        #[arg(value_parser = ["major", "minor", "patch", "prerelease", "build"])]
        part: String,
        version: String,
        /// Give the result this pre-release
        #[arg(long, value_name = "IDS")]
        pre: Option<String>,
    },
    /// Change parts of a version
    #[command(after_help = "Example:\n  nyx version set 1.2.3 --pre rc.1 --build-attr os=linux")]
    Set(set::Args),
    /// Exit with 0 if the version is in the range, and with 1 if not
    #[command(after_help = "Example:\n  nyx version satisfies --dialect maven '[1.0,2.0)' 1.4.0")]
    Satisfies {
        range: String,
        version: String,
        /// The range's syntax and rules
        #[arg(long, default_value = "npm", value_parser = dialects())]
        dialect: Dialect,
    },
    /// Print the highest of the versions that is in the range; exit with 1 if none is
    #[command(after_help = "Example:\n  nyx version highest '^1.2' 1.2.0 1.9.0 2.0.0")]
    Highest {
        range: String,
        /// Without any, the lines of standard input
        versions: Vec<String>,
        /// The range's syntax and rules
        #[arg(long, default_value = "npm", value_parser = dialects())]
        dialect: Dialect,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Step {
    Prefix,
    Numbers,
}

fn invalid(text: &str, fault: impl Display) -> Error {
    let error = Error::usage(format!("{:?} is no version: {fault}", text::printable(text, 80)));
    match Version::parse_lenient(text.trim()) {
        Ok(tidy) if !Version::is_valid(text) => error.hint(format!("sanitized, it is {tidy}")),
        _ => error,
    }
}

fn semver(text: &str) -> Result<Version> {
    Version::parse(text).map_err(|fault| invalid(text, fault))
}

pub(super) fn run(command: Command, ui: &mut Ui) -> Answer {
    let changed =
        |result: Result<Version, version::Error>| result.map(|version| version.to_string()).map_err(Error::usage);
    let line = match command {
        Command::Parse { version, reading } => reading.parts(&version)?.to_string(),
        Command::Check { version, reading } => {
            reading.check_flags()?;
            let parts = reading.parts(&version);
            if let Err(error) = &parts {
                ui.note(&error.report().message);
            }
            return Ok(parts.is_ok());
        }
        Command::Sanitize { version: text, only } => match only {
            None => version::sanitize(&text),
            Some(Step::Prefix) => version::sanitize_prefix(&text).map(String::from),
            Some(Step::Numbers) => version::sanitize_numbers(&text),
        }
        .map_err(|fault| invalid(&text, fault))?,
        Command::Compare { a, b, order } => (order.compare(&a, &b)? as i8).to_string(),
        Command::Sort {
            versions,
            reverse,
            order,
        } => {
            return sort::with_input(&versions, |lines| ui.answer_lines(order.sort(lines, reverse)?)).map(|()| true);
        }
        Command::Bump { id, version, scheme } => scheme.bump(&id, &version, ui)?,
        Command::Next { part, version } => changed(match part.as_str() {
            "major" => semver(&version)?.next_major(),
            "minor" => semver(&version)?.next_minor(),
            "patch" => semver(&version)?.next_patch(),
            _ => semver(&version)?.next_prerelease(),
        })?,
        Command::Increment { part, version, pre } => {
            let version = semver(&version)?;
            let next = match version::Level::from_name(&part) {
                Some(level) => version.increment_core(level),
                None if part == "build" => version.increment_build(),
                None => version.increment_prerelease(),
            };
            match pre {
                Some(pre) => changed(next.and_then(|next| next.with_prerelease(&pre)))?,
                None => changed(next)?,
            }
        }
        Command::Set(args) => args.apply()?.to_string(),
        Command::Satisfies {
            range,
            version,
            dialect,
        } => {
            return Ok(Range::parse(&range, dialect)
                .map_err(Error::usage)?
                .contains(&semver(&version)?));
        }
        Command::Highest {
            range,
            versions,
            dialect,
        } => {
            let range = Range::parse(&range, dialect).map_err(Error::usage)?;
            let versions = sort::with_input(&versions, |lines| {
                lines.iter().map(|line| semver(line)).collect::<Result<Vec<_>>>()
            })?;
            let Some(highest) = sort::highest(&range, &versions)? else {
                return Ok(false);
            };
            highest.to_string()
        }
    };
    ui.answer_lines([line]).map(|()| true)
}
