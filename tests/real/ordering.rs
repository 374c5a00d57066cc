//! Each ecosystem sorts a commit's `describe` above the release before it, and below the one after it.
//!
//! Where one doesn't, docs/styles.md says so, and its test names exactly those pairs.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use crate::programs::{accepts, needs};
use crate::support::{Random, Repo};

/// In the order of SemVer, which is the order in which one version can pass through them.
const CHANNELS: [&str; 5] = ["alpha", "beta", "canary", "m", "rc"];

/// What `describe` says about a commit, or about a dirty tree.
#[derive(Clone, Debug)]
struct Described {
    is_tagged: bool,
    core: String,
    /// Of the pre-release that it is or follows. Empty for a stable release, and `0` after one.
    channel: String,
    /// The channel's counter; after a stable release, the distance.
    counter: u64,
    by_style: BTreeMap<&'static str, String>,
}

impl Described {
    fn of(repo: &Repo, is_tagged: bool) -> Self {
        let mut by_style = BTreeMap::new();
        for style in ["semver", "package", "pep440", "maven", "deb"] {
            by_style.insert(style, repo.nyx(&format!("describe --style {style}")).exits(0).out);
        }
        let version = by_style["semver"].split('+').next().unwrap();
        let (core, prerelease) = version.split_once('-').unwrap_or((version, ""));
        let mut identifiers = prerelease.split('.');
        let channel = identifiers.next().unwrap().into();
        let counter = identifiers.find_map(|word| word.parse().ok()).unwrap_or(0);
        Self {
            is_tagged,
            core: core.into(),
            channel,
            counter,
            by_style,
        }
    }

    fn is_release_in(&self, channels: &[&str]) -> bool {
        self.is_tagged && channels.contains(&self.channel.as_str())
    }
}

/// The earlier and the later one: each commit with the release before it, and with the one after it.
static PAIRS: LazyLock<Vec<(Described, Described)>> = LazyLock::new(|| {
    let mut random = Random(20);
    let repo = Repo::new("start @ f; tag v1.0.0");
    let mut before = Described::of(&repo, true);
    let mut pairs = Vec::new();

    for _ in 0..16 {
        let mut channels = Vec::new();
        for channel in CHANNELS {
            channels.extend(vec![Some(channel); random.pick(&[0, 0, 1, 2])]);
        }
        channels.push(None);

        for channel in channels {
            let builds = builds_before_a_release(&repo, &mut random);
            repo.play("fix: last");
            let flag = channel.map(|channel| format!("--pre {channel}")).unwrap_or_default();
            repo.nyx(&format!("tag {flag}")).exits(0);
            let after = Described::of(&repo, true);

            for build in builds {
                pairs.push((before.clone(), build.clone()));
                pairs.push((build, after.clone()));
            }
            pairs.push((before, after.clone()));
            before = after;
        }
    }
    pairs
});

fn builds_before_a_release(repo: &Repo, random: &mut Random) -> Vec<Described> {
    let mut builds = Vec::new();
    for _ in 0..random.below(4) {
        if random.below(3) == 0 {
            repo.write("f", "edited");
            builds.push(Described::of(repo, false));
            repo.git("checkout -q f");
        }
        repo.play(random.pick(&[
            "docs: a", "docs: a", "fix: b", "fix: b", "feat: c", "feat: c", "feat!: d",
        ]));
        builds.push(Described::of(repo, false));
    }
    builds
}

/// A folder whose file `pairs` has a line for each pair.
fn folder_with_pairs(style: &str) -> Repo {
    let mut lines = String::new();
    for (earlier, later) in PAIRS.iter() {
        lines += &format!("{} {}\n", earlier.by_style[style], later.by_style[style]);
    }
    let folder = Repo::nowhere();
    folder.write("pairs", lines);
    folder
}

/// `verdicts` has a line for each pair: `true` if the program sorts the earlier one lower.
/// No exception reaches beyond one `X.Y.Z`.
#[track_caller]
fn assert_sorted(style: &str, verdicts: &str, exceptions: &[fn(&Described, &Described) -> bool]) {
    assert_eq!(verdicts.lines().count(), PAIRS.len(), "{verdicts}");
    let mut was_met = vec![false; exceptions.len()];
    for ((earlier, later), verdict) in PAIRS.iter().zip(verdicts.lines()) {
        let mut is_lower = true;
        for (index, applies) in exceptions.iter().enumerate() {
            if earlier.core == later.core && applies(earlier, later) {
                (is_lower, was_met[index]) = (false, true);
            }
        }
        let (earlier, later) = (&earlier.by_style[style], &later.by_style[style]);
        assert_eq!(verdict, is_lower.to_string(), "{earlier} < {later}");
    }
    assert!(!was_met.contains(&false), "the history lacks an exception: {was_met:?}");
}

