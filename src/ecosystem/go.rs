//! `go.mod`. A module's version is its tag, so only the other modules' `require` lines hold it.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::entry::{Followers, Outcome, Stamp};
use super::requirement::{Question, Role, Stated};
use crate::error::{Error, Result};
use crate::files::paths::upwards;
use crate::files::{PendingEdits, join, split};
use crate::version::Version;

/// One line of a `go.mod` or a `go.work`. In a block, it has the block's verb.
struct Directive<'a> {
    verb: &'a str,
    arguments: Vec<&'a str>,
}

fn directives(text: &str) -> Vec<Directive<'_>> {
    let mut directives = Vec::new();
    let mut block = None;
    for line in text.lines() {
        let code = line.split("//").next().unwrap_or_default();
        let words = code.split([' ', '\t', '(', ')', '"', '`']);
        let mut arguments: Vec<&str> = words.filter(|word| !word.is_empty()).collect();

        let verb = match block {
            None if !arguments.is_empty() => Some(arguments.remove(0)),
            _ => block,
        };
        if code.contains(')') {
            block = None;
        } else if code.contains('(') {
            block = verb;
        }
        if let Some(verb) = verb {
            directives.push(Directive { verb, arguments });
        }
    }
    directives
}

#[derive(Default)]
struct Module {
    name: String,
    /// By the name of the module that is required.
    requirements: HashMap<String, Requirement>,
}

#[derive(Default)]
struct Requirement {
    version: String,
    /// Where that version stands: in `require`, and on the left of a `replace`.
    spans: Vec<Range<usize>>,
    is_replaced: bool,
}

impl Module {
    fn read(edits: &mut PendingEdits<'_>, path: &str) -> Result<Self> {
        let text = edits.text(path)?.unwrap_or_default();
        let span_of = |word: &str| {
            let start = word.as_ptr().addr() - text.as_ptr().addr();
            start..start + word.len()
        };
        let directives = directives(&text);

        let mut module = Self::default();
        for Directive { verb, arguments } in &directives {
            match (*verb, &arguments[..]) {
                ("module", [name]) => module.name = (*name).into(),
                ("require", [name, version]) => {
                    let requirement = module.requirements.entry((*name).into()).or_default();
                    requirement.version = (*version).into();
                    requirement.spans.push(span_of(version));
                }
                _ => {}
            }
        }
        for Directive { verb, arguments } in &directives {
            if let ("replace", [name, second, ..]) = (*verb, &arguments[..])
                && let Some(requirement) = module.requirements.get_mut(*name)
            {
                if *second == requirement.version {
                    requirement.spans.push(span_of(second));
                }
                requirement.is_replaced |= *second == "=>" || *second == requirement.version;
            }
        }
        Ok(module)
    }
}

/// A module's path, such as `example.com/kite/v2`. From version 2 on, it must end in the major number.
#[derive(Default)]
pub(crate) struct ModulePath(pub(crate) String);

impl ModulePath {
    /// What the `module` line in the text of a `go.mod` names.
    pub(crate) fn in_manifest(text: &str) -> Option<Self> {
        let line = directives(text)
            .into_iter()
            .find(|line| line.verb == "module" && !line.arguments.is_empty())?;
        Some(Self(line.arguments[0].into()))
    }

    fn separator(&self) -> &'static str {
        if self.0.starts_with("gopkg.in/") { ".v" } else { "/v" }
    }

    /// The major number that it ends in: 2 for `example.com/kite/v2`, and 3 for `gopkg.in/kite.v3`.
    pub(crate) fn major(&self) -> Option<u64> {
        self.0.rsplit_once(self.separator())?.1.parse().ok()
    }

    /// The path without its major number.
    fn stem(&self) -> &str {
        match self.0.rsplit_once(self.separator()) {
            Some((stem, _)) if self.major().is_some() => stem,
            _ => &self.0,
        }
    }

    /// The path that the module needs for versions of this major number, from 2 on.
    pub(crate) fn with_major(&self, major: u64) -> String {
        format!("{}{}{major}", self.stem(), self.separator())
    }

    /// Whether Go accepts this version for the module.
    pub(crate) fn can_have(&self, version: &Version) -> bool {
        self.major().unwrap_or(1).max(1) == version.major().max(1)
    }
}

