//! What cargo's messages mean. Every failure has the same exit code.

/// The messages from the first error on. Before it come warnings, and whatever a build printed.
fn complaint(messages: &str) -> &str {
    if messages.starts_with("error") {
        return messages;
    }
    messages.find("\nerror").map_or("", |start| &messages[start..])
}

fn has_status(complaint: &str, status: u16) -> bool {
    complaint.contains(&format!("(status {status}")) || complaint.contains(&format!(", got {status}"))
}

/// Whether `cargo info` has read the index, and found no `NAME@VERSION` that isn't yanked.
pub(super) fn is_not_found(messages: &str, spec: &str) -> bool {
    complaint(messages).contains(&format!("could not find `{spec}` in registry"))
}

/// Why a requirement on exactly one version couldn't be met. None if the index wasn't read.
pub(super) fn is_yanked(messages: &str) -> Option<bool> {
    let complaint = complaint(messages);
    if complaint.contains(" is yanked") {
        return Some(true);
    }
    lacks_dependency(complaint).then_some(false)
}

pub(super) fn lacks_dependency(messages: &str) -> bool {
    let complaint = complaint(messages);
    complaint.contains("no matching package") || complaint.contains("failed to select a version")
}

pub(super) fn is_duplicate(messages: &str) -> bool {
    let complaint = complaint(messages);
    complaint.contains(" already exists on ")
        || complaint.contains("` is already uploaded")
        || (has_status(complaint, 409) && complaint.contains("already exists"))
}

/// The `NAME@VERSION` that a dry run saw in the index.
pub(super) fn duplicate_in_dry_run(messages: &str) -> Option<&str> {
    let mut warnings = messages.lines().filter_map(|line| line.strip_prefix("warning: crate "));
    warnings.find_map(|warning| Some(warning.split_once(" already exists on ")?.0))
}

/// Whether cargo gave up waiting for the index to list an upload. It exits with 0 all the same.
pub(super) fn index_is_late(messages: &str) -> bool {
    messages.contains("warning: timed out waiting for")
}

/// The fix for a failure that has a known one.
pub(super) fn hint(messages: &str, registry: &str) -> Option<String> {
    let complaint = complaint(messages);
    let says = |words: &[&str]| words.iter().any(|word| complaint.contains(word));
    if has_status(complaint, 429) {
        return Some("the registry limits how fast it is used; wait as long as it says, or ten minutes".into());
    }
    if says(&["require a credential-provider"]) {
        return Some(
            "reading this registry needs a token; set CARGO_REGISTRY_GLOBAL_CREDENTIAL_PROVIDERS=cargo:token too"
                .into(),
        );
    }
    if says(&["can only be published using Trusted Publishing"]) {
        return Some(
            "upload from the trusted workflow, or allow tokens in the crate's settings at the registry".into(),
        );
    }
    if has_status(complaint, 401)
        || has_status(complaint, 403)
        || says(&["no token found", "non-empty token", "token rejected"])
    {
        let (variable, form) = match registry {
            super::CRATES_IO => ("CARGO_REGISTRY_TOKEN".into(), ""),
            name => (
                format!("CARGO_REGISTRIES_{}_TOKEN", name.to_uppercase().replace('-', "_")),
                "; a Gitea wants it as `Bearer TOKEN`",
            ),
        };
        return Some(format!(
            "set {variable} to a token that may publish this crate, or run `cargo login --registry {registry}`{form}"
        ));
    }
    if says(&["registry index was not found"]) {
        return Some(format!(
            "add [registries.{registry}] with its `index` to .cargo/config.toml"
        ));
    }
    if says(&["not yet committed into git"]) {
        return Some("commit, delete or ignore the files that cargo names, or `exclude` them in Cargo.toml".into());
    }
    if says(&["--locked was passed"]) {
        return Some("run `cargo update --workspace`, and commit Cargo.lock".into());
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    const REFUSED: &str = "   Uploading a v1.0.0\nerror: failed to publish a v1.0.0\n\nCaused by:\n  ";

    #[test]
    fn only_the_crate_itself_can_be_not_found() {
        for (messages, expected) in [
            ("Updating\nerror: could not find `a@1.0.0` in registry `g`", true),
            ("error: could not find `Cargo.toml` in `/a`", false),
            ("error: config.json not found in registry", false),
        ] {
            assert_eq!(is_not_found(messages, "a@1.0.0"), expected, "{messages}");
        }
    }

    #[test]
    fn yanked_versions() {
        for (messages, expected) in [
            (
                "error: failed to select a version\n  version 1.0.0 is yanked",
                Some(true),
            ),
            ("error: failed to select a version for the requirement", Some(false)),
            ("error: no matching package named `a` found", Some(false)),
            ("error: download of config.json failed", None),
        ] {
            assert_eq!(is_yanked(messages), expected, "{messages}");
        }
    }

    #[test]
    fn duplicates() {
        for (cause, expected) in [
            ("crate a@1.0.0 already exists on `g` index", true),
            ("an error (status 409 Conflict): package version already exists", true),
            (
                "an error (status 400 Bad Request): crate version `1.0.0` is already uploaded",
                true,
            ),
            ("an error (status 409 Conflict): the index is locked", false),
            ("failed to get a 200 OK response, got 500", false),
        ] {
            assert_eq!(is_duplicate(&format!("{REFUSED}{cause}")), expected, "{cause}");
        }
    }

    #[test]
    fn warnings() {
        let duplicate = "Updating\nwarning: crate a@1.0.0 already exists on `g` index\n";
        assert_eq!(duplicate_in_dry_run(duplicate), Some("a@1.0.0"));
        assert!(!is_duplicate(duplicate) && !index_is_late(duplicate));
        assert!(index_is_late("warning: timed out waiting for a v1.0.0 to be available"));
    }

    #[test]
    fn hints() {
        for (cause, registry, expected) in [
            (
                "failed to get a 200 OK response, got 401",
                "my-own",
                "CARGO_REGISTRIES_MY_OWN_TOKEN",
            ),
            (
                "an error (status 403 Forbidden): no owner",
                "crates-io",
                "CARGO_REGISTRY_TOKEN",
            ),
            (
                "(status 403 Forbidden): New versions of this crate can only be published using Trusted Publishing",
                "crates-io",
                "from the trusted workflow, or allow tokens",
            ),
            ("no token found for `g`", "g", "cargo login --registry g"),
            ("an error (status 429 Too Many Requests)", "g", "wait"),
        ] {
            let hint = hint(&format!("{REFUSED}{cause}"), registry);
            assert!(hint.is_some_and(|hint| hint.contains(expected)), "{cause}");
        }
        assert_eq!(hint(REFUSED, "g"), None);
    }
}
