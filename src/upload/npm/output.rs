//! Reading what npm, pnpm and Yarn print. The output of a package's scripts is mixed in with it.

use serde_json::Value;

use crate::version::Version;

pub(super) const YARN_HAS_NO_TOKEN: &str = "YN0033";
/// How many places are tried as the start of the JSON that ends an output: one for each packed file, and a few more.
const MOST_STARTS: usize = 1_000_000;

/// The failures that have a known meaning.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Fault {
    Duplicate,
    /// The registry had the version once. It says so for good after an `npm unpublish`.
    VersionUsed,
    NotFound,
    Credentials,
    OneTimePassword,
    RateLimit,
    DistTag,
    DevEngines,
    NotInstalled,
}

/// The first that is found counts. The npm registry refuses a duplicate with 403, and has a 409 that means "try again".
const SIGNS: &[(&str, Option<Fault>)] = &[
    ("npm error command failed", None),
    ("npm err! command failed", None),
    ("elifecycle", None),
    ("failed to save packument", Some(Fault::RateLimit)),
    ("cannot publish over", Some(Fault::Duplicate)),
    ("previously staged", Some(Fault::Duplicate)),
    ("code e409", Some(Fault::Duplicate)),
    ("code epublishconflict", Some(Fault::Duplicate)),
    ("response code: 409", Some(Fault::Duplicate)),
    ("(status 409", Some(Fault::Duplicate)),
    ("otp_non_interactive", Some(Fault::OneTimePassword)),
    ("code eotp", Some(Fault::OneTimePassword)),
    ("one-time password", Some(Fault::OneTimePassword)),
    ("code e404", Some(Fault::NotFound)),
    ("response code: 404", Some(Fault::NotFound)),
    ("(status 404", Some(Fault::NotFound)),
    ("(status 429", Some(Fault::RateLimit)),
    ("code e429", Some(Fault::RateLimit)),
    ("response code: 429", Some(Fault::RateLimit)),
    ("code eneedauth", Some(Fault::Credentials)),
    ("code e401", Some(Fault::Credentials)),
    ("code e403", Some(Fault::Credentials)),
    ("response code: 401", Some(Fault::Credentials)),
    ("response code: 403", Some(Fault::Credentials)),
    ("(status 401", Some(Fault::Credentials)),
    ("(status 403", Some(Fault::Credentials)),
    ("yn0033", Some(Fault::Credentials)),
    ("yn0041", Some(Fault::Credentials)),
    ("tag name is invalid", Some(Fault::DistTag)),
    ("code ebaddevengines", Some(Fault::DevEngines)),
    ("cannot_resolve_workspace_protocol", Some(Fault::NotInstalled)),
    ("present in your lockfile", Some(Fault::NotInstalled)),
];

/// What the lines in which a tool complains have in them.
const COMPLAINTS: [&str; 10] = [
    "npm error ",
    "npm err! ",
    "elifecycle",
    "err_pnpm_",
    "yn0033",
    "yn0035",
    "yn0041",
    "internal error: ",
    "usage error: ",
    "one-time password:",
];

/// Why a tool failed, if that is known. A failed script has no known meaning, whatever it printed.
pub(super) fn fault(output: &str) -> Option<Fault> {
    let output = unwrapped(output).to_ascii_lowercase();
    let mut complaints = String::new();
    for line in output.lines() {
        // npm starts its own complaint with a code. What came before is a script's.
        if line.starts_with("npm error code ") || line.starts_with("npm err! code ") {
            complaints.clear();
        }
        if COMPLAINTS.iter().any(|mark| line.contains(mark)) {
            complaints += line;
            complaints.push('\n');
        }
    }
    let has = |words: &str| complaints.contains(words);
    let fault = SIGNS.iter().find(|(sign, _)| has(sign))?.1?;
    let is_bad_request = has("code e400") || has("(status 400") || has("response code: 400");
    if fault == Fault::Duplicate && is_bad_request && has("cannot publish over previously published version") {
        return Some(Fault::VersionUsed);
    }
    Some(fault)
}