impl Requirement {
    /// Go's requirements are minimums.
    fn fits(&self, module: &Module, version: &Version) -> bool {
        let minimum = Version::parse(self.version.trim_start_matches('v'));
        ModulePath(module.name.clone()).can_have(version)
            && minimum.is_ok_and(|minimum| minimum.cmp_precedence(version).is_le())
    }
}

/// Every module of the repository, since many projects don't commit their `go.work`.
struct Workspace {
    /// The paths of the manifests that require a module, by its name.
    dependents: HashMap<String, Vec<String>>,
}

impl Workspace {
    fn read(edits: &mut PendingEdits<'_>, _root: &str) -> Result<Self> {
        let mut dependents: HashMap<String, Vec<String>> = HashMap::new();
        for path in edits.matching("**/go.mod")? {
            if path.split('/').any(|folder| matches!(folder, "vendor" | "testdata")) {
                continue;
            }
            for name in edits.read_once(&path, Module::read)?.requirements.keys() {
                dependents.entry(name.clone()).or_default().push(path.clone());
            }
        }
        Ok(Self { dependents })
    }
}

/// The folders that a `go.work` uses.
struct UsedFolders(HashSet<String>);

impl UsedFolders {
    fn read(edits: &mut PendingEdits<'_>, path: &str) -> Result<Self> {
        let text = edits.text(path)?.unwrap_or_default();
        let mut folders = HashSet::new();
        for Directive { verb, arguments } in directives(&text) {
            if let ("use", [folder]) = (verb, &arguments[..])
                && let Some(folder) = join(split(path).0, folder)
            {
                folders.insert(folder);
            }
        }
        Ok(Self(folders))
    }
}

pub(super) fn stamp(edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<Outcome> {
    let module = edits.read_once(stamp.path, Module::read)?;
    if module.name.is_empty() {
        return Err(Error::blocked(format!("{} names no module", stamp.path)).hint("add a `module` line"));
    }
    if stamp.followers == Followers::Skip {
        return Ok(Outcome::Stamped);
    }

    let (name, version) = (&module.name, stamp.version);
    let new = format!("v{}", version.with_build("").map_err(Error::usage)?);
    let workspace = edits.read_once("", Workspace::read)?;
    for path in workspace.dependents.get(name).into_iter().flatten() {
        let dependent = edits.read_once(path, Module::read)?;
        let requirement = &dependent.requirements[name];
        if requirement.version == new || edits.keeps(path, Role::Shipped, requirement.fits(&module, version)) {
            continue;
        }

        if !ModulePath(module.name.clone()).can_have(version) {
            return Err(Error::blocked(format!(
                "{path} can't require {name} at {new}, since Go wants the major number in the name"
            ))
            .hint(format!(
                "rename the module in {}, and wherever it is required or imported",
                stamp.path
            )));
        }
        if !requirement.is_replaced && is_downloaded(edits, path, stamp.path, name)? {
            return Err(Error::blocked(format!(
                "{path} can't require {name} at {new}, since its go.sum would lack the checksum"
            ))
            .hint("add a `replace` line that leads to the module's folder, or use both modules in a go.work"));
        }
        for span in &requirement.spans {
            edits.replace(path, span.clone(), &new)?;
        }
    }
    Ok(Outcome::Stamped)
}

/// Whether the manifest `dependent` has a checksum for the module, and no `go.work` joins the two.
fn is_downloaded(edits: &mut PendingEdits<'_>, dependent: &str, dependency: &str, name: &str) -> Result<bool> {
    let work = upwards(dependent, "go.work").find(|path| edits.exists(path));
    if let Some(work) = work {
        let used = edits.read_once(&work, UsedFolders::read)?;
        if used.0.contains(split(dependent).0) && used.0.contains(split(dependency).0) {
            return Ok(false);
        }
    }
    let Some(sums) = join(split(dependent).0, "go.sum") else {
        return Ok(false);
    };
    let sums = edits.text(&sums)?.unwrap_or_default();
    Ok(sums.lines().any(|line| line.split(' ').next() == Some(name)))
}

pub(super) fn stated(edits: &mut PendingEdits<'_>, question: Question<'_>) -> Result<Vec<Stated>> {
    let module = edits.read_once(question.dependency, Module::read)?;
    let dependent = edits.read_once(question.dependent, Module::read)?;
    let Some(requirement) = dependent.requirements.get(&module.name) else {
        return Ok(Vec::new());
    };
    let fits = requirement.fits(&module, question.new);
    Ok(vec![question.answer(&requirement.version, Role::Shipped, Some(fits))])
}
