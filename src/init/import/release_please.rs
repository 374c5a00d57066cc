//! The importer for release-please.

use super::changelog_sections::Sections;
use super::draft::{Draft, PATCH_TYPES, plain_prefix};
use super::tools::Tool;
use super::{Setting, release_please_files, repo_path};
use crate::config::Members;
use crate::error::Result;
use crate::files;
use crate::files::document::Node;
use crate::init::hints::{GroupHint, PackageHint};
use crate::version::Version;

pub(super) const TOOL: Tool = Tool {
    name: "release-please",
    places: &[
        ("release-please-config.json", &[]),
        (".release-please-config.json", &[]),
        (".github/release-please-config.json", &[]),
    ],
    makes_versions: |_| true,
    import,
};

/// An entry of `packages`, with the top level for its defaults.
pub(super) struct Package<'a> {
    pub(super) folder: String,
    own: Setting<'a>,
    defaults: Setting<'a>,
}

impl<'a> Package<'a> {
    pub(super) fn get(&self, key: &str) -> Option<Setting<'a>> {
        self.own.get(key).or_else(|| self.defaults.get(key))
    }

    pub(super) fn text(&self, key: &str) -> Option<&'a str> {
        // A default counts as imported even where a package overrides it.
        self.defaults.text(key);
        self.get(key)?.read()
    }

    pub(super) fn release_type(&self) -> &'a str {
        self.text("release-type").unwrap_or("node")
    }

    /// The path from the root. One with a leading `/` starts there already.
    pub(super) fn path(&self, relative: &str) -> Option<String> {
        match relative.strip_prefix('/') {
            Some(path) => files::join("", path),
            None => files::join(&self.folder, relative),
        }
    }

    /// Its version in release-please's manifest, where 0.0.0 means that there has been no release.
    fn last_version(&self, draft: &Draft<'_>) -> Option<Version> {
        let key = files::or_dot(&self.folder);
        let text = draft.value(".release-please-manifest.json", key)?;
        crate::version::in_text::read_leniently(&text).filter(|version| *version != Version::ZERO)
    }

    /// What its tags call it. Often empty.
    fn component(&self, draft: &Draft<'_>) -> String {
        let in_manifest = || {
            let (file, key) = match self.release_type() {
                "node" => ("package.json", "name"),
                "rust" => ("Cargo.toml", "package.name"),
                "helm" => ("Chart.yaml", "name"),
                "dart" => ("pubspec.yaml", "name"),
                _ => return None,
            };
            draft.value(&self.path(file)?, key)
        };
        let name = self
            .text("package-name")
            .map(String::from)
            .or_else(in_manifest)
            .unwrap_or_default();
        let unscoped = if name.starts_with('@') {
            files::split(&name).1
        } else {
            &name
        };
        self.text("component").unwrap_or(unscoped).into()
    }

    fn prefix(&self, component: &str) -> Option<String> {
        let separator = self.text("tag-separator").unwrap_or("-");
        let v = if self.text("include-v-in-tag") == Some("false") {
            ""
        } else {
            "v"
        };
        if self.text("include-component-in-tag") == Some("false") || component.is_empty() {
            return Some(v.into());
        }
        plain_prefix(&format!("{component}{separator}{v}"))
    }
}

fn import(settings: &Setting<'_>, draft: &mut Draft<'_>) -> Result<()> {
    let packages = packages(settings);
    for package in &packages {
        add_hint(package, &packages, draft);
        release_please_files::add(package, draft);
    }

    before_stable(&packages, draft);
    initial_version(&packages, draft);
    plugins(settings, draft);

    changelogs(&packages, draft);
    sections(&packages, draft);
    publish(&packages, draft);

    for table in packages.iter().map(|package| &package.own).chain([settings]) {
        table.expect(
            "versioning",
            "default",
            "describe it with [[bump.rule]] entries, or a `prerelease` channel",
        );
        table.expect("prerelease", "false", "give the branch a `prerelease` channel");
        table.leave_out_keys("release-as", "pass --release-as");
        table.leave_out_keys("exclude-paths", "set the package's `exclude`");
        table.leave_out_keys("bootstrap-sha last-release-sha", "nyx starts at the last release tag");
        table.leave_out_keys(
            "separate-pull-requests pull-request-title-pattern group-pull-request-title-pattern pull-request-header pull-request-footer draft-pull-request label release-label",
            "release pull requests are set up anew",
        );
    }
    Ok(())
}

