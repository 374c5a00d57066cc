//! The settings that fit a repository as it is: its tags, default branch, manifests and workspace.

use std::collections::BTreeMap;

use crate::config::{File, RepoPath};
use crate::error::Result;
use crate::git::Tag;
use crate::history::Release;
use crate::init::outline::{Outline, inline};
use crate::manifest::{self, PendingEdits, cargo, npm};
use crate::project::{Project, Scope};
use crate::version::{Version, parse, prefix::is_generic, sanitize};

/// What may stand between a package's name and the version in a tag.
const ENDINGS: [&str; 7] = ["-v", "@", "@v", "-", "/v", "/", "_v"];

/// A package of a workspace.
struct Found {
    name: String,
    manifest: String,
    /// None if it has no version of its own.
    version: Option<String>,
    depends_on: Vec<String>,
}

/// `project` has the default configuration.
pub(crate) fn outline(project: &Project) -> Result<Outline> {
    let (repo, mut outline) = (&project.repo, Outline::default());
    let mut edits = PendingEdits::new(repo)?;
    let tags = repo.tags()?;
    let (mut packages, mut from_npm) = (cargo_packages(&mut edits, &mut outline)?, npm_packages(&mut edits)?);
    from_npm.retain(|new| packages.iter().all(|known| known.name != new.name));
    if packages.len() <= 1 && from_npm.iter().all(|package| package.version.is_none()) {
        single(project, &edits, tags, &mut outline)?;
    } else {
        packages.extend(from_npm);
        workspace(&packages, &tags, &mut outline);
    }

    let branch = repo
        .default_branch(&project.config.settings.remote)
        .or(repo.head_branch()?)
        .unwrap_or_else(|| "main".into());
    let comment = "Only this branch releases. Add entries for channels (`prerelease`) and maintenance lines (`range`).";
    outline
        .table("[[branch]]")
        .comment(comment)
        .set("match", globset::escape(&branch));
    if edits.exists("CHANGELOG.md") {
        outline
            .table("[changelog]")
            .comment("`nyx release` adds a section for each release.")
            .set("path", "CHANGELOG.md");
    }
    Ok(outline)
}

fn single(project: &Project, edits: &PendingEdits<'_>, tags: Vec<Tag>, outline: &mut Outline) -> Result<()> {
    // With several families of tags, the choice is the user's, and `nyx infer` asks for it.
    let lines = project.lines_of(tags, &Scope::default()).ok();
    let highest = lines
        .as_ref()
        .map(|lines| lines.iter().find_map(|line| line.list.last()));
    if let Some(highest) = highest {
        outline
            .table("[tag]")
            .comment("What new tags start with.")
            .set("prefix", highest.map_or("v", Release::prefix));
    }
    let mut names: Vec<String> = edits
        .root()
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.file_name().to_string_lossy().into())
        .collect();
    names.sort();
    for name in names.into_iter().filter(|name| manifest::is_known(name)) {
        let entry = File {
            path: RepoPath(name.clone()),
            key: None,
            pattern: None,
        };
        let mut trial = PendingEdits::new(&project.repo)?;
        if manifest::stamp(&mut trial, &entry, &Version::ZERO, true).is_err() {
            continue;
        }
        let version = first_release(trial.first_replaced(&name));
        if let Some(version) = version.filter(|_| matches!(highest, Some(None))) {
            outline
                .table("")
                .comment("There is no release tag yet, so the manifest's version is the first.")
                .set("initial-version", version);
        }
        outline
            .table("[[file]]")
            .comment("`nyx release` and `nyx stamp` write the version here.")
            .set("path", name);
    }
    Ok(())
}

/// The core of a manifest's version, unless that is a placeholder.
fn first_release(version: Option<&str>) -> Option<String> {
    let core: String = version?
        .trim_start_matches('v')
        .chars()
        .take_while(|c| c.is_ascii_digit() || *c == '.')
        .collect();
    let core = core.trim_end_matches('.');
    let version = Version::parse(core).or_else(|_| parse::two_part(core)).ok();
    version
        .filter(|version| *version != Version::ZERO)
        .map(|version| version.to_string())
}

