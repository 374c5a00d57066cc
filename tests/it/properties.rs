//! Random histories, with the `git` program as the oracle.

use std::collections::BTreeSet;
use std::fmt::Write;

use nyx::version::Version;
use serde_json::Value;

use crate::support::{Random, Repo, Run};

fn import(stream: &str) -> Repo {
    let repo = Repo::init("");
    Run::of(repo.command("git").args(["fast-import", "--quiet"]), stream.as_bytes()).exits(0);
    repo
}

fn commit(stream: &mut String, mark: usize, time: usize, message: &str, parents: &[usize]) {
    let date = 1_000_000 + time;
    write!(
        stream,
        "commit refs/heads/c{mark}\nmark :{mark}\ncommitter D <d@e> {date} +0000\ndata {}\n{message}\n",
        message.len()
    )
    .unwrap();
    for (word, parent) in ["from", "merge", "merge"].iter().zip(parents) {
        writeln!(stream, "{word} :{parent}").unwrap();
    }
}

/// A graph with merges, several roots, and tags in no order. Dates often tie, and some clocks are wrong.
fn random_graph(random: &mut Random, size: usize) -> Repo {
    let skew = random.pick(&[1, 8, 60]);
    let (mut stream, pace) = (String::new(), random.pick(&[1, 3, 1000]));
    for mark in 1..=size {
        let count = if mark == 1 {
            0
        } else {
            random.pick(&[0, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 3])
        };
        let parents: BTreeSet<usize> = (0..count).map(|_| mark - 1 - random.below((mark - 1).min(6))).collect();
        let time = if random.below(4) == 0 {
            100 + mark / pace + random.below(skew) - skew / 2
        } else {
            100 + mark / pace
        };
        commit(
            &mut stream,
            mark,
            time,
            &format!("fix: change {mark}."),
            &Vec::from_iter(parents),
        );
        if random.below(4) == 0 {
            let (prefix, end) = (random.pick(&["v", ""]), random.pick(&["", "", "", "-rc.1"]));
            writeln!(
                stream,
                "reset refs/tags/{prefix}1.{}.0{end}\nfrom :{mark}",
                mark / 6 + random.below(3)
            )
            .unwrap();
        }
    }
    import(&stream)
}

#[test]
fn the_base_and_the_unreleased_commits_are_gits() {
    for seed in 0..30 {
        let mut random = Random(seed);
        let repo = random_graph(&mut random, 40);
        for head in [40, 39, 10 + random.below(29)].map(|mark| format!("c{mark}")) {
            let merged = repo.git(&format!("tag --merged {head}"));
            let tags: Vec<(Version, &str)> = merged
                .lines()
                .map(|tag| (Version::parse_lenient(tag).unwrap(), tag))
                .collect();
            let base = tags
                .iter()
                .map(|(version, _)| version)
                .filter(|version| version.is_stable())
                .max();
            let stops: String = tags
                .iter()
                .filter(|(version, _)| Some(version) == base)
                .map(|(_, tag)| format!(" ^{tag}"))
                .collect();
            let expected = repo.git(&format!("log --format=%s {head}{stops}"));

            let flags = format!("--at {head} --release-as 9.0.0");
            assert_eq!(
                repo.json(&format!("infer {flags}"))["previous_version"],
                serde_json::json!(base),
                "seed {seed}, {head}"
            );
            let changelog = repo.nyx(&format!("changelog {flags}")).exits(0).out;
            let listed: BTreeSet<String> = changelog
                .lines()
                .filter_map(|line| Some(format!("fix: {}", line.strip_prefix("- ")?.split_once(" (")?.0)))
                .collect();
            assert_eq!(
                listed,
                expected.lines().map(String::from).collect(),
                "seed {seed}, {head}"
            );

            // The commit's own tag; or else the highest, leaving out pre-releases that lie behind the base.
            let own = repo.git(&format!("tag --points-at {head}"));
            let parents: String = stops.split(" ^").skip(1).map(|tag| format!(" {tag}^@")).collect();
            let behind_base = if stops.is_empty() {
                String::new()
            } else {
                repo.git(&format!("rev-list{parents}"))
            };
            let base_commits = repo.git(&format!("rev-parse {}", stops.replace('^', "")));
            let counts = |(version, tag): &&(Version, &str)| {
                let commit = repo.git(&format!("rev-parse {tag}"));
                match own.as_str() {
                    "" => version.is_stable() || !behind_base.contains(&commit) || base_commits.contains(&commit),
                    _ => own.lines().any(|name| name == *tag),
                }
            };
            let current = tags
                .iter()
                .filter(counts)
                .map(|(version, _)| version)
                .max()
                .unwrap_or(&Version::ZERO)
                .to_string();
            repo.is(&format!("current --at {head}"), &current);
        }
    }
}