/// A file or folder of a program's installation, from the folder above its `bin`.
fn installed_with(program: &str, path: &str) -> String {
    let file = needs(program).canonicalize().unwrap();
    file.ancestors().nth(2).unwrap().join(path).display().to_string()
}

#[test]
fn npm_sorts_every_commit() {
    for style in ["semver", "package"] {
        let folder = folder_with_pairs(style);
        folder.write(
            "compare.js",
            r#"const semver = require(require.resolve("semver", { paths: [process.argv[2]] }));
            for (const line of require("fs").readFileSync("pairs", "utf8").trim().split("\n")) {
                console.log(String(semver.lt(...line.split(" "))));
            }"#,
        );
        let verdicts = accepts(&folder, &format!("node compare.js '{}'", installed_with("npm", "bin")));
        assert_sorted(style, &verdicts, &[]);
    }
}

#[test]
fn dpkg_sorts_every_commit() {
    needs("dpkg");
    let folder = folder_with_pairs("deb");
    folder.write(
        "compare.sh",
        r#"while read -r a b; do dpkg --compare-versions "$a" lt "$b" 2>&1 && echo true || echo false; done <pairs"#,
    );
    assert_sorted("deb", &accepts(&folder, "sh compare.sh"), &[]);
}

#[test]
fn python_sorts_every_commit_but_those_before_a_channel_that_it_lacks() {
    let folder = folder_with_pairs("pep440");
    folder.write(
        "compare.py",
        "from pip._vendor.packaging.version import Version\n\
         for line in open('pairs'):\n    \
             earlier, later = map(Version, line.split())\n    \
             print('true' if earlier < later else 'false')\n",
    );
    let after_alpha_or_beta = |earlier: &Described, later: &Described| {
        later.is_release_in(&["canary", "m"]) && ["alpha", "beta"].contains(&earlier.channel.as_str())
    };
    // Between equal dev numbers the local part decides. A commit's starts with `g`.
    let after_a_higher_dev_number = |earlier: &Described, later: &Described| {
        let local = if earlier.channel == "0" { "g" } else { &earlier.channel };
        later.is_release_in(&["canary", "m"]) && (earlier.counter, local) > (later.counter, &later.channel)
    };
    let verdicts = accepts(&folder, "python3 compare.py");
    assert_sorted("pep440", &verdicts, &[after_alpha_or_beta, after_a_higher_dev_number]);
}

#[test]
fn maven_sorts_every_commit_but_snapshots_before_a_pre_release_and_unknown_channels() {
    let folder = folder_with_pairs("maven");
    let report = accepts(
        &folder,
        &format!(
            "java -cp '{}' org.apache.maven.artifact.versioning.ComparableVersion {}",
            installed_with("mvn", "lib/*"),
            folder.read("pairs")
        ),
    );
    // It compares each argument with the next, in an indented line. Every second of those is about one of our pairs.
    let mut verdicts = String::new();
    for comparison in report.lines().filter(|line| line.starts_with(' ')).step_by(2) {
        verdicts += &format!("{}\n", comparison.contains(" < "));
    }

    let snapshot_before_a_pre_release = |earlier: &Described, later: &Described| {
        !earlier.is_tagged && later.is_release_in(&["alpha", "beta", "m", "rc"])
    };
    let after_an_unknown_channel = |earlier: &Described, later: &Described| {
        earlier.is_release_in(&["canary"]) && !later.is_release_in(&["canary"])
    };
    assert_sorted(
        "maven",
        &verdicts,
        &[snapshot_before_a_pre_release, after_an_unknown_channel],
    );
}

#[test]
fn gradle_sorts_every_commit_but_those_before_a_pre_release() {
    let folder = folder_with_pairs("maven");
    folder.write("settings.gradle", "rootProject.name = 'order'").write(
        "build.gradle",
        "import org.gradle.api.internal.artifacts.ivyservice.ivyresolve.strategy.*
        Comparator<Version> order = new DefaultVersionComparator().asVersionComparator()
        VersionParser parser = new VersionParser()
        file('pairs').eachLine { String line ->
            List<Version> pair = line.split(' ').collect { parser.transform(it) }
            println(order.compare(pair[0], pair[1]) < 0)
        }
        tasks.register('compare')",
    );
    let snapshot_before_a_pre_release =
        |earlier: &Described, later: &Described| !earlier.is_tagged && later.is_release_in(&CHANNELS);
    let before_a_capital = |earlier: &Described, later: &Described| {
        earlier.is_release_in(&["alpha", "beta", "canary"]) && later.is_release_in(&["m"])
    };
    let verdicts = accepts(&folder, "gradle compare");
    assert_sorted("maven", &verdicts, &[snapshot_before_a_pre_release, before_a_capital]);
}
