//! Packages with a `package.json`, uploaded by npm, pnpm or Yarn.
//!
//! The three follow one course, which is here. What differs is in a [`Client`] each.
//! Left alone, each may ask one registry and upload to another, so a client names the same one for both.

mod client;
mod dist_tag;
mod manifest;
mod npm_cli;
pub(super) mod output;
mod pnpm;
mod registry;
mod yarn;

use std::sync::Arc;

use self::client::Client;
use self::output::{Fault, PublishOutcome};
use super::tool::{Presence, Rehearsal, Sent, Tool, Upload};
use super::{Workplace, program};
use crate::ecosystem::Requirement;
use crate::error::{Error, Remark, Result};
use crate::files::{PendingEdits, join};
use crate::reporter::Reporter;
use crate::text;

pub(super) fn npm() -> Arc<dyn Tool> {
    Arc::new(Uploader(npm_cli::Npm::default()))
}

pub(super) fn pnpm() -> Arc<dyn Tool> {
    Arc::new(Uploader(pnpm::Pnpm::default()))
}

pub(super) fn yarn() -> Arc<dyn Tool> {
    Arc::new(Uploader(yarn::Yarn::default()))
}

struct Uploader<C>(C);

impl<C: Client> Tool for Uploader<C> {
    fn name(&self) -> &'static str {
        C::NAME
    }

    fn manifest(&self) -> Option<&'static str> {
        Some("package.json")
    }

    fn registry(&self, _files: &mut PendingEdits<'_>, upload: &Upload) -> Result<Option<String>> {
        registry::stated(upload)
    }

    fn needs(&self, upload: &Upload, requirement: &Requirement) -> bool {
        requirement.reaches_users() && manifest::must_be_installed::<C>(&upload.manifest, requirement)
    }

    fn check(&self, _files: &mut PendingEdits<'_>, upload: &Upload) -> Result<()> {
        let args = C::ARGS.read(&upload.args);
        args.map_err(|error| error.hint("set a dist-tag as `publishConfig.tag` in package.json"))?;
        registry::check_agreement(upload)?;
        manifest::check::<C>(upload)?;
        dist_tag::fixed(upload).map(drop)
    }

    fn find(&self, place: &Workplace, upload: &Upload) -> Result<Presence> {
        manifest::check_name(&upload.name)?;
        let version = upload.version_in_registry();
        let versions = self.0.versions(place, upload, version.as_str())?;
        if versions
            .iter()
            .any(|other| other.cmp_precedence(&upload.version).is_eq())
        {
            return Ok(Presence::Present);
        }
        Ok(Presence::Absent)
    }

    fn rehearse(
        &self,
        place: &Workplace,
        uploads: &[&Upload],
        _rehearsal: Rehearsal,
        reporter: &mut dyn Reporter,
    ) -> Result<Vec<String>> {
        let mut paths = Vec::new();
        for upload in uploads {
            if let Some(warning) = dist_tag::warning(upload) {
                reporter.remark(&Remark::Warning(warning));
            }
            let packed = self.pack(place, upload, reporter);
            paths.extend(packed.map_err(|error| error.about(Some(&upload.to_string())))?);
        }
        Ok(paths)
    }

    fn send(&self, place: &Workplace, upload: &Upload, reporter: &mut dyn Reporter) -> Result<Sent> {
        let tag = dist_tag::choose(&self.0, place, upload, reporter)?;
        let mut command = self.0.publish(place, upload)?;
        command.arg(format!("--tag={tag}")).args(&upload.args);
        let finished = program::relay(command, reporter)?;

        let id = upload.name_at_version();
        match output::outcome(finished.status.success(), &finished.messages, &id) {
            PublishOutcome::Uploaded => Ok(Sent::New),
            PublishOutcome::Unconfirmed if self.find(place, upload)? == Presence::Present => Ok(Sent::New),
            PublishOutcome::Unconfirmed => Err(Error::blocked(format!(
                "{} reported neither an upload nor an error, and the registry lacks the version",
                C::NAME
            ))),
            PublishOutcome::ScriptFailedAfterwards(script) => {
                let fault = format!(
                    "it is in the registry, but then its `{script}` script failed ({})",
                    finished.status
                );
                let cure = format!(
                    "no later run repeats that script; run `{} run {script}` in the package's folder",
                    C::NAME
                );
                Ok(Sent::NewThenFailed(Error::blocked(fault).hint(cure)))
            }
            PublishOutcome::Failed(Some(Fault::Duplicate)) => {
                if !matches!(self.find(place, upload), Ok(Presence::Present)) {
                    reporter.remark(&Remark::Warning(format!(
                        "the registry refused {upload} as a duplicate, but doesn't list it; \
                         it may be in a scan or await approval, and can't be installed until it shows"
                    )));
                }
                Ok(Sent::AlreadyThere)
            }
            PublishOutcome::Failed(Some(Fault::VersionUsed)) if self.find(place, upload)? == Presence::Present => {
                Ok(Sent::AlreadyThere)
            }
            PublishOutcome::Failed(fault) => Err(finished
                .failure(&format!("the upload with {}", C::NAME))
                .or_hint(fault.and_then(client::hint::<C>))),
        }
    }
}

impl<C: Client> Uploader<C> {
    /// Gives the packed files' paths from the root.
    fn pack(&self, place: &Workplace, upload: &Upload, reporter: &mut dyn Reporter) -> Result<Vec<String>> {
        let destination = place.new_folder()?;
        let command = self.0.prepare_to_pack(place, upload, destination.path(), reporter)?;
        let finished = program::capture(command)?;
        let (other_output, packed) = output::packed(&finished.stdout);
        let printed = format!("{other_output}\n{}", finished.messages);
        for line in printed.lines().filter(|line| !line.trim().is_empty()) {
            reporter.relay(line);
        }

        let what = format!("`{} pack`", C::NAME);
        if !finished.status.success() {
            let hint = output::fault(&printed).and_then(client::hint::<C>);
            return Err(finished.failure(&what).or_hint(hint));
        }
        let Some(packed) = packed else {
            return Err(Error::blocked(format!("{what} didn't say which files it packed")));
        };
        let expected = upload.name_at_version();
        if let Some(id) = packed.id.filter(|id| *id != expected) {
            return Err(
                Error::blocked(format!("{what} made {}", text::printable(&id, 100))).hint(
                    "the package.json that is packed must have the release's name and version; build it in `prepack`",
                ),
            );
        }

        let folder = upload.manifest.text_at(&["publishConfig", "directory"]).unwrap_or(".");
        let from_root = |path: &String| join(&upload.folder, &format!("{folder}/{path}"));
        Ok(packed.files.iter().filter_map(from_root).collect())
    }
}
