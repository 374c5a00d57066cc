//! `pom.xml`, and the modules of the same build that name it as their parent, a dependency or a plugin.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::file_entry::{Stamp, StampResult};
use super::manifest::root_first;
use super::requirement::{Requirement, Role, may_be_same, unreadable};
use super::{Conventions, Ecosystem, Manifest};
use crate::error::{Error, Result};
use crate::files::document::{Format, Node};
use crate::files::paths::upwards;
use crate::files::{PendingEdits, join, split};
use crate::range::{Dialect, Range};
use crate::version::Version;
use crate::version::style::Style;

const MANIFEST: &str = "pom.xml";
/// How many parents, or properties that name another, are followed.
const MAX_STEPS: usize = 32;

pub(super) struct Maven;

impl Ecosystem for Maven {
    fn conventions(&self) -> Conventions {
        Conventions {
            development_style: Style::Maven,
            ..Conventions::of(&[MANIFEST])
        }
    }

    fn versions(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Node>> {
        let tree = files.tree(path, Format::Xml)?;
        let mut node = tree.at(&["project", "version"]);
        // As in `${revision}`.
        if let Some((property, rest)) = node.and_then(|node| node.text()?.strip_prefix("${")?.split_once('}')) {
            let holds_the_version = rest.is_empty() || property == "revision";
            node = tree
                .at(&["project", "properties", property])
                .filter(|_| holds_the_version);
        }
        Ok(Vec::from_iter(node.cloned()))
    }

    fn stamp(&self, edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<StampResult> {
        let Some(node) = self.versions(edits, stamp.path)?.pop() else {
            return Ok(StampResult::NoVersion);
        };
        edits.set(stamp.path, &node, &stamp.version.to_string())?;
        let pom = Pom::read(edits, stamp.path)?;
        update_references(edits, &pom, node.text().unwrap_or_default(), stamp.version)?;
        Ok(StampResult::Stamped)
    }

    fn manifest(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Manifest> {
        let pom = Pom::read(files, path)?;
        Ok(Manifest {
            namespace: pom.group().map(String::from),
            ..Manifest::new(path, Some(pom.artifact()), &self.versions(files, path)?)
        })
    }

    fn members(&self, files: &mut PendingEdits<'_>, root: &str) -> Result<Vec<String>> {
        Ok(root_first(root, &files.read_once(root, Reactor::read)?.members))
    }

    fn requirements(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Requirement>> {
        let dependent = Pom::read(files, path)?;
        let lineage = dependent.lineage(files)?;
        let mut elements = Vec::from_iter(dependent.tree.at(&["project", "parent"]));
        let mut managed: HashMap<&str, Vec<&Node>> = HashMap::new();
        for section in lineage.iter().flat_map(Pom::sections) {
            elements.extend(section.entries_at(&["dependencies"]).iter().map(|(_, element)| element));
            for (_, element) in section.entries_at(&["dependencyManagement", "dependencies"]) {
                managed
                    .entry(element.text_at(&["artifactId"]).unwrap_or_default())
                    .or_default()
                    .push(element);
            }
        }

        let mut requirements = Vec::new();
        for element in elements {
            let Some(artifact) = element.text_at(&["artifactId"]) else {
                continue;
            };
            let role = if element.text_at(&["scope"]) == Some("test") {
                Role::Dev
            } else {
                Role::Normal
            };
            let mut requirement = Requirement::by_name(artifact, path, None, role);
            requirement.namespace = group_in(element).map(String::from);

            let mut same_name = managed.get(artifact).into_iter().flatten();
            let managed = same_name.find(|other| may_be_same(group_in(other), group_in(element)));
            if let Some(version) = element.get("version").or_else(|| managed?.get("version"))
                && let Some(Literal { path, node }) = dependent.literal(files, version)?
            {
                requirement.written_in = path;
                requirement.text = node.text().map(String::from);
            }
            requirements.push(requirement);
        }
        Ok(requirements)
    }

    /// A bare version counts as a pin, since it is the one that Maven takes.
    fn accepts(&self, requirement: &Requirement, _old: Option<&Version>, new: &Version) -> Option<bool> {
        let text = requirement.text.as_deref()?;
        if is_range(text) {
            Some(Range::parse(text, Dialect::Maven).ok()?.contains(new))
        } else {
            Some(text == new.to_string())
        }
    }
}

/// An element's `groupId`, unless Maven computes it.
fn group_in(element: &Node) -> Option<&str> {
    element.text_at(&["groupId"]).filter(|group| !group.contains("${"))
}

#[derive(Clone)]
struct Pom {
    path: String,
    tree: Rc<Node>,
}

/// A version as it is written, after following properties.
struct Literal {
    path: String,
    node: Node,
}

impl Pom {
    fn read(edits: &mut PendingEdits<'_>, path: &str) -> Result<Self> {
        let tree = edits.tree(path, Format::Xml)?;
        Ok(Self {
            path: path.into(),
            tree,
        })
    }

    fn artifact(&self) -> &str {
        self.tree.text_at(&["project", "artifactId"]).unwrap_or_default()
    }

    fn group(&self) -> Option<&str> {
        let project = self.tree.get("project")?;
        group_in(if project.get("groupId").is_some() {
            project
        } else {
            project.get("parent")?
        })
    }

    /// Whether a `<parent>`, `<dependency>` or `<plugin>` means this module.
    fn is_named_by(&self, reference: &Node) -> bool {
        may_be_same(self.group(), group_in(reference)) && reference.text_at(&["artifactId"]) == Some(self.artifact())
    }

    /// The project and its profiles.
    fn sections(&self) -> Vec<&Node> {
        let mut sections = Vec::from_iter(self.tree.get("project"));
        if let Some(profiles) = self.tree.at(&["project", "profiles"]) {
            sections.extend(profiles.all("profile"));
        }
        sections
    }

    /// The file that a `<module>` or a `<relativePath>` leads to.
    fn path_to(&self, relative: &str) -> Option<String> {
        let folder = split(&self.path).0;
        if relative.ends_with(".xml") {
            join(folder, relative)
        } else {
            join(folder, &format!("{relative}/{MANIFEST}"))
        }
    }

    /// This POM, and then its parents in this repository.
    fn lineage(&self, edits: &mut PendingEdits<'_>) -> Result<Vec<Self>> {
        let mut lineage = vec![self.clone()];
        while lineage.len() < MAX_STEPS
            && let Some(child) = lineage.last()
            && let Some(reference) = child.tree.at(&["project", "parent"])
            && let Some(path) = child.path_to(reference.text_at(&["relativePath"]).unwrap_or(".."))
            && edits.exists(&path)
        {
            let parent = Self::read(edits, &path)?;
            if !parent.is_named_by(reference) {
                break;
            }
            lineage.push(parent);
        }
        Ok(lineage)
    }

    /// Follows `${name}` to its value. None if Maven computes that, as it does `${project.version}`.
    fn literal(&self, edits: &mut PendingEdits<'_>, version: &Node) -> Result<Option<Literal>> {
        let mut literal = Literal {
            path: self.path.clone(),
            node: version.clone(),
        };
        for _ in 0..MAX_STEPS {
            let text = literal.node.text().unwrap_or_default();
            if !text.contains("${") {
                return Ok(Some(literal));
            }
            let name = text.strip_prefix("${").and_then(|rest| rest.strip_suffix('}'));
            let defined = self.lineage(edits)?.into_iter().find_map(|pom| {
                let node = pom.tree.at(&["project", "properties", name?])?.clone();
                Some(Literal { path: pom.path, node })
            });
            match defined {
                Some(defined) => literal = defined,
                None => break,
            }
        }
        Ok(None)
    }
}

/// An element that names a module and its version.
struct Reference {
    pom: Pom,
    element: Node,
    is_parent: bool,
}

/// A POM and all the modules under it, which Maven builds together.
struct Reactor {
    members: HashSet<String>,
    /// By the `artifactId` that they name.
    references: HashMap<String, Vec<Reference>>,
}

impl Reactor {
    /// The outermost build that has the POM at `path`.
    fn of(edits: &mut PendingEdits<'_>, path: &str) -> Result<Rc<Self>> {
        let roots: Vec<String> = upwards(path, MANIFEST).collect();
        for root in roots.iter().rev() {
            let reactor = edits.read_once(root, Self::read)?;
            if reactor.members.contains(path) {
                return Ok(reactor);
            }
        }
        edits.read_once(path, Self::read)
    }

    fn read(edits: &mut PendingEdits<'_>, root: &str) -> Result<Self> {
        let mut reactor = Self {
            members: HashSet::new(),
            references: HashMap::new(),
        };
        let mut waiting = vec![root.to_owned()];
        while let Some(path) = waiting.pop() {
            if !edits.exists(&path) || !reactor.members.insert(path.clone()) {
                continue;
            }
            let pom = Pom::read(edits, &path)?;
            for modules in pom.sections().into_iter().filter_map(|section| section.get("modules")) {
                let listed = modules.all("module").filter_map(Node::text);
                waiting.extend(listed.filter_map(|module| pom.path_to(module)));
            }
            if let Some(project) = pom.tree.get("project") {
                reactor.add_references(&pom, project);
            }
        }
        Ok(reactor)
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

/// A module that inherits its version passes the change on. A reference to another version means a published one.
fn update_references(edits: &mut PendingEdits<'_>, stamped: &Pom, old: &str, new: &Version) -> Result<()> {
    let reactor = Reactor::of(edits, &stamped.path)?;
    let mut changed = HashSet::from([stamped.path.clone()]);
    let mut waiting = vec![stamped.clone()];

    while let Some(module) = waiting.pop() {
        for reference in reactor.references.get(module.artifact()).into_iter().flatten() {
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

fn is_range(text: &str) -> bool {
    text.starts_with(['[', '('])
}
