//! Two versions around a hyphen, both included.

use super::Requirement;
use crate::version::Version;

pub(super) struct Between(Version, Version);

pub(super) fn parse(text: &str) -> Result<Between, String> {
    let end = |text: &str| Version::parse(text.trim()).map_err(|error| format!("in {:?}, {error}", text.trim()));
    match text.split('-').collect::<Vec<_>>()[..] {
        [low, high] => Ok(Between(end(low)?, end(high)?)),
        _ => Err("it needs exactly one '-', as in 1.0.0-2.0.0".into()),
    }
}

impl Requirement for Between {
    fn holds(&self, version: &Version) -> bool {
        self.0.cmp_precedence(version).is_le() && version.cmp_precedence(&self.1).is_le()
    }
}
