//! A seeded property: whatever the user does before, during and after a release, and wherever that is stopped, no work
//! is lost and one more run ends as an undisturbed one does.

use crate::support::{Random, Repo};

const CONFIG: &str = "tag.floating = ['major']\nchangelog = {}\n\
    hooks.before-commit = ['sed s/two/$RELEASE_VERSION/ docs >../new; cat ../new >docs; git --version; echo built >made']";

/// A way to release.
struct Way {
    flag: &'static str,
    version_file: &'static str,
    /// Whether the user may commit during the run.
    allows_commits: bool,
    /// A script that prints what the remote has of the release.
    released: &'static str,
}

const PUSH: Way = Way {
    flag: "--push",
    version_file: "{ path = 'VERSION' }",
    allows_commits: true,
    released: "git tag; git rev-parse v1 v1.0.1^{} | uniq | wc -l; git merge-base --is-ancestor v1.0.1 main
        git ls-tree --name-only v1.0.1 | grep -vx idea; git show v1.0.1:{VERSION,docs,CHANGELOG.md,staged,unstaged}
        git show main:VERSION",
};

const REOPEN: Way = Way {
    version_file: "{ path = 'VERSION', reopen = '-SNAPSHOT' }",
    // Files are reopened only right after the tagged commit, so a commit on top of that one prevents it.
    allows_commits: false,
    ..PUSH
};

const PULL_REQUEST: Way = Way {
    flag: "--pr",
    // It refuses a commit that the remote lacks.
    allows_commits: false,
    released: "git tag; git log --format=%s nyx/release/main; git ls-tree --name-only nyx/release/main
        git show nyx/release/main:{VERSION,docs,CHANGELOG.md,staged,unstaged}",
    ..PUSH
};

/// Stands in for git. Every step of a run begins or ends with a call of git, so this reaches each of them.
///
/// Any call may fail. Kills between the same two changes leave the same state, so one stands for them all: it comes
/// after each call that writes, and before each call for which nyx has written the journal, a file or a tag.
const GIT: &str = r#"
step() {
  read -r n <"$HOME/steps"; n=$((n + 1)); echo $n >"$HOME/steps"
  [ "$n" != "$WORK_AT" ] || (unset GIT_INDEX_FILE; cd "$HOME/repo"; PATH=$REAL_PATH sh "$HOME/during") >/dev/null 2>&1 </dev/null
  [ "$n" = "$STOP_AT" ] || return 0
  [ "$STOP" = fail ] || kill -9 "$(cat "$HOME/pid")" $PPID
  echo "fatal: stopped" >&2; exit 128
}
{ read -r journal <.git/nyx-journal; read -r version <VERSION; read -r seen <"$HOME/seen"; } 2>/dev/null
state="${#journal} $version"; for tag in .git/refs/tags/v*; do state="$state $tag"; done
echo "$state" >"$HOME/seen"
[ "$STOP" = kill ] && [ "$state" = "$seen" ] || step
PATH=$REAL_PATH git "$@"; code=$?
case "$STOP ${GIT_INDEX_FILE:+scratch-}$1 $2" in
  "kill update-index -z" | "kill scratch-commit "* | "kill update-ref "* | "kill push "*) step
esac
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

/// Finds that text wherever nyx may keep it: an edit made while a hook runs is committed or saved with the hook's.
const FIND_DURING: &str = "cat notes idea || true; git show :notes; git log -p main
    git -C ../origin.git log -p --branches; git log -p $(git log -g --format=%H refs/nyx/saved) || true";

/// What is done before the second run: a way to clean up, and a file that gets the text `after`. Either may be empty.
const AFTER: [(&str, &str); 8] = [
    ("", ""),
    ("", ""),
    ("git checkout -q .", ""),
    ("git stash -q", ""),
    ("git reset -q --hard", ""),
    ("", "notes"),
    ("", "VERSION"),
    ("git checkout -q .", "VERSION"),
];

/// Prints the lines that the release writes, as the work tree has them.
const WORK_TREE: &str = "head -n 1 VERSION; tail -n 1 docs; cat CHANGELOG.md || true";

/// A project that is ready for its release, and how an undisturbed run ends there.
struct Experiment {
    way: Way,
    template: Repo,
    released: String,
    work_tree: String,
}

fn copy_of(template: &Repo) -> Repo {
    let home = Repo::nowhere();
    home.shell(&format!("cp -a {}/. .", template.at("").dir.display()))
        .exits(0);
    home.at("repo")
}

