//! `app.json`, of Expo and React Native.

use super::{Conventions, Ecosystem};
use crate::error::Result;
use crate::files::PendingEdits;
use crate::files::document::{Format, Node};
use crate::version::style::Style;

pub(super) struct Expo;

impl Ecosystem for Expo {
    fn conventions(&self) -> Conventions {
        Conventions {
            development_style: Style::Numeric,
            ..Conventions::of(&["app.json"])
        }
    }

    fn versions(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Node>> {
        let tree = files.tree(path, Format::Json)?;
        Ok(Vec::from_iter(
            tree.find("expo.version").or_else(|| tree.get("version")).cloned(),
        ))
    }
}
