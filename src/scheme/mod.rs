//! Version schemes other than SemVer: those of Mozilla's products, and of Flutter SDKs.

pub mod flutter;
pub mod mozilla;

use crate::version::MAX_LENGTH;

/// Why a text is no version of its scheme, or a bump has no result.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

fn check_length(text: &str) -> Result<(), Error> {
    if text.len() > MAX_LENGTH {
        Err(Error(crate::version::Error::TooLong.to_string()))
    } else {
        Ok(())
    }
}