/// pnpm 12 prints an error's code, and then wraps its message over lines that start with `×` and `│`.
fn unwrapped(output: &str) -> String {
    let mut joined = String::new();
    for line in output.lines().filter(|line| !line.trim().is_empty()) {
        let (separator, text) = match line.trim().strip_prefix(['×', '│']) {
            Some(rest) => (' ', rest.trim_start()),
            None => ('\n', line),
        };
        joined.push(separator);
        joined += text;
    }
    joined
}

/// What came of a `publish`.
#[derive(PartialEq, Eq, Debug)]
pub(super) enum PublishOutcome {
    Uploaded,
    /// It exited with 0, and didn't say that it uploaded. pnpm does so when npm is killed.
    Unconfirmed,
    ScriptFailedAfterwards(&'static str),
    Failed(Option<Fault>),
}

/// `id` is `name@version`.
pub(super) fn outcome(has_succeeded: bool, output: &str, id: &str) -> PublishOutcome {
    if has_succeeded {
        // As npm, pnpm 11 and Yarn say it.
        let endings = [
            format!("+ {id}"),
            format!("Published package {id}"),
            "Package archive published".into(),
        ];
        let confirms = |line: &str| endings.iter().any(|ending| line.ends_with(ending));
        if output.lines().any(confirms) {
            return PublishOutcome::Uploaded;
        }
        return PublishOutcome::Unconfirmed;
    }

    // npm and pnpm announce each script, and start these two only after the upload.
    let fault = fault(output);
    for script in ["postpublish", "publish"] {
        let announces = |line: &str| line.split(' ').take(3).eq([">", id, script]);
        let failed_in_pnpm_12 = |line: &str| line.ends_with(&format!(" {script}: Failed"));
        if fault.is_none() && output.lines().any(|line| announces(line) || failed_in_pnpm_12(line)) {
            return PublishOutcome::ScriptFailedAfterwards(script);
        }
    }
    PublishOutcome::Failed(fault)
}

/// The answer of `npm view`, which is one version or a list, or of `yarn npm info`.
///
/// What is no version is left out, as npm leaves it out.
pub(super) fn versions(json: &str) -> Option<Vec<Version>> {
    let answer: Value = serde_json::from_str(json).ok()?;
    let list = match answer.get("versions").unwrap_or(&answer) {
        Value::Array(list) => list,
        one @ Value::String(_) => std::slice::from_ref(one),
        _ => return None,
    };
    Some(list.iter().filter_map(|item| item.as_str()?.parse().ok()).collect())
}

/// The version with this dist-tag, in the answer of `yarn npm info`.
pub(super) fn tagged(json: &str, dist_tag: &str) -> Option<Version> {
    let answer: Value = serde_json::from_str(json).ok()?;
    answer["dist-tags"][dist_tag].as_str()?.parse().ok()
}

/// What a `pack` made.
#[derive(PartialEq, Eq, Debug)]
pub(super) struct Packed {
    /// `name@version`. Yarn doesn't tell it.
    pub(super) id: Option<String>,
    pub(super) files: Vec<String>,
}

/// Splits the output of `pack --json` into what is for people, and the result.
pub(super) fn packed(output: &str) -> (String, Option<Packed>) {
    if let Some((before, packed)) = packed_by_npm(output) {
        return (before.into(), Some(packed));
    }
    let mut files = Vec::new();
    for line in output.lines() {
        if let Ok(line) = serde_json::from_str::<Value>(line) {
            files.extend(line["location"].as_str().map(String::from));
        }
    }
    let packed = (!files.is_empty()).then_some(Packed { id: None, files });
    (yarn_messages(output), packed)
}

/// npm and pnpm print the JSON last, perhaps straight after a script's unfinished line.
fn packed_by_npm(output: &str) -> Option<(&str, Packed)> {
    let starts = output.rmatch_indices(['[', '{']).map(|(start, _)| start);
    let mut starts = starts
        .filter(|start| output[start + 1..].starts_with(['\n', '\r']))
        .take(MOST_STARTS);
    let (start, json) =
        starts.find_map(|start| Some((start, serde_json::from_str::<Value>(&output[start..]).ok()?)))?;

    // The package stands alone, in a list, or under its name.
    let package = match &json {
        Value::Array(list) => list.first()?,
        _ if json["files"].is_array() => &json,
        _ => json.as_object()?.values().next()?,
    };
    let paths = package["files"].as_array()?.iter();
    let packed = Packed {
        id: Some(format!(
            "{}@{}",
            package["name"].as_str()?,
            package["version"].as_str()?
        )),
        files: paths
            .filter_map(|file| file["path"].as_str().map(String::from))
            .collect(),
    };
    Some((&output[..start], packed))
}

/// The lines for people in Yarn's output, which has a line of JSON for each. Stack traces are left out.
pub(super) fn yarn_messages(output: &str) -> String {
    let mut messages = String::new();
    for line in output.lines().filter(|line| !line.starts_with("    at ")) {
        let json = serde_json::from_str::<Value>(line).ok().filter(Value::is_object);
        if let Some(message) = json.as_ref().map_or(Some(line), |json| json["data"].as_str()) {
            messages += message;
            messages.push('\n');
        }
    }
    messages
}

#[cfg(any(fuzzing, test))]
pub(crate) fn read_in_every_way(output: &str) {
    outcome(false, output, "ui@1.0.0");
    versions(output);
    tagged(output, "beta");
    packed(output);
}

#[cfg(test)]
#[allow(clippy::unwrap_used)]
mod tests {
    use super::*;

