//! An entry to each parser, for the fuzzer in `fuzz/` and for the test that replays its finds.
#![allow(
    clippy::unwrap_used,
    clippy::panic,
    reason = "a panic is how a fault is reported here"
)]

use std::path::Path;

use pulldown_cmark::{Event, Parser};

use crate::changelog_file::Markup;
use crate::config::{self, Config, File, RepoPath, Source};
use crate::ecosystem::{self};
use crate::env::Env;
use crate::files::PendingEdits;
use crate::files::document::Format;
use crate::git::{Contact, Id, Repo, Tag};
use crate::history::{Change, Commit, History, PackageReleases, Via, change_files};
use crate::message::Classifier;
use crate::notes::{Changelog, NewSection, Subject};
use crate::project::Project;
use crate::range::{Dialect, Range};
use crate::scheme::flutter::FlutterVersion;
use crate::scheme::mozilla::{MozillaVersion, Product};
use crate::version::style::Style;
use crate::version::{self, Version};

/// Feeds `data` to the parsers of one target. `scratch` is an empty folder that may be used again.
pub fn run(target: &str, data: &[u8], scratch: &Path) {
    let text = String::from_utf8_lossy(data);
    let (first, rest) = text.split_once('\n').unwrap_or((&text, ""));
    match target {
        "version" => version(first, rest),
        "tag" => tags(&text),
        "range" => range(first, rest),
        "scheme" => scheme(first, rest),
        "message" => message(&text, scratch),
        "entry-form" => entry_form(&text, scratch),
        "tickets" => tickets(first, rest, scratch),
        "contact" => contact(&text),
        "release-commit" => release_commit(&text),
        "file" => file(
            first,
            data.splitn(2, |byte| *byte == b'\n').nth(1).unwrap_or_default(),
            scratch,
        ),
        "workspace" => workspace(&text, scratch),
        "index" => {
            #[cfg(unix)]
            crate::git::status::index_stream::check_batches(data);
        }
        "packed-refs" => crate::git::packed_refs::check_pieces(data),
        "proposal" => proposal(&text),
        "change-file" => change_file(data),
        "config" => configuration(data, scratch),
        "version-lines" => crate::init::check_learned_patterns(&text),
        "github-event" => drop(crate::ci::github_event::parse(data, None)),
        "git-archival" => drop(crate::project::without_git::archival::Archival::parse(&text)),
        "pkg-info" => drop(crate::project::without_git::pkg_info::PkgInfo::parse(&text)),
        "npm-output" => crate::upload::read_npm_output(&text),
        "cargo-output" => crate::upload::read_as_cargo(&text),
        "uv-output" => crate::upload::read_as_uv(&text),
        "no-proxy" => assert!(
            crate::forge::no_proxy::covers(&format!("{first},*"), rest),
            "an entry hides those after it"
        ),
        "object" => {
            let (base, delta) = data.split_at(data.len() / 2);
            crate::git::packs::apply(base, delta, &mut Vec::new());
            let mut ends = crate::git::EntryEnds::default();
            let mut count_differences = |old, new| {
                let mut count = 0;
                let compared = crate::git::differing_entries(old, new, id(0), &mut ends, |_, _| {
                    count += 1;
                    Ok(())
                });
                compared.ok().map(|()| count)
            };
            if let Some(count) = count_differences(base, delta) {
                assert_eq!(count_differences(delta, base), Some(count));
            }
        }
        _ => panic!("no target {target}"),
    }
}

/// Three texts between form feeds: a changelog, and two edits of it.
fn proposal(text: &str) {
    let defused = crate::release_pr::body::defuse(text);
    assert_eq!(defused.replace('\u{200B}', ""), text.replace('\u{200B}', ""));
    assert!(
        !defused
            .lines()
            .any(|line| line.trim_start_matches([' ', '\t']).starts_with('/'))
    );

    let mut texts = text.split('\u{c}').chain(["", ""]);
    let [base, ours, theirs] = [(); 3].map(|()| texts.next().unwrap());
    for markup in [Markup::Markdown, Markup::ReStructuredText, Markup::PlainText] {
        crate::notes::merge(base, ours, theirs, markup);
        assert_eq!(crate::notes::merge(base, ours, base, markup).as_deref(), Some(ours));
    }
    assert!(crate::changelog_file::marker::remove(text).len() <= text.len());
}

fn id(number: usize) -> Id {
    Id::from_hex(format!("{number:040x}")).unwrap()
}

