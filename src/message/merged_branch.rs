//! The branch that a merge commit's subject names.

/// The name of the branch that was merged, if git or a forge wrote the subject.
pub(crate) fn merged_branch(subject: &str) -> Option<&str> {
    let quoted = |start: &str| Some(subject.strip_prefix(start)?.split_once('\'')?.0);
    if let Some(name) = quoted("Merge branch '") {
        return Some(name);
    }
    if let Some(name) = quoted("Merge remote-tracking branch '") {
        return Some(name.split_once('/')?.1);
    }
    // Gitea and Forgejo put the title first, and that may hold any words.
    if subject.starts_with("Merge pull request '") {
        return subject.rsplit_once(") from ")?.1.split(' ').next();
    }
    // GitHub writes the owner before the name.
    if subject.starts_with("Merge pull request #") {
        let name = subject.split_once(" from ")?.1.split(' ').next()?;
        return Some(name.split_once('/')?.1);
    }
    if let ["Merge", name, "into", _] = subject.split(' ').collect::<Vec<_>>()[..] {
        return Some(name);
    }
    // Bitbucket Cloud.
    subject.strip_prefix("Merged in ")?.split(' ').next()
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_forge_has_its_wording() {
        for (subject, name) in [
            ("Merge branch 'release/1.3.0'", Some("release/1.3.0")),
            ("Merge branch 'a' into 'release/1.3.0'", Some("a")),
            (
                "Merge remote-tracking branch 'origin/hotfix-1.0.1' into main",
                Some("hotfix-1.0.1"),
            ),
            ("Merge pull request #7 from kite/release/2.0", Some("release/2.0")),
            (
                "Merge pull request 'Pick (a) from release/9.0' (#7) from topic into main",
                Some("topic"),
            ),
            ("Merged in release/1.3.0 (pull request #7)", Some("release/1.3.0")),
            ("Merge release/1.3.0 into main", Some("release/1.3.0")),
            ("Merge release/1.3.0", None),
        ] {
            assert_eq!(super::merged_branch(subject), name, "{subject}");
        }
    }
}
