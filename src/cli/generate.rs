//! `nyx completions`, `nyx man` and `nyx schema`

use std::path::Path;

use clap::CommandFactory;
use schemars::generate::SchemaSettings;
use serde_json::Value;

use super::ui::Ui;
use super::{Answer, Cli};
use crate::config::Settings;
use crate::error::Error;

pub(super) fn completions(shell: clap_complete::Shell, ui: &Ui) -> Answer {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "nyx", &mut script);
    ui.answer(script).map(|()| true)
}

pub(super) fn man(folder: Option<&Path>, ui: &Ui) -> Answer {
    let mut page = Vec::new();
    let written = match folder {
        Some(folder) => std::fs::create_dir_all(folder).and_then(|()| clap_mangen::generate_to(Cli::command(), folder)),
        None => clap_mangen::Man::new(Cli::command()).render(&mut page),
    };
    written.map_err(|cause| Error::io("write the manual to", folder.unwrap_or(Path::new("-")), &cause))?;
    ui.answer(page).map(|()| true)
}

pub(super) fn schema(ui: &Ui) -> Answer {
    // Draft 7 is the one that TOML editors read.
    let mut schema = SchemaSettings::draft07()
        .into_generator()
        .into_root_schema_for::<Settings>()
        .to_value();
    without_nulls(&mut schema);
    schema["title"] = "release.toml".into();
    ui.answer_lines([format!("{schema:#}")]).map(|()| true)
}

/// TOML has no null: an optional key is simply left out.
fn without_nulls(schema: &mut Value) {
    match schema {
        Value::Array(items) => {
            items.retain(|item| item != "null" && item.get("type").is_none_or(|kind| kind != "null"));
            items.iter_mut().for_each(without_nulls);
        }
        Value::Object(members) => {
            members.retain(|key, value| key != "default" || !value.is_null());
            members.values_mut().for_each(without_nulls);
        }
        _ => {}
    }
}