fn repo(scratch: &Path) -> Repo {
    if !scratch.join(".git").exists() {
        assert!(
            std::process::Command::new("git")
                .args(["init", "-q"])
                .arg(scratch)
                .status()
                .unwrap()
                .success()
        );
    }
    Repo::open(scratch).unwrap()
}

fn settings(text: &str) -> Config {
    config::parse(&Source::new("release.toml", text.as_bytes()).unwrap()).unwrap()
}

fn version(text: &str, name: &str) {
    let stated = crate::version::in_text::read_leniently(text);
    assert!(!Version::is_valid(text) || stated == Version::parse(text).ok());
    assert_eq!(
        Version::is_valid(text),
        semver::Version::parse(text).is_ok() && text.len() <= version::MAX_LENGTH
    );
    let Ok(version) = Version::parse_lenient(text) else {
        return;
    };
    assert_eq!(version::sanitize(&version.to_string()), Ok(version.to_string()));
    let changed = [
        version.bump(name),
        version.next_prerelease(),
        version.increment_build(),
        version.set_build_attribute(name, Some(name)),
    ];
    for changed in changed
        .into_iter()
        .flatten()
        .chain([version.remove_prerelease_attribute(name)])
    {
        assert_eq!(Version::parse(&changed.to_string()), Ok(changed));
    }
    assert!(
        [Style::Pep440, Style::Deb]
            .iter()
            .all(|style| style.write(&version).is_ok())
    );
}

fn tags(text: &str) {
    let tags: Vec<Tag> = text
        .lines()
        .enumerate()
        .map(|(index, name)| Tag {
            name: name.into(),
            target: id(index / 2),
        })
        .collect();
    let Ok(releases) = PackageReleases::read(
        &tags,
        &Config::default().packages[0],
        &Config::default().settings.tag,
        |_| Ok(true),
    ) else {
        return;
    };
    assert!(releases.list.is_sorted_by_key(|release| release.version.core()));
    assert_eq!(releases.list.len() + releases.skipped.len(), tags.len());
    for release in &releases.list {
        // An imitation of a tag's spelling must read back as the version that it was made for.
        if let Some(ending) = release.spelling.ending(&release.version, release.after_prefix()) {
            let text = format!("{}{ending}", release.version.to_stable());
            assert_eq!(version::spelling::read(&text).unwrap().version, release.version);
        }
    }
}

fn range(text: &str, version: &str) {
    drop(text.parse::<version::calendar::Calendar>());
    let version = version.parse().unwrap_or(Version::DEFAULT_INITIAL);
    for range in Dialect::ALL
        .iter()
        .filter_map(|dialect| Range::parse(text, *dialect).ok())
    {
        assert_eq!(range.contains(&version), range.highest([&version]).is_some());
    }
}

fn scheme(left: &str, right: &str) {
    if let (Ok(left), Ok(right)) = (FlutterVersion::parse(left), FlutterVersion::parse(right)) {
        assert_eq!(left.cmp(&right), right.cmp(&left).reverse());
    }
    for version in Product::ALL
        .iter()
        .filter_map(|product| MozillaVersion::parse(left, *product).ok())
    {
        let fields = "major minor patch beta build release-candidate old-fourth version-type".split(' ');
        let bumped = fields.filter_map(|field| version.bump(field.parse().unwrap()).ok());
        for other in bumped.chain(MozillaVersion::parse(right, version.product())) {
            assert_eq!(version.cmp(&other), other.cmp(&version).reverse(), "{other}");
        }
    }
}

/// A project without releases, and its history of one commit.
fn one_commit(config: Config, message: &str, scratch: &Path) -> (Project, History) {
    let classification = Classifier::new(&config).decide(message);
    let commit = Commit::new(id(1), message.len().is_multiple_of(2), message.into(), classification);
    let changes = [Change {
        commit: commit.into(),
        via: Via::Everything,
        cancelled: false,
        merged_by: None,
    }];
    let project = Project::new(
        repo(scratch),
        config,
        Env {
            variables: [].into(),
            now: 0,
        },
        Vec::new(),
    );
    let package = &project.config.packages[0];
    let releases = PackageReleases::read(&[], package, &project.config.settings.tag, |_| Ok(true)).unwrap();
    let history = History {
        changes: changes.into(),
        ..History::unknown(id(1), releases.into())
    };
    (project, history)
}

