//! What differs between npm, pnpm and Yarn, and the parts that each is made of.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Mutex, PoisonError};

use serde_json::Value;

use super::output::{self, Fault};
use crate::error::{Error, Result};
use crate::files::paths::folders_above;
use crate::reporter::Reporter;
use crate::upload::allowed_args::AllowedArgs;
use crate::upload::tool::Upload;
use crate::upload::{Workplace, program};
use crate::version::Version;

/// The range of all stable versions.
pub(super) const ANY_STABLE: &str = "x";

pub(super) trait Client: Send + Sync {
    /// The program.
    const NAME: &'static str;
    const ARGS: AllowedArgs;
    /// Where it finds a token, as the end of a sentence.
    const TOKEN_SETTING: &'static str;
    /// Whether it puts versions in the place of `workspace:` and `catalog:`.
    const FILLS_IN_VERSIONS: bool;
    /// Whether it packs `bundleDependencies`.
    const BUNDLES: bool;
    /// Whether it packs `publishConfig.directory` instead of the package's folder.
    const PACKS_DIRECTORY: bool;

    /// The versions in the upload's registry: those in `range`, and perhaps more.
    fn versions(&self, place: &Workplace, upload: &Upload, range: &str) -> Result<Vec<Version>>;

    /// The version that has this dist-tag now.
    fn tagged(&self, place: &Workplace, upload: &Upload, dist_tag: &str) -> Result<Option<Version>> {
        Ok(self.versions(place, upload, dist_tag)?.pop())
    }

    /// Runs what an upload runs before it packs. Gives the command that packs into `destination` and prints JSON.
    fn prepare_to_pack(
        &self,
        place: &Workplace,
        upload: &Upload,
        destination: &Path,
        reporter: &mut dyn Reporter,
    ) -> Result<Command>;

    /// The command that uploads, without the dist-tag and `args`.
    fn publish(&self, place: &Workplace, upload: &Upload) -> Result<Command>;
}

/// Remembers what a tool said of its settings. All packages of a workspace get one answer, for the whole run.
#[derive(Default)]
pub(super) struct CachedSettings(Mutex<HashMap<(PathBuf, String), String>>);

impl CachedSettings {
    /// The output of `C` with these words. They must not ask for a credential.
    pub(super) fn ask<C: Client>(&self, folder: &Path, words: &[&str]) -> Result<String> {
        let question = (folder.to_owned(), words.join(" "));
        let mut answers = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(answer) = answers.get(&question) {
            return Ok(answer.clone());
        }

        let mut command = program::tool(C::NAME, folder);
        command.args(words);
        let finished = program::capture(command)?;
        if !finished.status.success() {
            let error = finished.failure_with_output(&format!("`{} {}`", C::NAME, question.1));
            return Err(error.or_hint(output::fault(&finished.messages).and_then(hint::<C>)));
        }
        // Warnings come first.
        let answer = finished.stdout.trim();
        let start = answer
            .rfind("WARN")
            .and_then(|start| Some(start + answer[start..].find('\n')? + 1));
        let answer = answer[start.unwrap_or(0)..].trim();
        answers.insert(question, answer.into());
        Ok(answer.into())
    }

    /// The value of a setting, which is null if it isn't set.
    pub(super) fn get<C: Client>(&self, folder: &Path, key: &str, options: &[&str]) -> Result<Value> {
        let answer = self.ask::<C>(folder, &[&["config", "get", key, "--json"], options].concat())?;
        if matches!(answer.as_str(), "" | "undefined") {
            return Ok(Value::Null);
        }
        serde_json::from_str(&answer)
            .map_err(|_| Error::blocked(format!("`{} config get {key}` printed no JSON", C::NAME)))
    }
}

/// The nearest folder, from the package's upwards, that has one of these files. Else the package's.
pub(super) fn folder_with(place: &Workplace, upload: &Upload, names: &[&str]) -> PathBuf {
    for folder in folders_above(&upload.manifest_path) {
        let folder = place.path(folder);
        if names.iter().any(|name| folder.join(name).is_file()) {
            return folder;
        }
    }
    place.path(&upload.folder)
}

pub(super) fn has_script(upload: &Upload, script: &str) -> bool {
    let text = upload.manifest.text_at(&["scripts", script]);
    text.is_some_and(|text| !text.is_empty())
}

pub(super) fn run_script<C: Client>(
    place: &Workplace,
    upload: &Upload,
    script: &str,
    reporter: &mut dyn Reporter,
) -> Result<()> {
    let mut command = program::tool(C::NAME, &place.path(&upload.folder));
    command.args(["run", script]);
    let finished = program::relay(command, reporter)?;
    if finished.status.success() {
        return Ok(());
    }
    Err(finished.failure(&format!("its `{script}` script")))
}

/// The fix for a fault.
pub(super) fn hint<C: Client>(fault: Fault) -> Option<String> {
    let token = format!(
        "give {} a token that may upload the package, {}",
        C::NAME,
        C::TOKEN_SETTING
    );
    Some(match fault {
        Fault::Duplicate => return None,
        Fault::VersionUsed => {
            "the registry never takes a version again that was unpublished; release a new version".into()
        }
        Fault::Credentials => token,
        Fault::NotFound => format!("check the registry's address; some also answer 404 to a wrong token, so {token}"),
        Fault::OneTimePassword => {
            "nobody can type a one-time password here; use trusted publishing, or a token that needs none".into()
        }
        Fault::RateLimit => "the registry limits how often it is called; wait some minutes".into(),
        Fault::DistTag => "the registry may have kept the version, and refused only its dist-tag; \
            add another with `npm dist-tag add`, and set `publishConfig.tag`"
            .into(),
        Fault::DevEngines => "use the `tool` and the versions that `devEngines` in package.json asks for".into(),
        Fault::NotInstalled => format!("run `{} install` before nyx", C::NAME),
    })
}