#[test]
fn a_shallow_clone_gives_the_whole_clones_answer_or_an_error_or_a_doubt() {
    let (mut answered, mut refused) = (0, 0);
    for seed in 100..124 {
        let mut random = Random(seed);
        let repo = random_graph(&mut random, 30);
        let question = "infer --release-as 9.0.0 --format '{{ previous_version }} {{ commits }}'";
        let expected = repo
            .play("git symbolic-ref HEAD refs/heads/c30")
            .nyx(question)
            .exits(0)
            .out;
        repo.with_origin();
        let clone = repo.clone_origin("clone", &format!("--depth {}", 1 + random.below(12)));
        let tags = repo.git("tag");
        let present = clone.git("tag");
        let absent = tags.lines().filter(|tag| !present.lines().any(|own| own == *tag));
        // The clone knows every tag, each without its history, as after a checkout with tags.
        let refspecs: String = absent.map(|tag| format!(" tag {tag}")).collect();
        if !refspecs.is_empty() {
            clone.git(&format!("fetch -q --depth 1 origin{refspecs}"));
        }
        let run = clone.nyx(question);
        let is_refused = run.code == Some(3) && run.out.is_empty() && run.err.contains("this is a shallow clone");
        let is_doubted = run.code == Some(0) && run.err.contains("doubtful-base: in this shallow clone");
        let is_named = is_refused || is_doubted;
        assert!(
            is_named || run.code == Some(0) && run.out == expected,
            "seed {seed}: {run:?} for {expected}"
        );
        *(if is_named { &mut refused } else { &mut answered }) += 1;
        repo.clone_origin("fetching", "--depth 1 --no-tags")
            .is(&format!("{question} --fetch"), &expected);
    }
    assert!(answered > 0 && refused > 0, "{answered} answered, {refused} refused");
}

#[test]
fn a_long_packed_history_is_read_whole() {
    let mut stream = String::new();
    for mark in 1..=2400 {
        let kind = if mark == 2 { "feat" } else { "docs" };
        commit(
            &mut stream,
            mark,
            mark,
            &format!("{kind}: change {mark}\n\n{}", "The same long text. ".repeat(20)),
            &Vec::from_iter((mark > 1).then_some(mark - 1)),
        );
        writeln!(
            stream,
            "M 644 inline {}/f\ndata 4\n{mark:04}",
            if mark % 3 == 1 { "a" } else { "b" }
        )
        .unwrap();
    }
    let repo = import(&stream);
    repo.play("git tag v1.0.0 c1; git tag a-v1.0.0 c1; git tag b-v1.0.0 c1; git repack -adfq");
    let question = "infer --at c2400 --format '{{ version }} {{ commits }}'";
    repo.is(question, "1.1.0 2399");
    // This index keeps its offsets as a pack of over 2 GiB does.
    repo.shell("rm -f .git/objects/pack/*.idx && git index-pack --index-version=2,100 .git/objects/pack/*.pack")
        .exits(0);
    repo.is(question, "1.1.0 2399");
    repo.configure("package = [{ name = 'a', path = 'a' }, { name = 'b', path = 'b' }]")
        .is(question, "1.0.0 799\n1.1.0 1600");
}