fn workspace(packages: &[Found], tags: &[Tag], outline: &mut Outline) {
    let mut highest: BTreeMap<&str, Version> = BTreeMap::new();
    for (prefix, version) in tags.iter().filter_map(|tag| sanitize::split(&tag.name).ok()) {
        let known = highest.entry(prefix).or_insert(Version::ZERO);
        *known = version.max(known.clone());
    }
    let mut generic = highest
        .iter()
        .filter(|(prefix, _)| is_generic(prefix))
        .max_by_key(|(_, version)| *version)
        .map(|(prefix, _)| *prefix);
    let is_named = |prefix: &str, package: &Found| {
        prefix
            .strip_prefix(&package.name)
            .is_some_and(|end| ENDINGS.contains(&end))
    };
    let mut taken: Vec<String> = Vec::new();
    for (place, package) in packages.iter().enumerate() {
        let folder = manifest::split(&package.manifest).0;
        let stems = [
            &package.name,
            manifest::split(&package.name).1,
            folder,
            manifest::split(folder).1,
        ];
        let spellings = stems
            .into_iter()
            .flat_map(|stem| ENDINGS.map(|end| format!("{stem}{end}")));
        let own = spellings
            .filter(|prefix| {
                !taken.contains(prefix)
                    && !packages
                        .iter()
                        .any(|other| other.name != package.name && is_named(prefix, other))
            })
            .filter_map(|prefix| Some((highest.get(&*prefix)?, prefix)))
            .max()
            .map(|(_, prefix)| prefix);
        let prefix = own.or_else(|| generic.take_if(|_| folder.is_empty()).map(String::from));
        taken.extend(prefix.clone());
        let table = outline
            .table("[[package]]")
            .set("name", &*package.name)
            .set("path", if folder.is_empty() { "." } else { folder });
        if place == 0 {
            table.comment("Each package has its own version, and tags that start with its name and \"-v\" unless `tag-prefix` is set.");
        }
        table.maybe(
            "initial-version",
            first_release(package.version.as_deref()).filter(|_| prefix.is_none()),
        );
        table
            .maybe(
                "tag-prefix",
                prefix.filter(|prefix| *prefix != format!("{}-v", package.name)),
            )
            .list("depends-on", package.depends_on.clone());
        table.list(
            "files",
            package
                .version
                .iter()
                .map(|_| inline([("path", package.manifest.as_str().into())]))
                .collect(),
        );
    }
    if let Some(prefix) = generic.filter(|_| !taken.iter().any(|prefix| is_generic(prefix))) {
        outline.differs(format!(
            "no package reads the tags that start with \"{prefix}\"; give one of them that `tag-prefix`, or, if they all share one version, replace the packages by [[file]] entries"
        ));
    }
}

/// The crates that inherit the workspace's version are one package, at its root.
fn cargo_packages(edits: &mut PendingEdits<'_>, outline: &mut Outline) -> Result<Vec<Found>> {
    let members = if edits.exists("Cargo.toml") {
        cargo::workspace(edits, "Cargo.toml")?
    } else {
        Vec::new()
    };
    let Some(root) = members.first() else {
        return Ok(Vec::new());
    };
    let shared = members.iter().any(cargo::Member::inherits_version);
    let version = |member: &cargo::Member| member.tree.text_at(&["package", "version"]).map(String::from);
    // Beside a shared version, a crate at 0.0.0 or without a version is a helper that is never released.
    let stands_alone = |member: &cargo::Member| !shared || first_release(version(member).as_deref()).is_some();
    let name = |member: &cargo::Member| match stands_alone(member) {
        true => member.tree.text_at(&["package", "name"]).map(String::from),
        false => Some(root.tree.text_at(&["package", "name"]).unwrap_or("workspace").into()),
    };
    let mut packages: Vec<Found> = Vec::new();
    for (member, own) in members.iter().filter_map(|member| Some((member, name(member)?))) {
        let folders =
            member
                .dependencies(false)
                .filter_map(|(key, dependency)| match dependency.text_at(&["workspace"]) {
                    Some(_) => root.folder_of(root.tree.at(&["workspace", "dependencies", key])?),
                    None => member.folder_of(dependency),
                });
        let folders: Vec<String> = folders.collect();
        let needed = members
            .iter()
            .filter(|other| folders.iter().any(|folder| folder == other.folder()))
            .filter_map(name);
        let place = packages
            .iter()
            .position(|package| package.name == own)
            .unwrap_or(packages.len());
        if place == packages.len() {
            let inherited = || {
                root.tree
                    .text_at(&["workspace", "package", "version"])
                    .filter(|_| shared)
                    .map(String::from)
            };
            packages.push(Found {
                name: own.clone(),
                manifest: member.path.clone(),
                version: version(member).or_else(inherited),
                depends_on: Vec::new(),
            });
        }
        for other in needed.filter(|other| *other != own) {
            let known = &mut packages[place].depends_on;
            known.extend((!known.contains(&other)).then_some(other));
        }
    }
    if shared && version(root).is_some_and(|own| Some(&*own) != root.tree.text_at(&["workspace", "package", "version"]))
    {
        outline
            .differs("Cargo.toml has a version of its own and another for the workspace, and only its own is stamped");
    }
    Ok(packages)
}

fn npm_packages(edits: &mut PendingEdits<'_>) -> Result<Vec<Found>> {
    let has_root = edits.exists("package.json") || edits.exists("pnpm-workspace.yaml");
    let members = if has_root {
        npm::workspace(edits, "package.json")?
    } else {
        Vec::new()
    };
    let is_package = |(place, (_, tree)): &(usize, &npm::Member)| {
        *place > 0 || members.len() > 1 && tree.get("version").is_some() && tree.text_at(&["private"]) != Some("true")
    };
    let members: Vec<&npm::Member> = members
        .iter()
        .enumerate()
        .filter(is_package)
        .map(|(_, member)| member)
        .collect();
    let found = |(manifest, tree): &&npm::Member| {
        let needed = |(_, other): &&npm::Member| {
            let name = other.text_at(&["name"])?;
            let mut requirements = npm::TABLES[..3].iter().filter_map(|table| tree.text_at(&[table, name]));
            requirements
                .any(|requirement| npm::is_local(requirement, other.text_at(&["version"])))
                .then(|| name.to_owned())
        };
        let (name, version) = (
            tree.text_at(&["name"])?.into(),
            tree.text_at(&["version"]).map(String::from),
        );
        Some(Found {
            name,
            manifest: manifest.clone(),
            version,
            depends_on: members.iter().filter_map(needed).collect(),
        })
    };
    Ok(members.iter().filter_map(found).collect())
}