fn publish(packages: &[Package<'_>], draft: &mut Draft<'_>) {
    let is_draft = shared_switch(packages, "draft", draft) == Some(true);
    match shared_switch(packages, "skip-github-release", draft) {
        Some(true) => {}
        None if !is_draft => draft
            .config
            .differs("release-please makes a release page on GitHub; for that, add [publish]"),
        _ => {
            let table = draft.table("[publish]", "each release gets a page");
            table.set("forge", "github").set_if(is_draft, "draft", true);
        }
    }
}

fn packages<'a>(settings: &Setting<'a>) -> Vec<Package<'a>> {
    let mut entries: Vec<_> = settings.section("packages").iter().flat_map(Setting::entries).collect();
    if entries.is_empty() {
        entries.push((".", settings.clone()));
    }

    let mut packages = Vec::new();
    for (path, own) in entries {
        own.open();
        match files::join("", path) {
            Some(folder) => packages.push(Package {
                folder,
                own,
                defaults: settings.clone(),
            }),
            None => own.leave_out("its path must be a folder in the repository"),
        }
    }
    packages
}

fn add_hint(package: &Package<'_>, all: &[Package<'_>], draft: &mut Draft<'_>) {
    let is_alone = all.len() == 1;
    let component = package.component(draft);
    let prefix = package.prefix(&component);
    if prefix.is_none() {
        draft.config.differs(format!(
            "no tag can start with the component of `{}`; check its prefix",
            package.own.path
        ));
    }
    if is_alone {
        draft.hints.prefix.clone_from(&prefix);
    }
    if is_alone && package.folder.is_empty() {
        return;
    }
    if package.folder.is_empty() {
        draft
            .config
            .differs("release-please counts every commit for the package at the root; see its `include`");
    }

    let names = [component.as_str(), files::split(&package.folder).1];
    draft.hints.packages.push(PackageHint {
        folder: package.folder.clone(),
        name: names.into_iter().find(|name| !name.is_empty()).unwrap_or("root").into(),
        prefix,
    });
}

/// An option that nyx has once for all packages. The first package's value counts.
fn shared<'a>(packages: &[Package<'a>], key: &str, draft: &mut Draft<'_>) -> Option<Setting<'a>> {
    let (first, others) = packages.split_first()?;
    let chosen = first.get(key);
    for other in others.iter().map(|package| package.get(key)) {
        match (&chosen, other) {
            (Some(chosen), Some(other)) if chosen.path == other.path => {}
            (Some(chosen), Some(other)) if is_same(chosen.node, other.node) => other.mark_imported(),
            (_, Some(other)) => other.leave_out("nyx has one value for all packages, and takes the first package's"),
            (Some(_), None) => draft
                .config
                .differs(format!("the first package's `{key}` holds for all packages")),
            (None, None) => {}
        }
    }
    chosen
}

