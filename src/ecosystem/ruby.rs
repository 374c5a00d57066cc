//! `*.gemspec` and `version.rb`, and the gem's lines in `Gemfile.lock`.

use std::collections::HashMap;
use std::ops::Range;

use super::file_entry::{Stamp, StampResult, by_pattern, compile, write_version};
use super::plain::Plain;
use super::{Conventions, Ecosystem};
use crate::error::Result;
use crate::files::document::Node;
use crate::files::paths::upwards;
use crate::files::{PendingEdits, split};
use crate::version::style::Style;

const LOCK_FILE: &str = "Gemfile.lock";
const GEMSPEC_VERSION: &str = r#"^[ \t]*[a-z_]+\.version[ \t]*=[ \t]*["'](?<version>[0-9][^"'#\r\n]*)["']"#;
const CONSTANT: &str = r#"^[ \t]*(?:[A-Za-z0-9]+::)*VERSION[ \t]*=[ \t]*["'](?<version>[0-9][^"'#\r\n]*)["']"#;

pub(super) struct Ruby;

impl Ecosystem for Ruby {
    fn conventions(&self) -> Conventions {
        Conventions {
            lock_files: &[LOCK_FILE],
            development_style: Style::Package,
            ..Conventions::of(&["*.gemspec", "version.rb"])
        }
    }

    fn versions(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Node>> {
        let pattern = if path.ends_with(".gemspec") {
            GEMSPEC_VERSION
        } else {
            CONSTANT
        };
        by_pattern(files, path, &compile(pattern)?)
    }

    /// A gemspec that computes its version needs the file that it reads to be stamped first.
    fn stamp(&self, edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<StampResult> {
        let places = self.versions(edits, stamp.path)?;
        let result = write_version(edits, stamp.path, &places, &stamp.version.to_string())?;
        let (folder, file_name) = split(stamp.path);
        let is_version_file =
            |path: &str| path.ends_with(".rb") || Plain.conventions().manifests.contains(&split(path).1);
        if !file_name.ends_with(".gemspec") || (places.is_empty() && !edits.edited_under(folder).any(is_version_file)) {
            return Ok(result);
        }

        let text = edits.lines(stamp.path)?;
        let name = gem_name(&text).unwrap_or(file_name.trim_end_matches(".gemspec"));
        // This is how RubyGems spells a pre-release.
        let new = stamp.version.to_string().replace('-', ".pre.");
        for path in upwards(stamp.path, LOCK_FILE) {
            if edits.exists(&path) {
                let lock = edits.read_once(&path, Lock::read)?;
                for span in lock.versions.get(name).into_iter().flatten() {
                    edits.replace(&path, span.clone(), &new)?;
                }
            }
        }
        Ok(StampResult::Stamped)
    }
}

fn gem_name(gemspec: &str) -> Option<&str> {
    gemspec.lines().find_map(|line| {
        let (target, value) = line.split_once('=')?;
        let is_name = target.trim_end().ends_with(".name") && !target.contains('#');
        if !is_name {
            return None;
        }
        let quoted = value.trim_start().strip_prefix(['"', '\''])?;
        quoted.split(['"', '\'']).next()
    })
}

struct Lock {
    /// Where the versions of the gems from local folders stand, by name.
    versions: HashMap<String, Vec<Range<usize>>>,
}

impl Lock {
    fn read(edits: &mut PendingEdits<'_>, path: &str) -> Result<Self> {
        let text = edits.lines(path)?;
        let mut versions: HashMap<String, Vec<Range<usize>>> = HashMap::new();
        let mut section = "";
        for line in text.lines() {
            let entry = line.trim_start_matches(' ');
            let indent = line.len() - entry.len();
            if indent == 0 {
                section = line;
            }
            let Some((name, rest)) = entry.split_once(" (") else {
                continue;
            };

            // A local gem is listed among the checksums too, without one.
            let is_local = match (section, indent) {
                ("PATH", 4) => true,
                ("CHECKSUMS", 2) => versions.contains_key(name) && rest.ends_with(')'),
                _ => false,
            };
            if is_local {
                // A platform follows after a hyphen.
                let length = rest.find(['-', ')']).unwrap_or(rest.len());
                let start = rest.as_ptr().addr() - text.as_ptr().addr();
                versions.entry(name.into()).or_default().push(start..start + length);
            }
        }
        Ok(Self { versions })
    }
}
