//! `pom.xml`, and the modules of the same build that name it as their parent, a dependency or a plugin.

mod own_version;
mod reactor;
mod release_marks;

use std::collections::HashMap;
use std::rc::Rc;

use self::own_version::OwnVersion;
use self::reactor::{Reactor, update_references};
use super::file_entry::{Stamp, StampResult};
use super::manifest::root_first;
use super::requirement::{Requirement, Role, Target, may_be_same};
use super::{Conventions, Ecosystem, Manifest};
use crate::error::Result;
use crate::files::document::{Format, Node};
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
        Ok(Vec::from_iter(OwnVersion::of(&tree).map(|own| own.whole())))
    }

    fn stamp(&self, edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<StampResult> {
        let pom = Pom::read(edits, stamp.path)?;
        let Some(own) = OwnVersion::of(&pom.tree) else {
            return Ok(StampResult::NoVersion);
        };
        update_references(edits, &pom, own.whole().text().unwrap_or_default(), stamp.version)?;
        own.write(edits, stamp.path, stamp.version)?;

        let reactor = Reactor::of(edits, stamp.path)?;
        release_marks::write(edits, &pom, stamp.stamping)?;
        for heir in reactor.heirs.get(stamp.path).into_iter().flatten() {
            let heir = Pom::read(edits, heir)?;
            release_marks::write(edits, &heir, stamp.stamping)?;
        }
        Ok(StampResult::Stamped)
    }

    fn manifest(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Manifest> {
        let pom = Pom::read(files, path)?;
        let holder = pom.version_holder(files)?;
        let skips = pom
            .lineage(files)?
            .iter()
            .find_map(|pom| Some(pom.tree.text_at(&["project", "properties", "maven.deploy.skip"])? == "true"));
        Ok(Manifest {
            namespace: pom.group().map(String::from),
            inherits_version: holder != path,
            shared_version: self
                .versions(files, &holder)?
                .first()
                .and_then(Node::text)
                .map(String::from),
            is_private: skips == Some(true),
            ..Manifest::new(path, Some(pom.artifact()), &self.versions(files, path)?)
        })
    }

    /// The modules that share the root's version, and those with one of their own. Each of these stands for its heirs.
    fn members(&self, files: &mut PendingEdits<'_>, root: &str) -> Result<Vec<String>> {
        let reactor = files.read_once(root, Reactor::read)?;
        let shared = reactor.holders.get(root);
        let listed = reactor.holders.iter().filter(|(path, holder)| {
            let (has_own_version, shares_roots) = (path == holder, Some(*holder) == shared);
            *path == root || has_own_version != shares_roots
        });
        Ok(root_first(root, listed.map(|(path, _)| path)))
    }

    /// Modules that inherit a version are released with the POM that holds it. So that needs what they need, and is
    /// needed where they are.
    fn requirements(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Requirement>> {
        let reactor = Reactor::of(files, path)?;
        let mut requirements = Pom::read(files, path)?.requirements(files)?;
        for heir in reactor.heirs.get(path).into_iter().flatten() {
            let of_heir = Pom::read(files, heir)?.requirements(files)?;
            requirements.extend(
                of_heir
                    .into_iter()
                    .filter(|requirement| reactor.holder_of(requirement).is_none_or(|holder| holder != path)),
            );
        }

        let mut on_holders = Vec::new();
        for requirement in &requirements {
            if let Some(holder) = reactor.holder_of(requirement).filter(|holder| *holder != path) {
                on_holders.push(Requirement {
                    target: Target::Path(holder.clone()),
                    ..requirement.clone()
                });
            }
        }
        requirements.extend(on_holders);
        Ok(requirements)
    }

    fn version_files(&self, files: &mut PendingEdits<'_>, manifest: &Manifest) -> Result<Vec<String>> {
        let holder = Pom::read(files, &manifest.path)?.version_holder(files)?;
        Ok(Vec::from_iter(manifest.shared_version.is_some().then_some(holder)))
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
            // Maven 4 needs no more than the path.
            if reference.get("artifactId").is_some() && !parent.is_named_by(reference) {
                break;
            }
            lineage.push(parent);
        }
        Ok(lineage)
    }

    /// The path of the POM that states this one's version: its own, unless it takes that of a parent in the repository.
    fn version_holder(&self, files: &mut PendingEdits<'_>) -> Result<String> {
        for pom in self.lineage(files)? {
            if !Maven.versions(files, &pom.path)?.is_empty() {
                return Ok(pom.path);
            }
            let stated = pom.tree.text_at(&["project", "version"]);
            if stated.is_some_and(|text| !text.starts_with("${revision}") && !text.ends_with("parent.version}")) {
                break;
            }
        }
        Ok(self.path.clone())
    }

    /// Its parent and its dependencies, with those that it inherits.
    fn requirements(&self, files: &mut PendingEdits<'_>) -> Result<Vec<Requirement>> {
        let lineage = self.lineage(files)?;
        let mut elements = Vec::from_iter(self.tree.at(&["project", "parent"]));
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
            let mut requirement = Requirement::by_name(artifact, &self.path, None, role);
            requirement.namespace = group_in(element).map(String::from);

            let mut same_name = managed.get(artifact).into_iter().flatten();
            let managed = same_name.find(|other| may_be_same(group_in(other), group_in(element)));
            if let Some(version) = element.get("version").or_else(|| managed?.get("version"))
                && let Some(Literal { path, node }) = self.literal(files, version)?
            {
                requirement.written_in = path;
                requirement.text = node.text().map(String::from);
            }
            requirements.push(requirement);
        }
        Ok(requirements)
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

fn is_range(text: &str) -> bool {
    text.starts_with(['[', '('])
}

/// Replaces an element's text, even if it has none or an escaped one. `new` is written as it is.
fn set_text(edits: &mut PendingEdits<'_>, path: &str, element: &Node, new: &str) -> Result<()> {
    if element.span().is_some() {
        return edits.set(path, element, new);
    }
    let source = edits.text(path)?.unwrap_or_default();
    let rest = source.get(element.start..).unwrap_or_default();
    let Some((opening, inside)) = rest.split_once('>') else {
        return edits.set(path, element, new);
    };
    let after_opening = element.start + opening.len() + 1;
    match opening.strip_suffix('/') {
        Some(_) if new.is_empty() => Ok(()),
        Some(opening) => {
            let name = opening
                .trim_start_matches('<')
                .split_whitespace()
                .next()
                .unwrap_or_default();
            let filled = format!("{}>{new}</{name}>", opening.trim_end());
            edits.replace(path, element.start..after_opening, &filled)
        }
        None if inside.trim_start().starts_with("<![CDATA[") => edits.set(path, element, new),
        None => {
            let length = inside.find('<').unwrap_or_default();
            edits.replace(path, after_opening..after_opening + length, new)
        }
    }
}
