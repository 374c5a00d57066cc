//! The modules of a build, and the places where they name each other's versions.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::{Literal, MANIFEST, Maven, Pom, is_range};
use crate::ecosystem::discovery::package_manifests;
use crate::ecosystem::requirement::{Requirement, may_be_same, unreadable};
use crate::error::{Error, Result};
use crate::files::document::Node;
use crate::files::paths::upwards;
use crate::files::{PendingEdits, split};
use crate::range::{Dialect, Range};
use crate::version::Version;

/// An element that names a module and its version.
struct Reference {
    pom: Pom,
    element: Node,
    is_parent: bool,
}

/// A POM and all the modules under it, which Maven builds together.
#[derive(Default)]
pub(super) struct Reactor {
    /// For each module, the POM that states its version. Both are paths.
    pub(super) holders: HashMap<String, String>,
    /// The modules that inherit their version, by the POM that states it.
    pub(super) heirs: HashMap<String, Vec<String>>,
    /// The same modules, by their `artifactId`.
    heirs_by_name: HashMap<String, Vec<Pom>>,
    /// By the `artifactId` that they name.
    references: HashMap<String, Vec<Reference>>,
}

/// The builds of all the repository's packages, which need no common root to be siblings.
struct AllPackages(Reactor);

impl AllPackages {
    fn read(edits: &mut PendingEdits<'_>, _root: &str) -> Result<Self> {
        let roots = package_manifests(edits, &Maven)?.to_vec();
        Ok(Self(Reactor::under(edits, roots)?))
    }
}

impl Reactor {
    /// The outermost build that has the POM at `path`.
    pub(super) fn of(edits: &mut PendingEdits<'_>, path: &str) -> Result<Rc<Self>> {
        let roots: Vec<String> = upwards(path, MANIFEST).collect();
        for root in roots.iter().rev() {
            let reactor = edits.read_once(root, Self::read)?;
            if reactor.holders.contains_key(path) {
                return Ok(reactor);
            }
        }
        edits.read_once(path, Self::read)
    }

    pub(super) fn read(edits: &mut PendingEdits<'_>, root: &str) -> Result<Self> {
        Self::under(edits, vec![root.into()])
    }

    fn under(edits: &mut PendingEdits<'_>, mut waiting: Vec<String>) -> Result<Self> {
        let mut reactor = Self::default();
        while let Some(path) = waiting.pop() {
            if !edits.exists(&path) || reactor.holders.contains_key(&path) {
                continue;
            }
            let pom = Pom::read(edits, &path)?;
            waiting.extend(modules_of(edits, &pom)?);

            let holder = pom.version_holder(edits)?;
            if holder != path {
                reactor.heirs.entry(holder.clone()).or_default().push(path.clone());
                reactor
                    .heirs_by_name
                    .entry(pom.artifact().into())
                    .or_default()
                    .push(pom.clone());
            }
            reactor.holders.insert(path, holder);
            if let Some(project) = pom.tree.get("project") {
                reactor.add_references(&pom, project);
            }
        }
        Ok(reactor)
    }

    /// The POM that states the required module's version, if the module inherits it.
    pub(super) fn holder_of(&self, requirement: &Requirement) -> Option<&String> {
        let mut namesakes = self.heirs_by_name.get(requirement.name())?.iter();
        let heir = namesakes.find(|heir| may_be_same(heir.group(), requirement.namespace.as_deref()))?;
        self.holders.get(&heir.path)
    }

    /// Adds the references at any depth, since a plugin's settings can hold them too.
    fn add_references(&mut self, pom: &Pom, node: &Node) {
        for (tag, element) in node.entries() {
            if let Some(artifact) = element.text_at(&["artifactId"])
                && element.get("version").is_some()
            {
                self.references.entry(artifact.into()).or_default().push(Reference {
                    pom: pom.clone(),
                    element: element.clone(),
                    is_parent: tag == "parent",
                });
            }
            self.add_references(pom, element);
        }
    }
}

/// The POMs that one lists. Where it lists none, Maven 4 takes those in the folders beside it.
fn modules_of(edits: &mut PendingEdits<'_>, pom: &Pom) -> Result<Vec<String>> {
    let (mut modules, mut has_list) = (Vec::new(), false);
    for section in pom.sections() {
        for (list, item) in [("modules", "module"), ("subprojects", "subproject")] {
            if let Some(list) = section.get(list) {
                has_list = true;
                modules.extend(list.all(item).filter_map(|module| pom.path_to(module.text()?)));
            }
        }
    }
    let is_maven_4 = pom
        .tree
        .text_at(&["project", "modelVersion"])
        .is_some_and(|model| model != "4.0.0");
    if !has_list && is_maven_4 && pom.tree.text_at(&["project", "packaging"]) == Some("pom") {
        return edits.manifests_in(split(&pom.path).0, ["*"].into_iter(), MANIFEST);
    }
    Ok(modules)
}

/// A module that inherits its version passes the change on. A reference to another version means a published one.
pub(super) fn update_references(edits: &mut PendingEdits<'_>, stamped: &Pom, old: &str, new: &Version) -> Result<()> {
    let reactor = Reactor::of(edits, &stamped.path)?;
    let packages = edits.read_once("", AllPackages::read)?;
    let mut changed = HashSet::from([stamped.path.clone()]);
    let mut waiting = vec![stamped.clone()];
    for heir in reactor.heirs.get(&stamped.path).into_iter().flatten() {
        // In Maven 4, a module may leave out its parent's version.
        let heir = Pom::read(edits, heir)?;
        if heir.tree.at(&["project", "parent", "version"]).is_none() && changed.insert(heir.path.clone()) {
            waiting.push(heir);
        }
    }

    while let Some(module) = waiting.pop() {
        let inside = reactor.references.get(module.artifact()).into_iter().flatten();
        let outside = packages.0.references.get(module.artifact()).into_iter().flatten();
        for reference in inside.chain(outside.filter(|other| !reactor.holders.contains_key(&other.pom.path))) {
            let Reference { pom, element, .. } = reference;
            if !module.is_named_by(element) {
                continue;
            }
            let Some(Literal { path, node }) = pom.literal(edits, element.get("version").unwrap_or(element))? else {
                continue;
            };
            let text = node.text().unwrap_or_default();

            if text == old {
                edits.set(&path, &node, &new.to_string())?;
                let inherits = reference.is_parent && pom.tree.at(&["project", "version"]).is_none();
                if inherits && changed.insert(pom.path.clone()) {
                    waiting.push(pom.clone());
                }
            } else if text == format!("[{old}]") {
                edits.set(&path, &node, &format!("[{new}]"))?;
            } else if is_range(text) {
                let range = Range::parse(text, Dialect::Maven).map_err(|_| unreadable(&path, text))?;
                if Version::parse_lenient(old).is_ok_and(|old| range.contains(&old)) && !range.contains(new) {
                    let message = format!(
                        "{path} requires {} in {text}, which leaves out {new}",
                        module.artifact()
                    );
                    return Err(Error::blocked(message).hint(format!("widen the range, or write {old}, which follows")));
                }
            }
        }
    }
    Ok(())
}