fn message(text: &str, scratch: &Path) {
    let config = settings("[bump]\nconvention = ['conventional', 'gitmoji']\nsquashed = true\ndefault = 'patch'");
    let (project, history) = one_commit(config, text, scratch);
    let subject = Subject::new(&history, None, None, String::new());
    let section = Changelog::new(&project).unwrap().section(&subject).unwrap();
    assert!(text.contains('`') || !section.contains('<'), "{section}");
    assert!(
        !crate::cli::secrets::Secrets::default()
            .scrub(&format!("https://a:hunter2@host/{text}"))
            .starts_with("https://a:")
    );
}

/// The body of a changelog's section, whose form a new entry is to get.
fn entry_form(body: &str, scratch: &Path) {
    let (project, history) = one_commit(settings("[changelog]"), "fix(ui): mend the KNOT (#7)", scratch);
    std::fs::write(scratch.join("CHANGELOG.md"), format!("## 0.0.1\n\n{body}")).unwrap();
    let section = NewSection {
        history: &history,
        version: &Version::new(9, 8, 7),
        tag: "v9.8.7",
        coverage: None,
    };
    let mut edits = PendingEdits::new(&project.repo).unwrap();
    let done = Changelog::new(&project)
        .unwrap()
        .add_sections(&mut edits, &[section], &mut Vec::new());
    // A section that the body has for the version stays as it is.
    if done.is_ok() && !body.contains("9.8.7") {
        let text = crate::text::decode(&edits.into_edits()[0].after).unwrap().0;
        assert!(text.contains("the KNOT"), "{text}");
    }
}

/// A pattern of `changelog.links`, and the text of a commit.
fn tickets(pattern: &str, text: &str, scratch: &Path) {
    let pattern = serde_json::Value::from(pattern);
    let source = format!("[changelog]\nlinks = [{{ pattern = {pattern}, url = 'http://x/$0' }}]");
    let Ok(config) = Source::new("release.toml", source.as_bytes()).and_then(|source| config::parse(&source)) else {
        return;
    };
    let (project, history) = one_commit(config, &format!("fix: {text}"), scratch);
    if let Ok(changelog) = Changelog::new(&project) {
        let section = changelog
            .section(&Subject::new(&history, None, None, String::new()))
            .unwrap();
        let is_html = |event| matches!(event, Event::Html(_) | Event::InlineHtml(_));
        assert!(!Parser::new(&section).any(is_html), "{section}");
    }
}

fn contact(text: &str) {
    if let Some(contact) = Contact::read(text) {
        // Git gets it on a line in this form.
        let line = format!("{} <{}>", contact.name, contact.email);
        assert!(!line.contains(char::is_control), "{line}");
        assert_eq!(Contact::read(&line), Some(contact));
    }
}

fn change_file(data: &[u8]) {
    if let Ok(parsed) = change_files::format::parse(data) {
        let item = change_files::format::entries(&parsed.text).join("\n");
        assert!(
            !item.contains(|c: char| c.is_control() && c != '\n' && c != '\t'),
            "{item}"
        );
    }
}

/// The first line is a subject, and the rest is `commit.message`.
fn release_commit(text: &str) {
    let (subject, template) = text.split_once('\n').unwrap_or((text, ""));
    let mut config = Config::default();
    config.settings.commit.message = template.into();
    let marked = crate::message::mark_release_commit(&config, subject.into());
    let is_blank = subject.trim_start_matches('\u{FEFF}').trim().is_empty();
    assert!(
        is_blank || Classifier::new(&config).decide(&marked).is_release_commit,
        "{marked}"
    );
}

/// Files between form feeds, each after a line with its name: manifests, solutions and lock files.
fn workspace(text: &str, scratch: &Path) {
    let folder = scratch.join("workspace");
    std::fs::create_dir(&folder).unwrap();
    let mut manifests = Vec::new();
    for (name, content) in text.split('\u{c}').filter_map(|file| file.split_once('\n')) {
        let is_plain = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '.');
        if is_plain && std::fs::write(folder.join(name), content).is_ok() && ecosystem::is_manifest(name) {
            manifests.push(name);
        }
    }

    let mut edits = PendingEdits::in_folder(&folder).unwrap();
    drop(ecosystem::discovery::members(&mut edits, &Default::default()));
    let version = Version::parse("9.8.7-rc.1").unwrap();
    for name in manifests {
        let entry: File = toml::from_str(&format!("path = '{name}'")).unwrap();
        drop(ecosystem::stamp(
            &mut edits,
            &entry,
            &version,
            ecosystem::Versioning::PerPackage,
        ));
    }
    for edit in edits.into_edits() {
        assert!(crate::text::decode(&edit.after).is_ok(), "{}", edit.path);
    }
    std::fs::remove_dir_all(folder).unwrap();
}

