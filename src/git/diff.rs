//! Which files differ between two trees.
//!
//! As `git diff-tree -r --no-renames`: a change of mode counts, and a submodule is a file whose id is its commit.
//! Only the folders that differ are read.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::git::{Blob, Id, Objects, Repo, entries};

/// How one file differs between two trees. None is no file.
pub(crate) struct Difference {
    pub(crate) old: Option<Blob>,
    pub(crate) new: Option<Blob>,
}

/// The files that differ, by path.
pub(crate) type Differences = BTreeMap<String, Difference>;

/// Compares two trees. It runs no program and fetches nothing, so a tree that a partial clone lacks is an error.
pub(crate) fn compare_trees(objects: &Objects, old: Id, new: Id) -> Result<Differences> {
    compare(old, new, |tree, buffer| objects.tree(tree, buffer))
}

impl Repo {
    /// As [`compare_trees`], for commits too. In a partial clone, git fetches the trees that are missing.
    pub(crate) fn differences(&self, old: Id, new: Id) -> Result<Differences> {
        if old == new {
            return Ok(Differences::new());
        }
        let mut objects = self.objects()?;
        let mut tree_of = |id: Id| -> Result<Id> {
            // Only a tree can be missing from a partial clone, and the empty one from any.
            if id.is_empty_tree() || objects.layout.partial && !objects.exists(id) {
                return Ok(id);
            }
            Ok(objects.commit(self, id)?.map_or(id, |commit| commit.tree))
        };
        let (old, new) = (tree_of(old)?, tree_of(new)?);

        if !objects.layout.partial {
            return compare_trees(&objects, old, new);
        }
        compare(old, new, |tree, buffer| {
            if objects.tree(tree, buffer).is_err() {
                let arguments = ["cat-file", "tree", &tree.to_string()];
                *buffer = self.git("compare two trees", &arguments).bytes()?;
            }
            Ok(())
        })
    }
}

fn compare(old: Id, new: Id, read_tree: impl Fn(Id, &mut Vec<u8>) -> Result<()>) -> Result<Differences> {
    let mut differences = Differences::new();
    let mut buffer = Vec::new();
    let mut waiting = vec![(String::new(), [Some(old), Some(new)])];
    while let Some((folder, trees)) = waiting.pop() {
        // By name, and by whether it is a folder: one may take the place of a file.
        let mut children: BTreeMap<(Vec<u8>, bool), [Option<Blob>; 2]> = BTreeMap::new();
        for (side, tree) in trees.into_iter().enumerate() {
            let Some(tree) = tree else { continue };
            read_tree(tree, &mut buffer)?;
            for entry in entries(&buffer, tree) {
                let entry = entry?;
                children.entry((entry.name.into(), entry.is_tree())).or_default()[side] = Some(Blob::of(&entry));
            }
        }

        for ((name, is_folder), [old, new]) in children {
            if old == new {
                continue;
            }
            let path = format!("{folder}{}", String::from_utf8_lossy(&name));
            if is_folder {
                waiting.push((path + "/", [old.map(|old| old.id), new.map(|new| new.id)]));
            } else {
                differences.insert(path, Difference { old, new });
            }
        }
    }
    Ok(differences)
}

#[cfg(all(test, unix))]
mod tests {
    use std::collections::BTreeMap;
    use std::process::Command;

    use crate::git::*;

    const TWO_COMMITS: &str = "git init -q full; cd full; mkdir -p same a/b folder
        touch same/f a/b/edited a/gone tool link file folder/f; git add .; git commit -qm old
        echo new >a/b/edited; chmod +x tool; ln -sf tool link; rm -r a/gone file folder; mkdir file; touch file/f folder
        git add .; git update-index --add --cacheinfo 160000,$(git rev-parse HEAD),module; git commit -qm new
        git config uploadpack.allowFilter true; git clone -q --bare --filter=tree:0 file://$PWD ../treeless
        git diff-tree -r --no-renames HEAD~ HEAD";

    #[test]
    fn the_differences_are_those_that_git_lists_even_in_a_treeless_clone() {
        let home = tempfile::tempdir().unwrap();
        std::fs::write(
            home.path().join(".gitconfig"),
            "[user]\nname = Dev\nemail = dev@example.com",
        )
        .unwrap();
        let output = Command::new("sh")
            .args(["-ec", TWO_COMMITS])
            .current_dir(&home)
            .env_clear()
            .env("PATH", std::env::var_os("PATH").unwrap())
            .env("HOME", home.path())
            .output()
            .unwrap();
        assert!(output.status.success(), "{output:?}");

        let mut expected = BTreeMap::new();
        for line in str::from_utf8(&output.stdout).unwrap().lines() {
            let fields: Vec<&str> = line[1..].split_whitespace().collect();
            let sides = [Blob::parse(fields[0], fields[2]), Blob::parse(fields[1], fields[3])];
            expected.insert(fields[5].to_owned(), sides);
        }
        assert_eq!(expected.len(), 9);

        for name in ["full", "treeless"] {
            let repo = Repo::open(&home.path().join(name)).unwrap();
            let [old, new] = ["HEAD~", "HEAD"].map(|revision| repo.resolve(revision).unwrap());
            let differences = repo.differences(old, new).unwrap().into_iter();
            let found: BTreeMap<_, _> = differences.map(|(path, file)| (path, [file.old, file.new])).collect();
            assert!(found == expected, "{name}: {:?}", found.keys());
        }
    }
}
