//! Yarn 2 and later. It has one setting for the registry that it asks, and another for the one that it uploads to.
//!
//! Variables overrule both, but not those of a scope in `npmScopes`. There they must agree by themselves.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use super::client::{self, CachedSettings, Client};
use super::output::{self, Fault};
use super::registry;
use crate::error::{Error, Remark, Result};
use crate::reporter::Reporter;
use crate::upload::allowed_args::AllowedArgs;
use crate::upload::program::Finished;
use crate::upload::tool::Upload;
use crate::upload::{Workplace, program};
use crate::version::Version;

const FOR_QUESTIONS: &str = "npmRegistryServer";
const FOR_UPLOADS: &str = "npmPublishRegistry";

#[derive(Default)]
pub(super) struct Yarn {
    settings: CachedSettings,
}

impl Client for Yarn {
    const NAME: &'static str = "yarn";
    const ARGS: AllowedArgs = AllowedArgs {
        flags: &["--provenance", "--no-provenance"],
        with_value: &["--access", "--otp"],
    };
    const TOKEN_SETTING: &'static str = "in YARN_NPM_AUTH_TOKEN, or as `npmAuthToken` with `npmAlwaysAuth: true` \
        in .yarnrc.yml; Yarn doesn't read .npmrc";
    const FILLS_IN_VERSIONS: bool = true;
    const BUNDLES: bool = false;
    const PACKS_DIRECTORY: bool = false;

    /// Asked for a version that is missing, Yarn would describe another. So it lists them all.
    fn versions(&self, place: &Workplace, upload: &Upload, _range: &str) -> Result<Vec<Version>> {
        let Some(answer) = self.info(place, upload, "versions")? else {
            return Ok(Vec::new());
        };
        let versions = answer.lines().find_map(output::versions);
        versions.ok_or_else(|| Error::blocked("`yarn npm info` printed no versions"))
    }

    fn tagged(&self, place: &Workplace, upload: &Upload, dist_tag: &str) -> Result<Option<Version>> {
        let answer = self.info(place, upload, "dist-tags")?.unwrap_or_default();
        Ok(answer.lines().find_map(|line| output::tagged(line, dist_tag)))
    }

    fn prepare_to_pack(
        &self,
        place: &Workplace,
        upload: &Upload,
        destination: &Path,
        reporter: &mut dyn Reporter,
    ) -> Result<Command> {
        // The upload needs a lock file that fits the manifests, and so does this. `yarn pack` doesn't.
        let mut command = yarn(place, upload);
        command.args(["info", "--name-only"]);
        let finished = program::capture(command)?;
        if !finished.status.success() {
            return Err(failure(finished, "`yarn info`"));
        }

        for script in ["prepublishOnly", "publish", "postpublish"] {
            if client::has_script(upload, script) {
                let warning = format!("{upload}: Yarn doesn't run the `{script}` script when it uploads");
                reporter.remark(&Remark::Warning(warning));
            }
        }
        if client::has_script(upload, "prepublish") {
            client::run_script::<Self>(place, upload, "prepublish", reporter)?;
        }
        let mut command = yarn(place, upload);
        command.args(["pack", "--json", "--out"]);
        command.arg(destination.join("package.tgz"));
        Ok(command)
    }

    fn publish(&self, place: &Workplace, upload: &Upload) -> Result<Command> {
        let mut command = yarn(place, upload);
        command.args(["npm", "publish"]);
        command.env("YARN_NPM_PUBLISH_REGISTRY", self.registry(place, upload)?);
        Ok(command)
    }
}

impl Yarn {
    /// What `yarn npm info` prints for one field. None if the registry lacks the package.
    fn info(&self, place: &Workplace, upload: &Upload, field: &str) -> Result<Option<String>> {
        let address = self.registry(place, upload)?;
        let ask = |with_token: &str| {
            let mut command = yarn(place, upload);
            command.args(["npm", "info", &upload.name, &format!("--fields={field}"), "--json"]);
            command.env("YARN_NPM_REGISTRY_SERVER", &address);
            command.env("YARN_NPM_ALWAYS_AUTH", with_token);
            program::capture(command)
        };
        // A private package may look absent without the token. With trusted publishing there is none.
        let mut finished = ask("true")?;
        if finished.stdout.contains(output::YARN_HAS_NO_TOKEN) {
            finished = ask("false")?;
        }
        if finished.status.success() {
            return Ok(Some(finished.stdout));
        }
        if output::fault(&finished.stdout) == Some(Fault::NotFound) {
            return Ok(None);
        }
        Err(failure(finished, "`yarn npm info`"))
    }

    fn registry(&self, place: &Workplace, upload: &Upload) -> Result<String> {
        let folder = client::folder_with(place, upload, &[".yarnrc.yml", "yarn.lock"]);
        let version = self.settings.ask::<Self>(&folder, &["--version"])?;
        if version.starts_with("1.") || version.starts_with("0.") {
            return Err(Error::blocked(format!("uploads need Yarn 2 or later, and this is {version}"))
                .hint("set `tool = \"npm\"`, which can upload a Yarn 1 project; or run `corepack enable`, if it has a later Yarn"));
        }
        // Yarn hides the tokens in what it prints.
        let setting = |key: &str| self.settings.get::<Self>(&folder, key, &[]);

        let scope = registry::scope(&upload.name).map(|scope| &scope[1..]);
        let of_scope = match scope {
            Some(scope) => setting("npmScopes")?[scope].clone(),
            None => Value::Null,
        };
        let mut address = upload
            .registry
            .clone()
            .or(of_scope[FOR_UPLOADS].as_str().map(String::from));
        for key in [FOR_UPLOADS, FOR_QUESTIONS] {
            if address.is_none() {
                address = setting(key)?.as_str().map(String::from);
            }
        }
        let Some(address) = address else {
            return Err(Error::blocked("Yarn doesn't say which registry it uses").hint("set `registry` in [[upload]]"));
        };

        let differs = |key: &str| {
            let other = of_scope[key].as_str();
            other.is_some_and(|other| !registry::is_same(other, &address))
        };
        let manifest_decides = upload.manifest.at(&["publishConfig", "registry"]).is_some();
        if differs(FOR_QUESTIONS) || differs(FOR_UPLOADS) && !manifest_decides {
            return Err(Error::blocked("Yarn's settings for its scope name another registry than it would go to").hint(format!(
                "in .yarnrc.yml, set `{FOR_QUESTIONS}` and `{FOR_UPLOADS}` of `npmScopes.{}` to the registry that it is for",
                scope.unwrap_or_default()
            )));
        }
        Ok(address)
    }
}

fn yarn(place: &Workplace, upload: &Upload) -> Command {
    program::tool(Yarn::NAME, &place.path(&upload.folder))
}

/// Yarn complains on standard output.
fn failure(mut finished: Finished, what: &str) -> Error {
    let hint = output::fault(&finished.stdout).and_then(client::hint::<Yarn>);
    finished.messages = output::yarn_messages(&finished.stdout) + &finished.messages;
    finished.failure_with_output(what).or_hint(hint)
}