fn shared_switch(packages: &[Package<'_>], key: &str, draft: &mut Draft<'_>) -> Option<bool> {
    shared(packages, key, draft)?.as_switch()
}

fn is_same(left: &Node, right: &Node) -> bool {
    use crate::files::document::Value::List;
    if let (List(left), List(right)) = (&left.value, &right.value) {
        return left.len() == right.len() && left.iter().zip(right).all(|(left, right)| is_same(left, right));
    }
    let is_in_right = |(key, value): &(String, Node)| right.get(key).is_some_and(|other| is_same(value, other));
    left.text() == right.text()
        && left.entries().len() == right.entries().len()
        && left.entries().iter().all(is_in_right)
}

/// The value that most packages have goes into `[bump]`.
fn before_stable(packages: &[Package<'_>], draft: &mut Draft<'_>) {
    let mut values = Vec::new();
    for package in packages {
        let is_on = |key: &str| {
            let default = package.defaults.switch(key);
            package.own.switch(key).or(default) == Some(true)
        };
        values.push(
            match (is_on("bump-minor-pre-major"), is_on("bump-patch-for-minor-pre-major")) {
                (true, true) => "cargo",
                (true, false) => "minor",
                (false, true) => {
                    draft
                        .config
                        .differs("in 0.x a breaking change is minor, where release-please gives 1.0.0");
                    "cargo"
                }
                (false, false) => "major",
            },
        );
    }

    let count_others = |value: &&str| values.iter().filter(|other| *other != value).count();
    let usual = values.iter().copied().min_by_key(count_others).unwrap_or("major");
    draft
        .table("[bump]", "how bumps are lowered in 0.x")
        .set("before-stable", usual);
    for (package, value) in packages.iter().zip(values) {
        if value != usual {
            draft.hints.before_stable.insert(package.folder.clone(), value);
        }
    }
}

fn changelogs(packages: &[Package<'_>], draft: &mut Draft<'_>) {
    for package in packages {
        if package.text("skip-changelog") == Some("true") {
            draft.hints.changelogs.insert(package.folder.clone(), None);
        } else if packages.len() == 1 {
            draft.keep_changelog(package.get("changelog-path"));
        } else {
            draft.keep_changelog(None);
            let from_root = |text: &str| repo_path(&package.path(text)?);
            if let Some(setting) = package.get("changelog-path")
                && let Some(path) = setting.convert("it is no path in the repository", from_root)
            {
                draft.hints.changelogs.insert(package.folder.clone(), Some(path));
            }
        }
    }
}

fn initial_version(packages: &[Package<'_>], draft: &mut Draft<'_>) {
    let stable = |text: &str| {
        let version = Version::parse(text).ok().filter(Version::is_stable)?;
        Some(version.to_stable().to_string())
    };
    let own = shared(packages, "initial-version", draft).and_then(|own| own.convert("it is no stable version", stable));

    let mut all_are_released = true;
    for package in packages {
        match package.last_version(draft) {
            Some(version) => _ = draft.hints.last_versions.insert(package.folder.clone(), version),
            None => all_are_released = false,
        }
    }
    let starts_at_zero =
        |package: &Package<'_>| ["python", "rust", "terraform-module"].contains(&package.release_type());
    let starts_at_one = !all_are_released && !packages.iter().any(starts_at_zero);
    if own.is_some() || starts_at_one {
        draft
            .table("", "the first release")
            .set("initial-version", own.as_deref().unwrap_or("1.0.0"));
    }
}

/// A type that shows in the changelog asks for at least a patch.
fn sections(packages: &[Package<'_>], draft: &mut Draft<'_>) {
    let Some(list) = shared(packages, "changelog-sections", draft) else {
        let mut shown = PATCH_TYPES.to_vec();
        if packages
            .iter()
            .any(|package| ["python", "java", "maven"].contains(&package.release_type()))
        {
            shown.extend(["deps", "docs"]);
        }
        draft.type_rules(&["feat"], &shown);
        return;
    };

    let mut shown = Vec::new();
    let mut sections = Sections::default();
    for item in list.items() {
        let (kind, title, hidden) = (item.text("type"), item.text("section"), item.switch("hidden"));
        if let Some(kind) = kind
            && hidden != Some(true)
            && !shown.contains(&kind)
        {
            shown.push(kind);
            sections.add(title.unwrap_or(kind), kind);
        }
    }

    draft.type_rules(&["feat"], &shown);
    if draft.config.has_table("[changelog]") {
        draft
            .config
            .table("[changelog]")
            .set_list("sections", sections.into_tables());
    }
}

fn plugins(settings: &Setting<'_>, draft: &mut Draft<'_>) {
    let mut bumps_dependents = false;
    for plugin in settings.get("plugins").iter().flat_map(Setting::items) {
        match plugin.read().or_else(|| plugin.text("type")) {
            Some("node-workspace" | "cargo-workspace" | "maven-workspace") => bumps_dependents = true,
            // Despite the plugin's name, all members are released together.
            Some("linked-versions") => {
                let name = plugin.text("groupName").unwrap_or("linked");
                draft.hints.groups.push(GroupHint {
                    name: name.replace(|c: char| !c.is_alphanumeric(), "-"),
                    packages: plugin
                        .get("components")
                        .iter()
                        .flat_map(Setting::texts)
                        .map(globset::escape)
                        .collect(),
                    members: Members::All,
                });
            }
            _ => plugin.leave_out("nyx has no equivalent of this plugin"),
        }
    }
    if !bumps_dependents && draft.hints.packages.len() > 1 {
        draft
            .config
            .differs("a package is due when one that it depends on is; release-please needs a plugin for that");
    }
}
