//! Fetching tags and history, through the user's own git.
//!
//! A plain fetch of an old tag into a shallow clone would bring all history behind it, so new tags come
//! with a depth. Git then marks the commits at that depth as shallow, wherever they are, and takes them
//! to have no parents. A mark inside the clone's history hides commits that it had, and a mark ahead of it
//! makes `git pull` see unrelated histories. So each such fetch drops the marks that it didn't need, and
//! recent tags are deepened until they meet the clone.

use std::collections::BTreeSet;

use super::remote::Remote;
use super::shallow;
use crate::error::Result;
use crate::git::RemoteTags;
use crate::git::program::Git;

/// The first step from recent tags back towards the clone, in commits. Each further step is twice as long.
const FIRST_STEP: u32 = 4;
const LONGEST_STEP: u32 = 1 << 24;

/// The options of every fetch: it gets what is asked for, and nothing else.
const FETCH: [&str; 5] = ["fetch", "--quiet", "--no-tags", "--no-prune", "--no-recurse-submodules"];

impl Remote<'_> {
    /// Gets the new tags in `wanted`, of `all` that the remote has.
    /// In a shallow clone, those that are older than its history come without theirs.
    pub(crate) fn fetch_tags(&self, wanted: &BTreeSet<&str>, all: &RemoteTags) -> Result<()> {
        let mut without_commit = BTreeSet::new();
        if self.repo.is_shallow() {
            let objects = self.repo.objects()?;
            for (name, tag) in all {
                if wanted.contains(name.as_str()) && !objects.exists(tag.target) {
                    without_commit.insert(name.as_str());
                }
            }
        }

        let whole = wanted - &without_commit;
        if !whole.is_empty() {
            self.run(self.fetch(&[], tag_refspecs(&whole, all)))?;
        }
        if !without_commit.is_empty() {
            let earlier_marks = shallow::marks(self.repo)?;
            self.run_with_depth(self.fetch(&["--depth=1"], tag_refspecs(&without_commit, all)))?;
            self.connect_recent_tags(&without_commit, &earlier_marks)?;
        }
        Ok(())
    }

    /// Deepens the new tags until each either meets the clone's history, or is older than all of it
    /// and so can't descend from it.
    fn connect_recent_tags(&self, tags: &BTreeSet<&str>, earlier_marks: &BTreeSet<String>) -> Result<()> {
        let Some(oldest) = shallow::history_ends(self.repo)?.iter().map(|end| end.time).min() else {
            return Ok(());
        };

        let mut step = FIRST_STEP;
        let mut previous = Vec::new();
        loop {
            let marks = shallow::recent_marks_outside_history(self.repo, earlier_marks, oldest)?;
            // If the marks didn't move, the remote is shallow too.
            if marks.is_empty() || marks == previous {
                return Ok(());
            }
            if self.deepen_by_id(&marks, step).is_err() {
                let refspecs = tags.iter().map(|name| format!("refs/tags/{name}\n")).collect();
                self.run_with_depth(self.fetch(&[&format!("--deepen={step}")], refspecs))?;
            }
            previous = marks;
            step = (step * 2).min(LONGEST_STEP);
        }
    }

    /// Gives these local tags the remote's values.
    pub(crate) fn replace_tags(&self, names: &[&str]) -> Result<()> {
        if names.is_empty() {
            return Ok(());
        }
        let refspecs = names.iter().map(|name| format!("+refs/tags/{name}:refs/tags/{name}\n"));
        self.run(self.fetch(&[], refspecs.collect()))
    }

    /// Gets the objects of a commit, or of the ref with this full name, and writes no ref.
    pub(crate) fn fetch_objects(&self, name: &str) -> Result<()> {
        self.run(self.fetch(&[], format!("{name}\n")))
    }

    /// Gets `depth` more commits behind the commits in `cuts`.
    pub(crate) fn deepen(&self, cuts: &[String], depth: u32) -> Result<()> {
        if self.deepen_by_id(cuts, depth).is_ok() {
            return Ok(());
        }
        self.fetch_branches(&format!("--deepen={depth}"))
    }

    /// Not every server gives out commits by id, so callers need another way too.
    fn deepen_by_id(&self, commits: &[String], depth: u32) -> Result<()> {
        let option = format!("--depth={}", depth.saturating_add(1));
        self.run_with_depth(self.fetch(&[&option], commits.join("\n") + "\n"))
    }

    pub(crate) fn unshallow(&self) -> Result<()> {
        self.fetch_branches("--unshallow")
    }

    /// Fetches what the clone is set to fetch, with an option that changes its depth.
    fn fetch_branches(&self, option: &str) -> Result<()> {
        let git = self.repo.git(format!("deepen the clone from {}", self.name), &FETCH);
        self.run_with_depth(git.args([option, "--", self.name]))
    }

    /// A fetch of just these refspecs, one to a line.
    fn fetch(&self, options: &[&str], refspecs: String) -> Git {
        self.repo
            .git(format!("fetch from {}", self.name), &FETCH)
            .args(["--no-write-fetch-head", "--no-auto-gc", "--refmap="])
            .args(options)
            .args(["--stdin", "--", self.name])
            .with_identity(self.repo)
            .input(refspecs)
    }

    fn run(&self, fetch: Git) -> Result<()> {
        let fetched = fetch.run();
        self.repo.forget_object_layout();
        fetched
    }

    /// Runs a fetch that may add shallow marks, and drops those that hide commits which are here.
    fn run_with_depth(&self, fetch: Git) -> Result<()> {
        let earlier_marks = shallow::marks(self.repo)?;
        // A fetch that fails may have written its marks already.
        let fetched = self.run(fetch);
        shallow::drop_needless_marks(self.repo, &earlier_marks)?;
        fetched
    }
}

/// Git compares each refspec with each ref, so the shorter way to name the tags is much the faster.
fn tag_refspecs(wanted: &BTreeSet<&str>, all: &RemoteTags) -> String {
    if wanted.len() * 2 <= all.len() {
        return wanted
            .iter()
            .map(|name| format!("refs/tags/{name}:refs/tags/{name}\n"))
            .collect();
    }
    let others = all.keys().filter(|name| !wanted.contains(name.as_str()));
    let exceptions: String = others.map(|name| format!("^refs/tags/{name}\n")).collect();
    format!("refs/tags/*:refs/tags/*\n{exceptions}")
}