impl Experiment {
    fn new(way: Way) -> Self {
        let template = Repo::init("");
        for file in ["unstaged", "staged", "notes"] {
            template.write(file, "old\n");
        }
        template
            .configure(&format!("{CONFIG}\nfile = [{}]", way.version_file))
            .write("VERSION", "1.0.0\n")
            .write("docs", "title\n\none\ntwo\n");
        template.play("save; tag v1.0.0; fix: a").with_origin();
        template.script("../bin/git", GIT).write("../steps", "0\n");

        let undisturbed = copy_of(&template);
        undisturbed.nyx(&format!("release {}", way.flag)).exits(0);
        Self {
            released: undisturbed.at("origin.git").shell(way.released).exits(0).out,
            work_tree: undisturbed.shell(WORK_TREE).exits(0).out,
            way,
            template,
        }
    }

    /// Gives whether the run came as far as step `stop_at`.
    fn disturb(&self, stop: &str, stop_at: usize, seed: u64) -> bool {
        let mut random = Random(seed);
        let repo = copy_of(&self.template);
        let command = format!("release {} --allow-dirty", self.way.flag);
        let is_pull_request = self.way.flag == PULL_REQUEST.flag;

        // Each piece of work as its text, and the script that must print it.
        let mut work = Vec::new();
        let mut script = String::new();
        for (number, (make, find)) in BEFORE.into_iter().enumerate() {
            if random.below(2) == 0 {
                script += &format!("{make}\n");
                work.push((format!("before-{number}"), find));
            }
        }
        // The last kind of work is a commit.
        let during = random.pick(&DURING[..DURING.len() - usize::from(!self.way.allows_commits)]);
        let work_at = 1 + random.below(stop_at);
        repo.write("../during", during);
        work.push(("during".into(), FIND_DURING));

        let first = repo.shell(&format!(
            "{script} echo $$ >../pid
             REAL_PATH=$PATH PATH=$HOME/bin:$PATH STOP={stop} STOP_AT={stop_at} WORK_AT={work_at} exec nyx {command}"
        ));
        if repo.read("../steps").trim().parse::<usize>().unwrap() < stop_at {
            return false;
        }

        let is_there = |(text, find): &(String, &str)| repo.shell(find).out.contains(text);
        let (clean_up, edited) = random.pick(&AFTER);
        let mut discarded = Vec::new();
        if !clean_up.is_empty() {
            repo.shell(clean_up).exits(0);
            (work, discarded) = work.into_iter().partition(is_there);
        }
        if !edited.is_empty() {
            repo.write(edited, repo.read(edited) + "after\n");
            work.push(("after".into(), "cat notes VERSION"));
        }

        let second = repo.nyx(&command);
        let case = format!(
            "{stop} at {stop_at}, seed {seed}\n{script}`{during}` at {work_at}, then `{clean_up}`, edit `{edited}`\n{}\n---\n{}",
            first.err, second.err
        );
        assert_eq!(second.code, Some(0), "{case}");
        assert_eq!(
            repo.at("origin.git").shell(self.way.released).out,
            self.released,
            "{case}"
        );
        for piece in &work {
            assert!(is_there(piece), "{} is lost: {case}", piece.0);
        }
        for piece in discarded.iter().filter(|(text, _)| text != "during") {
            assert!(!is_there(piece), "{} is back: {case}", piece.0);
        }
        // A file that was edited since nyx wrote it is left with its stamp, and `--pr` writes no other.
        if !(is_pull_request && second.err.contains("stay as they are: VERSION") && edited == "VERSION") {
            assert_eq!(repo.shell(WORK_TREE).out, self.work_tree, "{case}");
        }
        true
    }

    /// Tries each step once for each of the `seeds`.
    fn stop_at_every_step(&self, stop: &str, seeds: &[u64]) {
        // How many steps a run has depends on the work beside it, so it takes more than one miss to show the end.
        let (mut last_reached, mut step) = (0, 0);
        while step < last_reached + 2 {
            step += 1;
            for seed in seeds {
                if self.disturb(stop, step, seed * 1000 + step as u64) {
                    last_reached = step;
                }
            }
        }
        // A release stages, commits and pushes. Fewer steps mean that the stand-in for git isn't called.
        assert!(last_reached >= 3, "only {last_reached} steps");
    }
}

#[test]
fn no_work_is_lost_wherever_a_run_is_killed() {
    Experiment::new(PUSH).stop_at_every_step("kill", &[1, 2]);
}

#[test]
fn no_work_is_lost_wherever_a_run_fails() {
    Experiment::new(PUSH).stop_at_every_step("fail", &[3]);
}

#[test]
fn no_work_is_lost_wherever_a_run_that_reopens_is_killed() {
    Experiment::new(REOPEN).stop_at_every_step("kill", &[4, 5]);
}

#[test]
fn no_work_is_lost_wherever_a_run_for_a_pull_request_is_killed() {
    Experiment::new(PULL_REQUEST).stop_at_every_step("kill", &[6, 7]);
}
