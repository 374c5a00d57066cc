//! The forms that an answer can take.

use clap::Args;

use super::ui::Ui;
use crate::env::Env;
use crate::error::{Error, Result};
use crate::project::Fields;
use crate::template;
use crate::version::Version;
use crate::version::style::Style;

#[derive(Args)]
#[group(multiple = false)]
#[command(next_help_heading = "Output")]
pub(super) struct Output {
    /// Print a JSON object for each package
    #[arg(long)]
    json: bool,
    /// Print RELEASE_* variables, fit for $GITHUB_OUTPUT, dotenv and eval
    #[arg(long)]
    env: bool,
    /// Print a Jinja-style template over the JSON fields
    #[arg(long, value_name = "TEMPLATE")]
    format: Option<String>,
}

#[derive(Args)]
pub(super) struct StyleFlag {
    /// Write the version for another ecosystem
    #[arg(
        long,
        value_enum,
        default_value_t,
        hide_default_value = true,
        help_heading = "Output"
    )]
    style: Style,
}

impl StyleFlag {
    /// The fields, with `version` written in the chosen style.
    pub(super) fn apply(&self, mut fields: Fields, version: &Version) -> Result<Fields> {
        let too_long = |fault| Error::usage(fault).hint("shorten the channel or the attributes");
        fields.set("version", self.style.write(version).map_err(too_long)?);
        Ok(fields)
    }
}

impl Output {
    /// The lines in the form that a flag asks for, if one does. `named` tells that there are several packages.
    pub(super) fn lines(&self, all: &[Fields], named: bool, env: &Env) -> Result<Option<Vec<String>>> {
        Ok(Some(match &self.format {
            Some(source) => all
                .iter()
                .map(|fields| template::render("--format", source, fields, env))
                .collect::<Result<_>>()?,
            None if self.json => all.iter().map(Fields::json).collect(),
            None if self.env => Fields::variables(all, named)?
                .into_iter()
                .map(|(name, value)| format!("{name}={value}"))
                .collect(),
            None => return Ok(None),
        }))
    }

    /// Prints the fields in that form, or else the versions.
    pub(super) fn print(&self, ui: &Ui, all: &[Fields], named: bool, env: &Env) -> Result<()> {
        let plain = |fields: &Fields| {
            if named {
                format!("{} {}", fields.text("package"), fields.text("version"))
            } else {
                fields.text("version")
            }
        };
        ui.answer_lines(
            self.lines(all, named, env)?
                .unwrap_or_else(|| all.iter().map(plain).collect()),
        )
    }
}
