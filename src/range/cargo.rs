//! Cargo's requirements, answered by the crate that Cargo itself uses.

use super::Requirement;
use crate::version::Version;

pub(super) fn parse(text: &str) -> Result<semver::VersionReq, String> {
    semver::VersionReq::parse(text).map_err(|error| error.to_string())
}

impl Requirement for semver::VersionReq {
    fn holds(&self, version: &Version) -> bool {
        semver::Version::parse(&version.to_string()).is_ok_and(|version| self.matches(&version))
    }
}
