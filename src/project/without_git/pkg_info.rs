//! `PKG-INFO`, in which a Python source package states its version.

use super::{header, pretend, python_version};
use crate::config::{Config, Package};
use crate::error::{Error, Result};
use crate::infer::CommitVersion;
use crate::project::variable_word;
use crate::text;
use crate::version::Version;

pub(crate) const FILE_NAME: &str = "PKG-INFO";
/// The file holds the project's whole README.
pub(super) const MAX_SIZE: usize = 8 << 20;

pub(crate) struct PkgInfo {
    name: String,
    version: Version,
    /// The version as the file has it.
    written: String,
}

impl PkgInfo {
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        // The README follows after an empty line, and may have lines that look like fields.
        let fields = text.trim_start().split("\n\n").next().unwrap_or_default();
        let fields = fields.split("\r\n\r\n").next().unwrap_or_default();
        let written = header(fields, "Version")?.ok_or("it has no `Version`")?;
        Ok(Self {
            name: text::printable(header(fields, "Name")?.ok_or("it has no `Name`")?, 200),
            version: python_version::read(written)?,
            written: written.into(),
        })
    }

    pub(super) fn version(&self, config: &Config, package: &Package) -> Result<CommitVersion> {
        // A source package that has a monorepo's configuration is the package of its name, or else the one at the root.
        let has_name =
            |package: &&Package| package.name.as_deref().map(variable_word) == Some(variable_word(&self.name));
        let is_own = match config.packages.iter().find(has_name) {
            Some(named) => named.id == package.id,
            None => package.path.is_empty(),
        };
        if !is_own {
            let message = format!("{FILE_NAME} has only the version of `{}`", self.name);
            return Err(Error::blocked(message).hint(format!(
                "choose that package with --package, or set {}",
                pretend::VARIABLE
            )));
        }

        let source = format!("the version is taken from the {FILE_NAME} of `{}`", self.name);
        let mut answer = CommitVersion::stated(package, self.version.clone(), source);
        answer.pep440 = Some(self.written.clone());
        Ok(answer)
    }
}
