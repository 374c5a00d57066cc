//! Tools that build a changelog from a folder of fragments: towncrier, scriv and changie.
//!
//! They choose no version, so they stay in use beside nyx, and the changelog stays theirs.

use super::config_draft::ConfigDraft;
use crate::files::document::{Format, Node};
use crate::files::{self, PendingEdits};
use crate::text::{printable, shell_quote};

const VERSION: &str = "\"$RELEASE_VERSION\"";

pub(super) struct FragmentTool {
    name: &'static str,
    /// From the root.
    pub(super) changelog: String,
    /// The fragments' folder, from the root.
    fragments: String,
    command: String,
}

/// A folder that may hold a tool's settings.
struct Folder<'a, 'b> {
    path: &'a str,
    work_tree: &'a mut PendingEdits<'b>,
}

/// The tools that have settings in one of `folders`.
pub(super) fn find(work_tree: &mut PendingEdits<'_>, folders: &[&str]) -> Vec<FragmentTool> {
    let mut found = Vec::new();
    for path in folders {
        let mut folder = Folder { path, work_tree };
        found.extend(
            [folder.towncrier(), folder.scriv(), folder.changie()]
                .into_iter()
                .flatten(),
        );
    }
    found
}

impl FragmentTool {
    pub(super) fn report(&self, config: &mut ConfigDraft) {
        let (changelog, fragments) = (printable(&self.changelog, 200), printable(&self.fragments, 200));
        config.differs(format!(
            "{} writes {changelog} from the fragments in {fragments}, so nyx leaves both alone; \
             to run it at each release, turn on its command under [hooks]",
            self.name
        ));
        config.suggest_further_hook(self.name, &self.command);
    }
}

impl Folder<'_, '_> {
    fn towncrier(&mut self) -> Option<FragmentTool> {
        let settings = ["towncrier.toml", "pyproject.toml"]
            .iter()
            .find_map(|name| self.document(name)?.at(&["tool", "towncrier"]).cloned())?;
        let get = |key: &str| settings.text_at(&[key]).filter(|text| !text.is_empty());
        let fragments = match (get("directory"), get("package")) {
            (Some(directory), _) => directory.into(),
            (None, Some(package)) => format!("{}/{package}/newsfragments", get("package_dir").unwrap_or(".")),
            (None, None) => "newsfragments".into(),
        };
        let command = format!("towncrier build --yes --version {VERSION}");
        self.tool("towncrier", get("filename").unwrap_or("NEWS.rst"), &fragments, command)
    }

    fn scriv(&mut self) -> Option<FragmentTool> {
        let mut settings = Vec::new();
        let mut is_used = false;
        for name in ["setup.cfg", "tox.ini", "changelog.d/scriv.ini"] {
            if let Some(section) = self.text(name).and_then(|text| scriv_section(&text)) {
                is_used = true;
                settings.extend(section);
            }
        }
        if let Some(document) = self.document("pyproject.toml")
            && let Some(table) = document.at(&["tool", "scriv"])
        {
            is_used = true;
            for (key, value) in table.entries() {
                settings.extend(value.text().map(|text| (key.clone(), text.to_owned())));
            }
        }
        if !is_used {
            return None;
        }

        let get = |key: &str| Some(settings.iter().rfind(|(own, _)| own == key)?.1.as_str());
        let changelog = get("changelog").or(get("output_file"));
        let changelog = changelog
            .unwrap_or("CHANGELOG.${config:format}")
            .replace("${config:format}", get("format").unwrap_or("rst"));
        let command = format!("scriv collect --add --version {VERSION}");
        self.tool(
            "scriv",
            &changelog,
            get("fragment_directory").unwrap_or("changelog.d"),
            command,
        )
    }

    fn changie(&mut self) -> Option<FragmentTool> {
        let settings = [".changie.yaml", ".changie.yml"]
            .iter()
            .find_map(|name| self.document(name))?;
        let get = |key: &str, usual: &'static str| settings.text_at(&[key]).unwrap_or(usual);
        let changes = get("changesDir", ".changes");
        let fragments = format!("{changes}/{}", get("unreleasedDir", "unreleased"));
        // Each batch is a new file, which is committed only if the hook adds it.
        let command = format!(
            "changie batch {VERSION} && changie merge && git add -- {}",
            shell_quote(changes)
        );
        self.tool("changie", get("changelogPath", "CHANGELOG.md"), &fragments, command)
    }

    fn tool(&self, name: &'static str, changelog: &str, fragments: &str, command: String) -> Option<FragmentTool> {
        let command = match self.path {
            "" => command,
            path => format!("cd {} && {command}", shell_quote(path)),
        };
        Some(FragmentTool {
            name,
            changelog: files::join(self.path, changelog)?,
            fragments: files::join(self.path, fragments)?,
            command,
        })
    }

    fn text(&mut self, name: &str) -> Option<String> {
        // Most folders have none of these files, and to read one is to resolve each part of its path.
        let path = files::join(self.path, name).filter(|path| self.work_tree.exists(path))?;
        Some(self.work_tree.text(&path).ok()??.to_string())
    }

    fn document(&mut self, name: &str) -> Option<Node> {
        Format::of(name)?.parse(&self.text(name)?).ok()
    }
}

/// The keys and values of scriv's section in an INI file.
fn scriv_section(text: &str) -> Option<Vec<(String, String)>> {
    let mut lines = text.lines();
    lines.find(|line| ["[scriv]", "[tool.scriv]"].contains(&line.trim_end()))?;
    let pairs = lines
        .take_while(|line| !line.starts_with('['))
        .filter_map(|line| line.split_once(['=', ':']));
    Some(
        pairs
            .map(|(key, value)| (key.trim_end().into(), value.trim().into()))
            .collect(),
    )
}
