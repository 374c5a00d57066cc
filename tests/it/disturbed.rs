//! A seeded property: whatever the user does beside a release, and wherever that is stopped, no work is lost and one
//! more run finishes it.

use crate::support::{Random, Repo};

const CONFIG: &str = "tag.floating = ['major']\nchangelog = {}\nfile = [{ path = 'VERSION' }]\n\
    hooks.before-commit = ['sed s/two/$RELEASE_VERSION/ docs >../new; cat ../new >docs; git --version; echo built >made']";

/// Stands in for git. Every step of a run begins or ends with a call of git, so this reaches each of them.
const GIT: &str = r#"
step() {
  echo >>"$HOME/steps"; n=$(wc -l <"$HOME/steps")
  [ "$n" != "$WORK_AT" ] || (unset GIT_INDEX_FILE; cd "$HOME/repo"; PATH=$REAL_PATH sh "$HOME/during") >/dev/null 2>&1 </dev/null
  [ "$n" = "$STOP_AT" ] || return 0
  [ "$STOP" = fail ] || kill -9 "$(cat "$HOME/pid")" $PPID
  echo "fatal: stopped" >&2; exit 128
}
step; PATH=$REAL_PATH git "$@"; code=$?
[ "$STOP" = fail ] || step
exit $code"#;

/// Work that is there before the run: the script, and where its text `before-N` must be afterwards.
const BEFORE: [(&str, &str); 7] = [
    ("echo before-0 >>unstaged", "cat unstaged"),
    (
        "echo before-1 >>staged; git add staged; echo other >staged",
        "git show :staged",
    ),
    ("echo before-2 >untracked", "cat untracked"),
    ("echo before-3 >added; git add added", "git show :added"),
    ("echo before-4 >>VERSION; git add VERSION", "git show :VERSION"),
    ("echo before-5 >>VERSION", "cat VERSION"),
    (
        "{ echo before-6; tail -n +2 docs; } >../mine; cat ../mine >docs",
        "cat docs",
    ),
];

/// Work that is done during the run. Each writes the text `during`.
const DURING: [&str; 4] = [
    "echo during >>notes",
    "echo during >>notes; git add notes; echo other >notes",
    "echo during >idea",
    "echo during >>notes; git commit -qm 'docs: mine' notes",
];

fn project() -> Repo {
    let repo = Repo::init("");
    for file in ["unstaged", "staged", "notes"] {
        repo.write(file, "old\n");
    }
    repo.configure(CONFIG)
        .write("VERSION", "1.0.0\n")
        .write("docs", "title\n\none\ntwo\n");
    repo.play("save; tag v1.0.0; fix: a").with_origin();
    repo.script("../bin/git", GIT);
    repo
}

/// What the remote has of the release.
fn released(repo: &Repo) -> String {
    let script = "git tag; git rev-parse v1 v1.0.1^{} | uniq | wc -l; git merge-base --is-ancestor v1.0.1 main
        git ls-tree --name-only v1.0.1 | grep -vx idea; git show v1.0.1:{VERSION,docs,CHANGELOG.md,staged,unstaged}";
    repo.at("origin.git").shell(script).exits(0).out
}

/// Gives whether the run came as far as step `stop_at`.
fn disturb(template: &Repo, expected: &str, stop: &str, stop_at: usize) -> bool {
    let mut random = Random(stop_at as u64 * 2 + u64::from(stop == "kill"));
    let repo = Repo::nowhere();
    repo.shell(&format!("cp -a {}/. .", template.at("").dir.display()))
        .exits(0);
    let repo = repo.at("repo");

    let before: Vec<usize> = (0..BEFORE.len()).filter(|_| random.below(2) == 0).collect();
    for work in &before {
        repo.shell(BEFORE[*work].0).exits(0);
    }
    let (during, work_at) = (random.pick(&DURING), 1 + random.below(stop_at));
    repo.write("../during", during);

    let first = repo.shell(&format!(
        "echo $$ >../pid; REAL_PATH=$PATH PATH=$HOME/bin:$PATH STOP={stop} STOP_AT={stop_at} WORK_AT={work_at} \
         exec nyx release --push --allow-dirty"
    ));
    if repo.read("../steps").len() < stop_at {
        return false;
    }
    let second = repo.nyx("release --push --allow-dirty");
    let case = format!(
        "{stop} at {stop_at}, {before:?}, `{during}` at {work_at}\n{}\n---\n{}",
        first.err, second.err
    );

    assert_eq!(second.code, Some(0), "{case}");
    assert_eq!(released(&repo), expected, "{case}");
    for work in before {
        assert!(
            repo.shell(BEFORE[work].1).out.contains(&format!("before-{work}")),
            "{work} is lost: {case}"
        );
    }
    let everywhere = "cat notes idea || true; git show :notes; git log -p main";
    let saved = "git log -p $(git log -g --format=%H refs/nyx/saved) || true";
    assert!(
        repo.shell(&format!("{everywhere}; {saved}")).out.contains("during"),
        "{case}"
    );
    true
}

fn stop_at_every_step(stop: &str) {
    let undisturbed = project();
    undisturbed.is("release --push", "v1.0.1");
    let (template, expected) = (project(), released(&undisturbed));

    // How many steps a run has depends on the work beside it, so it takes several misses to show the end.
    let (mut last_reached, mut step) = (0, 0);
    while step < last_reached + 6 {
        step += 1;
        if disturb(&template, &expected, stop, step) {
            last_reached = step;
        }
    }
    // A release commits, tags and pushes. Fewer steps mean that the stand-in for git isn't called.
    assert!(last_reached >= 3, "only {last_reached} steps");
}

#[test]
fn no_work_is_lost_wherever_a_run_is_killed() {
    stop_at_every_step("kill");
}

#[test]
fn no_work_is_lost_wherever_a_run_fails() {
    stop_at_every_step("fail");
}