    #[test]
    fn faults() {
        use Fault::*;
        for (output, expected) in [
            ("npm error code E404\nnpm error 404 No match found", Some(NotFound)),
            ("npm ERR! code E404", Some(NotFound)),
            ("npm error code E500\nnpm error 500 GET /e404", None),
            ("npm error code ECONNREFUSED", None),
            ("npm error code E409\nnpm error 409 Conflict", Some(Duplicate)),
            (
                "npm error code E409\nnpm error Failed to save packument",
                Some(RateLimit),
            ),
            (
                "npm error code E403\nnpm error 403 You cannot publish over it",
                Some(Duplicate),
            ),
            ("npm error code E403\nnpm error 403 Forbidden", Some(Credentials)),
            ("npm error code ENEEDAUTH", Some(Credentials)),
            ("npm error code EOTP", Some(OneTimePassword)),
            ("npm error code E429", Some(RateLimit)),
            ("ok 1 cannot publish over\nnpm error code E401", Some(Credentials)),
            ("npm error code E409\nnpm error code 1\nnpm error command failed", None),
            ("npm error code E409\n ELIFECYCLE  Command failed", None),
            (
                "➤ YN0035: exists\n➤ YN0035:   Response Code: 409 (Conflict)",
                Some(Duplicate),
            ),
            ("➤ YN0035:   Response Code: 500 (Internal Server Error)", None),
            (
                r#"{"displayName":"YN0035","data":"  Response Code: 404"}"#,
                Some(NotFound),
            ),
            (
                "➤ YN0041: Invalid authentication (as an unknown user)",
                Some(Credentials),
            ),
        ] {
            assert_eq!(fault(output), expected, "{output}");
        }
    }

    #[test]
    fn only_a_400_says_that_a_version_is_used_up() {
        use Fault::*;
        for (code, message, expected) in [
            (
                400,
                "Cannot publish over previously published version \"1.0.0\".",
                VersionUsed,
            ),
            (
                403,
                "You cannot publish over the previously published versions: 1.0.0.",
                Duplicate,
            ),
            (
                409,
                "Cannot publish over previously staged version \"1.0.0\".",
                Duplicate,
            ),
        ] {
            for output in [
                format!("npm error code E{code}\nnpm error {code} {message}"),
                format!("ERR_PNPM_FAILED_TO_PUBLISH Failed (status {code} No): {message}"),
                format!("➤ YN0035: {message}\n➤ YN0035:   Response Code: {code}"),
            ] {
                assert_eq!(fault(&output), Some(expected), "{output}");
            }
        }
    }