#[test]
fn files_belong_to_the_packages_that_diff_tree_gives() {
    const NAMES: [&str; 4] = ["a", "a.b", "a0", "b"];
    let holds = |folder: &str, file: &str| folder == "." || format!("{file}/").starts_with(&format!("{folder}/"));
    for seed in 0..20 {
        let mut random = Random(seed);
        let path = |random: &mut Random, depth: usize| {
            (0..=random.below(depth))
                .map(|_| random.pick(&NAMES))
                .collect::<Vec<_>>()
                .join("/")
        };
        let mut stream = String::new();
        for mark in 1..=25 {
            commit(
                &mut stream,
                mark,
                mark,
                &format!("fix: change {mark}"),
                &Vec::from_iter((mark > 1).then_some(mark - 1)),
            );
            for _ in 0..if mark == 1 { 20 } else { 1 + random.below(2) } {
                let (file, mode) = (path(&mut random, 4), random.pick(&[644, 755]));
                stream += &if random.below(6) == 0 {
                    format!("D {file}\n")
                } else {
                    format!("M {mode} inline {file}\ndata 1\n{}\n", random.below(2))
                };
            }
        }
        let repo = import(&stream);
        let mut folders: Vec<String> = repo
            .git("ls-tree -rt --name-only c25")
            .lines()
            .map(String::from)
            .collect();
        folders.push(".".into());
        let mut package = |_| {
            let home = random.pick(&folders);
            (
                format!("{home}/{}", path(&mut random, 1)).replace("./", ""),
                path(&mut random, 3),
                home,
            )
        };
        let packages: Vec<(String, String, String)> = (0..4).map(&mut package).collect();
        let table = |(place, (exclude, include, home)): (usize, &(String, String, String))| {
            format!(
                "[[package]]\nname = 'p{place}'\npath = '{home}'\nexclude = ['{exclude}']\ninclude = ['{include}']\n"
            )
        };
        repo.configure(&packages.iter().enumerate().map(table).collect::<String>());
        let changed: Vec<String> = (1..=25)
            .map(|mark| repo.git(&format!("diff-tree -r --root --no-commit-id --name-only c{mark}")))
            .collect();
        for (place, (exclude, include, home)) in packages.iter().enumerate() {
            let length = |home: &String| home.trim_matches('.').len();
            let nearest = |file: &str| {
                packages
                    .iter()
                    .all(|(.., other)| !holds(other, file) || length(other) <= length(home))
            };
            let owns = |file: &str| holds(include, file) || holds(home, file) && nearest(file) && !holds(exclude, file);
            let expected: Vec<String> = (1..=25)
                .filter(|mark| changed[mark - 1].lines().any(owns))
                .map(|mark| mark.to_string())
                .collect();
            let changelog = repo.nyx(&format!("changelog --at c25 -p p{place}")).exits(0).out;
            let listed: Vec<&str> = changelog
                .lines()
                .filter_map(|line| line.strip_prefix("- change ")?.split(' ').next())
                .collect();
            assert_eq!(listed, expected, "seed {seed}, {packages:?}, p{place}");
        }
    }
}

#[test]
fn no_version_is_issued_twice() {
    let mut total = 0;
    for seed in 0..8 {
        let mut random = Random(seed);
        let repo = Repo::new("start; git branch beta; git branch old");
        repo.configure("branch = [{ match = 'beta', prerelease = 'beta' }, { match = '*' }]");
        let mut issued = BTreeSet::new();
        for _ in 0..30 {
            let branch = random.pick(&["main", "beta", "old"]);
            match random.below(6) {
                0 => _ = repo.play(&format!("switch {branch}")),
                1 => _ = repo.play(&format!("merge {branch}")),
                2 | 3 => _ = repo.play(random.pick(&["fix: a", "feat: b", "feat!: c", "docs: d"])),
                _ => {
                    let command = format!(
                        "tag --json {}",
                        random.pick(&["", "", "--pre rc", "--bump minor", "--bump patch --pre rc"])
                    );
                    let run = repo.nyx(&command);
                    if run.code == Some(3) {
                        assert!(
                            run.err.contains("already taken") || run.err.contains("released-elsewhere"),
                            "{run:?}"
                        );
                        continue;
                    }
                    let answer: Value = serde_json::from_str(&run.exits(0).out).unwrap();
                    let version = |field: &str| answer[field].as_str().map(|text| Version::parse(text).unwrap());
                    if answer["release"] == true {
                        assert!(
                            version("version") > version("previous_version") && issued.insert(version("version")),
                            "seed {seed}: {answer}"
                        );
                    }
                    let before = repo.snapshot();
                    repo.nyx(&command).exits(0);
                    assert!(
                        before == repo.snapshot(),
                        "seed {seed}: a second `{command}` changed something"
                    );
                }
            }
        }
        assert_eq!(repo.git("tag").lines().count(), issued.len());
        total += issued.len();
    }
    assert!(total > 20);
}

