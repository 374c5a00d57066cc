//! The keys of `release.toml`, table by table.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::declare::tables;
use super::values::{
    BranchRange, CalendarFormat, CoreVersion, Glob, List, PackageChangelog, PackageRange, Pattern, RepoPath,
};
use super::workspace::FromManifests;
use crate::doubt::DoubtKind;
use crate::version::Level;

tables! {
    /// The configuration of nyx.
    #[serde(default)]
    pub(crate) struct Settings {
        /// The version of the first release. Default: "0.1.0".
        pub(crate) initial_version: Option<CoreVersion>,
        /// Turns on calendar versioning, with a format such as "YY.MM.MICRO".
        pub(crate) calendar: Option<CalendarFormat>,
        /// The remote to fetch from and push to. Default: "origin".
        pub(crate) remote: String,
        pub(crate) tag: Tag,
        pub(crate) bump: Bump,
        pub(crate) doubts: Doubts,
        /// Which branches release what. The first entry that matches applies. Without entries, every branch releases.
        pub(crate) branch: Vec<Branch>,
        pub(crate) workspace: Option<Workspace>,
        /// The packages of a monorepo. With [workspace], list only those that need settings or have no manifest.
        pub(crate) package: Vec<PackageTable>,
        /// Packages that share one version.
        pub(crate) group: Vec<GroupTable>,
        pub(crate) changelog: Option<Changelog>,
        /// The files that hold the version.
        pub(crate) file: Vec<File>,
        pub(crate) commit: Commit,
        pub(crate) hooks: Hooks,
        pub(crate) publish: Option<Publish>,
        pub(crate) pull_request: PullRequest,
        /// How to upload packages to their registries, after their tags are pushed.
        pub(crate) upload: Vec<UploadTable>,
    }

    /// Which tags are read, and how new ones are written.
    #[serde(default, expecting = "the table [tag]")]
    pub(crate) struct Tag {
        /// The text before the version in a tag. Default: that of the existing tags, else "v".
        pub(crate) prefix: Option<String>,
        /// Other tag prefixes to read, such as one that was used before.
        pub(crate) also_read: List<String>,
        /// The text after a stable version, such as ".RELEASE". Default: that of the last release.
        pub(crate) suffix: Option<String>,
        /// How pre-release tags are spelled: "semver" gives 1.0.0-rc.1, and "pep440" 1.0.0rc1.
        /// Later pre-releases of a version follow its first. Default: "semver".
        pub(crate) style: TagStyle,
        /// Globs for tags to ignore. Their names still can't be reused.
        pub(crate) ignore: List<Glob>,
        /// Read only tags with exactly this prefix and a strict SemVer version.
        pub(crate) strict: bool,
        /// Make annotated tags; false makes lightweight ones. Default: true.
        pub(crate) annotated: bool,
        /// A template for the tag's message. Default: "Release {{ version }}".
        pub(crate) message: String,
        /// Tags that move to each new release: "major" keeps a tag such as v1, and "minor" one such as v1.2.
        pub(crate) floating: List<Floating>,
    }

    #[derive(Copy, PartialEq, Eq)]
    pub(crate) enum Floating {
        Major,
        Minor,
    }

    #[derive(Copy, Default, PartialEq, Eq)]
    pub(crate) enum TagStyle {
        #[default]
        Semver,
        Pep440,
    }

    #[derive(Copy, PartialEq, Eq)]
    #[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
    pub(crate) enum DoubtLevel {
        Allow,
        Warn,
        Stop,
    }

    /// How commits decide the next version.
    #[derive(Default)]
    #[serde(default, expecting = "the table [bump]")]
    pub(crate) struct Bump {
        /// The commit convention, or a list of them; "changesets" reads change files. Default: "conventional".
        pub(crate) convention: Option<List<Convention>>,
        /// The bump for commits that get none from a rule or the convention. Default: "none".
        pub(crate) default: Ask,
        /// Bumps in 0.x. With "minor", a breaking change is a minor bump; "cargo" also makes a feature a patch;
        /// with "major", a breaking change gives 1.0.0. Default: "minor".
        pub(crate) before_stable: BeforeStable,
        /// Which commits count; "first-parent" skips those of merged branches. Default: "all".
        pub(crate) history: Lineage,
        /// Also read each line of a commit's body, such as "* feat: add search", as a subject. For squash merges.
        pub(crate) squashed: bool,
        /// When a dependency's release also releases its dependents: "always", or with "out-of-range" only if
        /// their requirement no longer matches. Default: "always".
        pub(crate) dependents: Dependents,
        /// Your own rules, which take precedence over the convention. The first that matches decides.
        pub(crate) rule: Vec<Rule>,
    }

    #[derive(Copy, PartialEq, Eq)]
    pub(crate) enum Convention {
        Conventional,
        Gitmoji,
        Changesets,
        None,
    }

    #[derive(Copy, Default, PartialEq, Eq)]
    pub(crate) enum Ask {
        #[default]
        None,
        Patch,
        Minor,
        Major,
    }

    #[derive(Copy, Default, PartialEq, Eq)]
    pub(crate) enum BeforeStable {
        #[default]
        Minor,
        Cargo,
        Major,
    }

    #[derive(Copy, Default, PartialEq, Eq)]
    pub(crate) enum Lineage {
        #[default]
        All,
        FirstParent,
    }

    #[derive(Copy, Default, PartialEq, Eq)]
    pub(crate) enum Dependents {
        #[default]
        Always,
        OutOfRange,
    }

    /// Sets the bump of the commits that meet all of its conditions.
    #[serde(expecting = "a [[bump.rule]] table")]
    pub(crate) struct Rule {
        /// The commit's type, in any letter case. Matches a breaking commit only with `breaking = true`.
        #[serde(rename = "type")]
        pub(crate) kind: Option<List<String>>,
        /// The commit's scope, in any letter case.
        pub(crate) scope: Option<List<String>>,
        /// A regex to search for in the whole message.
        pub(crate) message: Option<Pattern>,
        /// Match only breaking commits, or with false only the others.
        pub(crate) breaking: Option<bool>,
        /// The bump that a matching commit gets.
        pub(crate) bump: Ask,
    }

    #[serde(expecting = "a [[branch]] table")]
    pub(crate) struct Branch {
        /// Globs for the branch's name; `*` also matches `/`.
        #[serde(rename = "match")]
        pub(crate) globs: List<Glob>,
        /// Makes the branch release pre-releases in this channel, such as "beta". A template.
        pub(crate) prerelease: Option<String>,
        /// An npm range that new versions must stay in. "from-branch" takes it from a name such as 1.2.x.
        pub(crate) range: Option<BranchRange>,
        /// "from-branch" takes the version from a name such as release/3.0.0, on that branch and when it is merged.
        pub(crate) version: Option<VersionSource>,
        /// The release to count from: the highest in this branch's history ("reachable", the default),
        /// or the highest on any branch ("highest").
        #[serde(default)]
        pub(crate) base: Base,
        /// The smallest bump on this branch. If the commits ask for a smaller one, they get this.
        #[serde(default)]
        pub(crate) at_least: Ask,
        /// Extra identifiers for the pre-release, as NAME or NAME=NUMBER. Templates.
        #[serde(default)]
        pub(crate) pre_attrs: List<String>,
        /// Identifiers for the build metadata after the `+`, as NAME or NAME=VALUE. Templates.
        #[serde(default)]
        pub(crate) build_attrs: List<String>,
        /// With false, the version is inferred but never tagged.
        pub(crate) release: Option<bool>,
    }

    #[derive(Copy, PartialEq, Eq)]
    pub(crate) enum VersionSource {
        FromBranch,
    }

    #[derive(Copy, Default, PartialEq, Eq)]
    pub(crate) enum Base {
        #[default]
        Reachable,
        Highest,
    }

    /// Add this table to read a monorepo's packages, dependencies and version files from its manifests.
    #[derive(Default)]
    #[serde(default, expecting = "the table [workspace]")]
    pub(crate) struct Workspace {
        /// A template for each package's tag prefix, with `name` and `path`. Default: "{{ name }}-v".
        pub(crate) tag_prefix: Option<String>,
        /// Globs for the packages' folders, where no workspace file lists them.
        pub(crate) members: List<RepoPath>,
        /// Globs for folders to leave out, such as examples.
        pub(crate) exclude: List<RepoPath>,
        /// With "release", private packages get versions, changelogs and tags, but no release page. Default: "skip".
        pub(crate) private: Private,
    }

    #[derive(Copy, Default, PartialEq, Eq)]
    pub(crate) enum Private {
        #[default]
        Skip,
        Release,
    }

    #[derive(Default)]
    #[serde(expecting = "a [[package]] table")]
    #[cfg_attr(feature = "cli", schemars(rename = "Package"))]
    pub(crate) struct PackageTable {
        /// The package's name, as --package takes it.
        pub(crate) name: String,
        /// The package's folder, from the repository's root. With [workspace], the default is its manifest's folder.
        pub(crate) path: Option<RepoPath>,
        /// The text before the version in its tags. Default: its name followed by "-v".
        pub(crate) tag_prefix: Option<String>,
        /// Other tag prefixes to read, such as one that was used before.
        #[serde(default)]
        pub(crate) also_read: List<String>,
        /// Other paths whose changes count for this package.
        #[serde(default)]
        pub(crate) include: List<RepoPath>,
        /// Paths inside the package whose changes don't count.
        #[serde(default)]
        pub(crate) exclude: List<RepoPath>,
        /// Packages that this one depends on. Their changes give it a patch release.
        #[serde(default)]
        pub(crate) depends_on: List<String>,
        /// The version of its first release. Default: from its manifest with [workspace], or the top-level key.
        pub(crate) initial_version: Option<CoreVersion>,
        /// Bumps while this package is in 0.x. Default: `bump.before-stable`.
        pub(crate) before_stable: Option<BeforeStable>,
        /// With false, it is never tagged and keeps its version. Its requirements on other packages are still updated.
        pub(crate) release: Option<bool>,
        /// An npm range. Only versions in it are read from tags or released.
        pub(crate) range: Option<PackageRange>,
        /// Its calendar versioning format. Default: the top-level `calendar`.
        pub(crate) calendar: Option<CalendarFormat>,
        /// The path of its changelog from the repository's root, a list of paths, or false for none.
        /// Default: `changelog.path`.
        pub(crate) changelog: Option<PackageChangelog>,
        /// The files that hold this package's version.
        #[serde(default)]
        pub(crate) files: Vec<File>,
        #[serde(skip)]
        pub(crate) found: FromManifests,
    }

    #[serde(expecting = "a [[group]] table")]
    pub(crate) struct GroupTable {
        /// The group's name.
        pub(crate) name: String,
        /// The members' names, or globs for them.
        pub(crate) packages: List<Glob>,
        /// Whether a release includes "all" members, or only the "changed" ones. Default: "all".
        #[serde(default)]
        pub(crate) members: Members,
        /// Gives the group one tag and one release page. Without it, each member keeps its own.
        pub(crate) tag_prefix: Option<String>,
        /// The files that hold the group's version.
        #[serde(default)]
        pub(crate) files: Vec<File>,
    }

    #[derive(Copy, Default, PartialEq, Eq)]
    pub(crate) enum Members {
        #[default]
        All,
        Changed,
    }

    /// Add this table to have `nyx release` keep a changelog file.
    #[serde(default, expecting = "the table [changelog]")]
    pub(crate) struct Changelog {
        /// The changelog's path, from the package's folder. Default: "CHANGELOG.md".
        pub(crate) path: RepoPath,
        /// A file with the template for one release's section.
        pub(crate) template: Option<RepoPath>,
        /// The headings that entries are grouped under, in place of the built-in ones.
        pub(crate) sections: Option<Vec<Section>>,
        /// With false, a section has only the notes that people wrote under "Unreleased". Default: true.
        pub(crate) generate: bool,
        /// The heading under which people write the next release's notes, if it is not "Unreleased" or the like.
        pub(crate) unreleased: Option<String>,
        /// List the contributors at the end of each release's section.
        pub(crate) contributors: bool,
        /// Turn ticket references, such as PROJ-123, into links.
        pub(crate) links: Vec<TicketLink>,
    }

    #[serde(expecting = "a table with `pattern` and `url`")]
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command reads all of it"))]
    pub(crate) struct TicketLink {
        /// A regex that matches a ticket reference.
        pub(crate) pattern: String,
        /// The link's URL, with $0 for the match and $1 to $9 for the groups.
        pub(crate) url: String,
    }

    #[serde(expecting = "a table with `title` and `types`")]
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command reads all of it"))]
    pub(crate) struct Section {
        /// The heading.
        pub(crate) title: String,
        /// The commit types and gitmoji codes to list here; "*" takes every other commit.
        pub(crate) types: List<String>,
        /// Only commits with one of these scopes, in any letter case. Default: any scope, or none.
        #[serde(default)]
        pub(crate) scopes: List<String>,
    }

    /// A file that holds the version. A known manifest, such as package.json, needs only `path`.
    #[serde(expecting = "a table with a `path`")]
    pub(crate) struct File {
        /// A path or a glob, from the repository's root.
        pub(crate) path: RepoPath,
        /// The dotted key of the version, in TOML, JSON or YAML.
        pub(crate) key: Option<String>,
        /// A regex whose group named `version` matches the text to replace.
        pub(crate) pattern: Option<String>,
        /// A template for the text that is written instead of the version.
        pub(crate) value: Option<String>,
        /// Treat the value as a build number, which rises by one with each release.
        #[serde(default)]
        pub(crate) counter: bool,
        /// A suffix such as "-SNAPSHOT". A commit after the release sets the file to the next patch with it.
        pub(crate) reopen: Option<String>,
    }

    /// The commit that `nyx release` makes.
    #[serde(default, expecting = "the table [commit]")]
    pub(crate) struct Commit {
        /// A template for the commit message. Default: "chore(release): {{ tag }}".
        pub(crate) message: String,
    }

    /// Your own commands, which run during a release.
    #[derive(Default)]
    #[serde(default, expecting = "the table [hooks]")]
    pub(crate) struct Hooks {
        /// Shell commands to run after the files are written and before the release commit.
        /// They get the version and other values as RELEASE_* variables.
        pub(crate) before_commit: List<String>,
    }

    /// Add this table to have `nyx release --push` create a release page on GitHub, GitLab, Gitea or Forgejo.
    #[serde(expecting = "the table [publish]")]
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command reads all of it"))]
    pub(crate) struct Publish {
        /// The kind of server. Default: detected for github.com, gitlab.com and codeberg.org.
        pub(crate) forge: Option<Forge>,
        /// The base URL of the forge's API. Default: from the remote's URL.
        pub(crate) api_url: Option<String>,
        /// The repository, as "owner/name". Default: from the remote's URL.
        pub(crate) repository: Option<String>,
        /// The name of the environment variable that holds the token. Default: the forge's usual one.
        pub(crate) token_env: Option<String>,
        /// A template for the page's title. Default: the tag.
        pub(crate) title: Option<String>,
        /// A template for the page's text, in which `notes` is the release's section. Default: "{{ notes }}".
        pub(crate) body: Option<String>,
        /// Globs for the files to attach. Templates.
        #[serde(default)]
        pub(crate) assets: List<String>,
        /// Create the release as a draft.
        #[serde(default)]
        pub(crate) draft: bool,
    }

    /// The pull request that `nyx release --pr` keeps open.
    #[serde(default, expecting = "the table [pull-request]")]
    pub(crate) struct PullRequest {
        /// A template for its branch, with `branch` (the target branch) and `package` (the value of --package).
        /// Default: "nyx/release/{{ branch }}".
        pub(crate) branch: String,
        /// A template for its title, with the values of `commit.message`. Default: the release commit's subject.
        pub(crate) title: Option<String>,
        /// The labels to give it.
        pub(crate) labels: List<String>,
        /// Open it as a draft.
        pub(crate) draft: bool,
        /// Rebuild its branch whenever the target branch has new commits, even if they don't change the release.
        pub(crate) always_update: bool,
    }

    /// One way to upload packages. Set either `tool` or `command`.
    #[serde(expecting = "an [[upload]] table")]
    #[cfg_attr(feature = "cli", schemars(rename = "Upload"))]
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command reads all of it"))]
    pub(crate) struct UploadTable {
        /// The package manager to upload with.
        pub(crate) tool: Option<UploadTool>,
        /// The packages to upload, as names or globs. Default: all that have the tool's manifest and aren't private.
        #[serde(default)]
        pub(crate) packages: List<Glob>,
        /// The registry's URL; for cargo and uv, the name of a configured registry. Default: the tool's own choice.
        pub(crate) registry: Option<String>,
        /// More arguments for the tool's publish command.
        #[serde(default)]
        pub(crate) args: List<String>,
        /// A shell command that uploads the package. It runs in the package's folder, with RELEASE_* variables.
        pub(crate) command: Option<String>,
        /// A shell command that exits with 0 if the registry has the version, and with 1 if not.
        /// Without it, a retry runs `command` again.
        pub(crate) exists: Option<String>,
        /// A shell command that must succeed before the release is pushed.
        pub(crate) check: Option<String>,
    }

    #[derive(Copy, PartialEq, Eq)]
    pub(crate) enum UploadTool {
        Npm,
        Pnpm,
        Yarn,
        Cargo,
        Uv,
    }

    #[derive(Copy, PartialEq, Eq)]
    pub(crate) enum Forge {
        Github,
        Gitlab,
        Gitea,
        Forgejo,
    }
}