    #[test]
    fn faults_of_a_pnpm_that_uploads_by_itself() {
        use Fault::*;
        for (status, expected) in [
            ("401 Unauthorized): no", Some(Credentials)),
            ("403 Forbidden): no", Some(Credentials)),
            ("403 Forbidden): You cannot publish over it", Some(Duplicate)),
            ("404 Not Found): no", Some(NotFound)),
            ("409 Conflict): no", Some(Duplicate)),
            ("429 Too Many Requests): no", Some(RateLimit)),
            ("500 Internal Server Error): no", None),
        ] {
            let wrapped = status.replace(' ', "\n  │ ");
            for output in [
                format!("ERR_PNPM_FAILED_TO_PUBLISH Failed (status {status}"),
                format!("Error: ERR_PNPM_FAILED_TO_PUBLISH\n\n  × Failed (status\n  │ {wrapped}"),
            ] {
                assert_eq!(fault(&output), expected, "{output}");
            }
        }
        assert_eq!(fault("Error: ERR_PNPM_OTP_NON_INTERACTIVE"), Some(OneTimePassword));
        assert_eq!(fault("tests\n  × handles (status 409)"), None);
    }

    #[test]
    fn outcomes() {
        use PublishOutcome::*;
        for (has_succeeded, output, expected) in [
            (true, "npm notice\n+ ui@1.0.0", Uploaded),
            (true, "➤ YN0000: Package archive published", Uploaded),
            (true, "+ ui@1.0.0-beta.1", Unconfirmed),
            (true, "✅ Published package ui@1.0.0", Uploaded),
            (true, "✅ Published package ui@1.0.0-beta.1", Unconfirmed),
            (true, "? Do you want to continue?", Unconfirmed),
            (
                false,
                "> ui@1.0.0 publish\n> ui@1.0.0 postpublish /ui",
                ScriptFailedAfterwards("postpublish"),
            ),
            (
                false,
                "> ui@1.0.0 publish\nnpm error command failed",
                ScriptFailedAfterwards("publish"),
            ),
            (
                false,
                "> ui@1.0.0 prepublishOnly\nnpm error command failed",
                Failed(None),
            ),
            (
                false,
                "✅ Published package ui@1.0.0\n. postpublish: Failed",
                ScriptFailedAfterwards("postpublish"),
            ),
            (false, ". prepublish: Failed", Failed(None)),
            (false, "npm error code E409", Failed(Some(Fault::Duplicate))),
        ] {
            assert_eq!(outcome(has_succeeded, output, "ui@1.0.0"), expected, "{output}");
        }
    }

    #[test]
    fn lists_of_versions() {
        for (json, expected) in [
            (r#""1.0.0""#, Some("1.0.0")),
            (r#"["1.0.0", "odd", "2.0.0-rc.1"]"#, Some("1.0.0 2.0.0-rc.1")),
            (r#"{"name": "ui", "versions": ["1.0.0"]}"#, Some("1.0.0")),
            (r#"{"type": "warning"}"#, None),
            ("", None),
        ] {
            let texts = versions(json).map(|list| Vec::from_iter(list.iter().map(Version::to_string)).join(" "));
            assert_eq!(texts.as_deref(), expected, "{json}");
        }
    }

    #[test]
    fn packed_files() {
        let package = "{\n\"name\": \"ui\", \"version\": \"1.0.0\", \"files\": [\n{\n\"path\": \"a.js\"}]}";
        for json in [
            package.into(),
            format!("[\n{package}]\n"),
            format!("{{\n\"ui\": {package}}}"),
        ] {
            let (before, result) = packed(&format!("[\nbuilt{json}"));
            let result = result.unwrap();
            assert_eq!((before.as_str(), result.id.as_deref()), ("[\nbuilt", Some("ui@1.0.0")));
            assert_eq!(result.files, ["a.js"]);
        }

        let (messages, result) = packed("{\"data\":\"built\"}\n{\"base\":\"/ui\"}\n{\"location\":\"a.js\"}\n");
        assert_eq!(messages, "built\n");
        assert_eq!(result.unwrap().files, ["a.js"]);
        assert_eq!(packed("{\n\"error\": {}\n}").1, None);
    }
}