/// `name` chooses the editor.
fn file(name: &str, content: &[u8], scratch: &Path) {
    if name == "bun.lock" {
        drop(Format::Jsonc.parse(&String::from_utf8_lossy(content)));
    }
    if !ecosystem::is_manifest(name) && !["a.yaml", "a.json", "a.toml", "CHANGELOG.md", "CHANGES.rst"].contains(&name)
        || name.contains(['/', '\0'])
        || name.len() > 30
    {
        return;
    }
    let project = Project::new(
        repo(scratch),
        settings(if name == "CHANGES.rst" {
            "[changelog]\npath = 'CHANGES.rst'"
        } else {
            "[changelog]"
        }),
        Env {
            variables: [].into(),
            now: 0,
        },
        Vec::new(),
    );
    let (path, version) = (scratch.join(name), Version::new(9, 8, 7));
    let edit = |content: &[u8]| {
        std::fs::write(&path, content).unwrap();
        let mut edits = PendingEdits::new(&project.repo).unwrap();
        let entry = File {
            path: RepoPath(name.into()),
            key: name.starts_with("a.").then(|| "a.b".into()),
            pattern: None,
            value: None,
            counter: false,
            reopen: None,
        };
        let releases = PackageReleases::read(&[], &project.config.packages[0], &project.config.settings.tag, |_| {
            Ok(true)
        })
        .unwrap();
        let history = History::unknown(id(1), releases.into());
        let section = [NewSection {
            history: &history,
            version: &version,
            tag: "v9.8.7",
            coverage: None,
        }];
        let done = match name {
            "CHANGELOG.md" | "CHANGES.rst" => {
                Changelog::new(&project)
                    .unwrap()
                    .add_sections(&mut edits, &section, &mut Vec::new())
            }
            _ => ecosystem::stamp(&mut edits, &entry, &version, ecosystem::Versioning::WholeRepository),
        };
        done.ok().and_then(|()| edits.into_edits().pop()).map(|edit| edit.after)
    };
    if let Some(once) = edit(content) {
        let text = crate::text::decode(&once).unwrap().0;
        assert!(text.contains("9.8.7") || name.starts_with("CHANGE"), "{text}");
        assert!(
            Format::of(name).is_none_or(|format| format.parse(&text).is_ok()),
            "{text}"
        );
        assert_eq!(edit(&once), Some(once), "{text}");
    }
    std::fs::remove_file(path).unwrap();
}

fn configuration(data: &[u8], scratch: &Path) {
    Source::new("release.toml", data)
        .and_then(|source| config::parse(&source))
        .ok();
    std::fs::create_dir_all(scratch.join(".changeset")).unwrap();
    let names = ".nyx.yaml .releaserc release-please-config.json .changeset/config.json release-plz.toml lerna.json \
                 pyproject.toml cog.toml GitVersion.yml";
    for name in names.split(' ') {
        std::fs::write(scratch.join(name), data).unwrap();
        if let Ok(imported) = crate::init::import::import(scratch, &[]) {
            let text = imported.config.text();
            assert!(toml::de::DeTable::parse(&text).is_ok(), "{text}");
        }
        std::fs::remove_file(scratch.join(name)).unwrap();
    }
}

#[test]
fn the_kept_inputs_of_every_target_pass() {
    // The targets are the arms of `run`, so a new one fails here until it has a sample.
    let (_, source) = include_str!("fuzz.rs").split_once("match target {").unwrap();
    let (arms, _) = source.split_once("_ => panic!").unwrap();
    let mut targets: Vec<&str> = arms
        .lines()
        .filter_map(|line| Some(line.strip_prefix("        \"")?.split_once("\" =>")?.0))
        .collect();
    targets.sort_unstable();

    let kept = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/fuzz");
    let names_in = |folder: &Path| {
        let entries = folder.read_dir().unwrap();
        let mut names: Vec<String> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    };
    assert_eq!(names_in(&kept), targets);

    for target in targets {
        let (folder, scratch) = (kept.join(target), tempfile::tempdir().unwrap());
        let inputs = names_in(&folder);
        assert!(!inputs.is_empty(), "{target} has no input");
        for input in inputs {
            run(target, &std::fs::read(folder.join(input)).unwrap(), scratch.path());
        }
    }
}