/// What to do if the version may be wrong: "allow", "warn" or "stop". A key is a doubt's name, or `default`.
#[derive(Clone, Default, Deserialize)]
#[cfg_attr(feature = "cli", derive(schemars::JsonSchema))]
pub(crate) struct Doubts(pub(super) BTreeMap<String, DoubtLevel>);

impl Doubts {
    pub(super) const DEFAULT: &str = "default";

    /// None if neither its name nor `default` is set.
    pub(crate) fn level(&self, kind: DoubtKind) -> Option<DoubtLevel> {
        self.0.get(kind.name()).or_else(|| self.0.get(Self::DEFAULT)).copied()
    }

    #[cfg(feature = "cli")]
    pub(crate) fn set_default(&mut self, level: DoubtLevel) {
        self.0.insert(Self::DEFAULT.into(), level);
    }
}

impl File {
    /// The entry that has only a `path`.
    pub(crate) fn manifest(path: &str) -> Self {
        Self {
            path: RepoPath(path.into()),
            key: None,
            pattern: None,
            value: None,
            counter: false,
            reopen: None,
        }
    }

    /// Whether it leaves it to the file's ecosystem to find the version.
    pub(crate) fn is_known_manifest(&self) -> bool {
        self.key.is_none() && self.pattern.is_none()
    }
}

impl Commit {
    pub(crate) const DEFAULT_MESSAGE: &str = "chore(release): {{ tag }}";
}

impl Bump {
    pub(crate) fn follows(&self, convention: Convention) -> bool {
        self.convention
            .as_ref()
            .map_or(convention == Convention::Conventional, |list| {
                list.contains(&convention)
            })
    }

    pub(crate) fn reads_change_files(&self) -> bool {
        self.follows(Convention::Changesets)
    }

    /// Whether commit messages follow one.
    pub(crate) fn has_convention(&self) -> bool {
        self.follows(Convention::Conventional) || self.follows(Convention::Gitmoji)
    }
}

impl Ask {
    pub(crate) fn level(self) -> Option<Level> {
        match self {
            Self::None => None,
            Self::Patch => Some(Level::Patch),
            Self::Minor => Some(Level::Minor),
            Self::Major => Some(Level::Major),
        }
    }
}