#[test]
fn a_new_tag_reads_back_as_its_version_and_above_the_last_in_every_spelling() {
    let starts = [
        ("", "v1.4.0 v2.0.0-rc.9"),
        ("", "1.4.0.post1 2.0.0rc9"),
        ("", "v1.4.0.RELEASE v2.0.0.M9"),
        ("", "v1.4.0.Final v2.0.0.CR9"),
        ("", "v1.4.0 v2.0.0-beta9"),
        ("", "app-1.4 app-2.0.0.dev9"),
        ("tag.style = 'pep440'", "v1.4.0"),
        ("tag.suffix = '-stable'", "v1.4.0-stable"),
    ];
    for (seed, (config, tags)) in (0..).zip(starts) {
        let mut random = Random(seed);
        let repo = Repo::new("start");
        for tag in tags.split(' ') {
            repo.configure(config).play(&format!("release {tag}"));
        }

        let mut last = repo.nyx("current").exits(0).out;
        for _ in 0..8 {
            let flags = random.pick(&["--pre rc", "--pre rc", "--pre rc --build-attr n=7", ""]);
            let made = repo
                .play(random.pick(&["fix: a", "feat: b"]))
                .json(&format!("tag {flags}"));
            let version = made["version"].as_str().unwrap();
            assert_eq!(repo.json("current")["tag"], made["tag"], "seed {seed}");
            repo.is("current", version);

            let listed = repo.nyx("list").exits(0).out;
            let position = |wanted: &str| listed.lines().position(|line| line == wanted).unwrap();
            assert!(position(version) > position(&last), "seed {seed}: {listed}");
            last = version.into();
        }
    }
}

/// A long walk maps the pack, and so does a branch with many releases above it.
#[test]
fn a_long_packed_history_is_read_as_git_reads_it() {
    let (mut stream, mut random) = (String::new(), Random(7));
    let (size, fork) = (4500, 3600);
    for mark in 1..=size {
        let mut parents: Vec<usize> = (1..mark).rev().take(1).collect();
        if mark > 9 && random.below(4) == 0 {
            parents.push(mark - 2 - random.below(6));
        }
        let kind = if mark == 3 { "feat" } else { "fix" };
        // Some clocks are wrong.
        let time = mark * 10 - random.below(10) * usize::from(mark > 9) * 4;
        commit(
            &mut stream,
            mark,
            time,
            &format!("{kind}: change {mark}\n\nA body."),
            &parents,
        );
        if mark == 1 || mark > fork && mark % 3 == 0 {
            writeln!(stream, "reset refs/tags/v{}.0.0\nfrom :{mark}", mark).unwrap();
        }
    }
    let repo = import(&stream.replace(&format!("refs/heads/c{size}\n"), "refs/heads/main\n"));
    repo.play("git repack -adfq; git pack-refs --all");

    for (at, base, version) in [(fork, 1, "1.1.0"), (fork + 31, fork + 30, "3630.0.1")] {
        let answer = repo.json(&format!("infer --at c{at}"));
        let count = repo.git(&format!("rev-list --count v{base}.0.0..c{at}"));
        assert_eq!(
            (answer["version"].as_str(), answer["commits"].to_string()),
            (Some(version), count)
        );
    }
    assert_eq!(repo.nyx("list").out.lines().count(), repo.git("tag").lines().count());
}

/// The thread that reads ahead goes through one pack, with the commits of all branches.
#[test]
fn a_long_walk_takes_only_its_own_commits_from_several_packs() {
    let mut stream = String::new();
    let (mut main, mut other, mut on_main) = (1, 1, 0);
    commit(&mut stream, 1, 1, "start", &[]);
    for mark in 2..=9000 {
        // The other branch has every fifth commit, and a long stretch to itself.
        if mark % 5 == 1 || (5000..6000).contains(&mark) {
            commit(&mut stream, mark, mark, &format!("feat!: other {mark}"), &[other]);
            other = mark;
        } else {
            commit(&mut stream, mark, mark, &format!("fix: change {mark}"), &[main]);
            (main, on_main) = (mark, on_main + 1);
        }
    }
    let repo = import(&stream);
    let keep_older = "echo c3000 | git pack-objects -q --revs --delta-base-offset .git/objects/pack/pack";
    repo.shell(&format!("touch .git/objects/pack/pack-$({keep_older}).keep"))
        .exits(0);
    repo.play("git tag v1.0.0 c1; git repack -adfq");
    assert!(repo.git("count-objects -v").contains("\npacks: 2\n"));

    let question = format!("infer --at c{main} --format '{{{{ version }}}} {{{{ commits }}}}'");
    repo.is(&question, &format!("1.0.1 {on_main}"));
}

