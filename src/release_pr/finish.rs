//! FORWARD: inference does this now.

use crate::error::Result;
use crate::project::{Inference, Project};

pub(crate) fn postpone_unless_ready(_: &Project, _: &mut Inference) -> Result<()> {
    Ok(())
}