/// A second thread classifies a long list in batches.
#[test]
fn each_commit_of_a_long_list_keeps_its_own_classification() {
    let mut random = Random(5);
    let mut stream = String::new();
    let mut breaking = Vec::new();
    commit(&mut stream, 1, 1, "start", &[]);
    for mark in 2..=9000 {
        let mut message = format!("fix: n{mark}\n\n");
        // The graph doesn't keep such a long message.
        if mark % 2000 == 0 {
            message += &"x".repeat(70_000);
        }
        if random.below(50) == 0 || mark == 4000 {
            message += "\nBREAKING CHANGE: yes";
            breaking.push(format!("n{mark}"));
        }
        commit(&mut stream, mark, mark, &message, &[mark - 1]);
    }
    let repo = import(&stream);
    repo.play("git tag v1.0.0 c1");

    let notes = repo.json("changelog --at c9000");
    let entries = |group: usize| notes["groups"][group]["entries"].as_array().unwrap();
    let listed = entries(0).iter().map(|entry| entry["text"].as_str().unwrap());
    assert_eq!(Vec::from_iter(listed), breaking);
    assert_eq!(entries(1).len(), 8999 - breaking.len());
    repo.is("infer --at c9000 --format '{{ version }} {{ commits }}'", "2.0.0 8999");
}

/// A pack's `.rev` file tells which commit comes next in it.
#[test]
fn a_long_walk_is_right_whatever_the_reverse_index_holds() {
    let mut stream = String::new();
    commit(&mut stream, 1, 1, "start", &[]);
    for mark in 2..=3000 {
        let kind = if mark == 5 { "feat" } else { "fix" };
        commit(&mut stream, mark, mark, &format!("{kind}: change {mark}"), &[mark - 1]);
    }
    let repo = import(&stream);
    repo.play("git tag v1.0.0 c1; git -c pack.writeReverseIndex=true repack -adfq");
    let name = repo.shell("ls .git/objects/pack/*.rev").exits(0).out.trim().to_owned();
    let path = repo.dir.join(name);
    let whole = std::fs::read(&path).unwrap();

    let mut random = Random(1);
    let (header, positions) = whole.split_at(12);
    let mut swapped = positions.as_chunks::<4>().0.to_vec();
    for _ in 0..300 {
        let first = 1100 + random.below(1800);
        swapped.swap(first, first + 1 + random.below(4));
    }
    let noise = Vec::from_iter(positions.iter().map(|_| random.below(256) as u8));
    for positions in [positions, swapped.as_flattened(), &noise, &positions[..7001], &[]] {
        std::fs::remove_file(&path).unwrap();
        std::fs::write(&path, [header, positions].concat()).unwrap();
        repo.is("infer --at c3000 --format '{{ version }} {{ commits }}'", "1.1.0 2999");
    }
}

#[test]
fn many_commits_dated_before_the_first_hide_no_released_ones() {
    let mut stream = String::new();
    for mark in 1..=200 {
        let time = if (21..200).contains(&mark) { mark } else { 10_000 + mark };
        commit(&mut stream, mark, time, "feat: old", &Vec::from_iter((1..mark).last()));
    }
    commit(&mut stream, 201, 10_201, "fix: forked early", &[20]);
    commit(&mut stream, 202, 10_202, "Merge branch 'side'", &[200, 201]);
    let repo = import(&stream);
    repo.play("git tag v1.0.0 c1; git tag v1.1.0 c200");

    let answer = repo.json("infer --at c202");
    assert_eq!(answer["version"], "1.1.1");
    assert_eq!(answer["commits"], 2);
    assert_eq!(answer["doubts"], serde_json::json!([]));
}
