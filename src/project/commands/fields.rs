//! An answer as named fields: for `--json`, `--env`, templates and hooks.

use std::collections::BTreeMap;

use serde_json::{Map, Value, json};

use crate::config::{Config, Package};
use crate::doubt::Doubt;
use crate::error::{Error, Result};
use crate::files::or_dot;
use crate::history::History;
use crate::infer::{CommitVersion, Decision};
use crate::project::{Inference, variable_word};
use crate::version::Version;

#[derive(Clone, serde::Serialize)]
pub(crate) struct Fields(Map<String, Value>);

impl Fields {
    pub(crate) fn of_next_versions(config: &Config, inference: &Inference) -> Vec<Self> {
        let decisions = inference.decisions.iter();
        decisions
            .map(|decision| Self::of_next_version(config, decision, inference))
            .collect()
    }

    pub(crate) fn of_next_version(config: &Config, decision: &Decision, inference: &Inference) -> Self {
        Self::of_decision(config, decision, inference.checkout.branch.as_deref())
    }

    pub(crate) fn of_decision(config: &Config, decision: &Decision, branch: Option<&str>) -> Self {
        let (history, base) = (&decision.history, decision.history.base.as_ref());
        let fields = json!({
            "package": decision.package,
            "version": decision.version,
            "release": decision.is_due(),
            "tag": decision.tag(),
            "bump": decision.bump(),
            "previous_version": base.map(|base| &base.version),
            "previous_tag": base.map(|base| &*base.tag),
            "branch": branch,
            "commit": history.head.to_string(),
            "commits": if decision.complete { Some(own_commits(history)) } else { None },
        });
        Self::with_parts(fields, &decision.version, &decision.doubts).with_path(&config[decision.package_id()])
    }

    pub(crate) fn of_commit_version(config: &Config, answer: &CommitVersion) -> Self {
        let fields = json!({
            "package": answer.package,
            "version": answer.version,
            "tag": answer.tag,
            "branch": answer.branch,
            "commit": answer.commit,
        });
        Self::with_parts(fields, &answer.version, &answer.doubts).with_path(&config[answer.package_id])
    }

    /// Those that a tag tells without its history, so that an upload gets the same in any clone.
    pub(crate) fn of_release(package: &Package, version: &Version, tag: &str) -> Self {
        let mut fields = Self(Map::new());
        fields.set("package", package.name.clone());
        fields.set("version", version.to_string());
        fields.set("tag", tag);
        fields.set_parts(version);
        fields.with_path(package)
    }

    pub(crate) fn of_description(config: &Config, answer: &CommitVersion) -> Self {
        let mut fields = Self::of_commit_version(config, answer);
        fields.set("dirty", answer.is_dirty);
        fields.set("distance", answer.distance);
        fields
    }

    /// The members of the object `fields`, the parts of the version, and the names of the doubts.
    fn with_parts(fields: Value, version: &Version, doubts: &[Doubt]) -> Self {
        let mut fields = match fields {
            Value::Object(members) => Self(members),
            _ => Self(Map::new()),
        };
        fields.set_parts(version);
        fields.set(
            "doubts",
            doubts.iter().map(|doubt| doubt.kind.name()).collect::<Vec<_>>(),
        );
        fields
    }

    fn with_path(mut self, package: &Package) -> Self {
        self.set("path", or_dot(&package.path));
        self
    }

    fn set_parts(&mut self, version: &Version) {
        let [major, minor, patch] = version.core();
        self.set("major", major);
        self.set("minor", minor);
        self.set("patch", patch);
        self.set("prerelease", version.prerelease());
        self.set("build", version.build());
    }

    pub(crate) fn set(&mut self, name: &str, value: impl Into<Value>) {
        self.0.insert(name.into(), value.into());
    }

    /// A field as text. Null is empty, and a list has commas.
    pub(crate) fn text(&self, name: &str) -> String {
        match self.0.get(name) {
            None | Some(Value::Null) => String::new(),
            Some(Value::String(text)) => text.clone(),
            Some(Value::Array(items)) => items.iter().filter_map(Value::as_str).collect::<Vec<_>>().join(","),
            Some(other) => other.to_string(),
        }
    }

    pub(crate) fn into_map(self) -> Map<String, Value> {
        self.0
    }

    pub(crate) fn json(&self) -> String {
        Value::Object(self.0.clone()).to_string()
    }

    /// The `RELEASE_*` variables, with values that need no quoting. `named` puts the package in the names.
    pub(crate) fn variables(all: &[Self], named: bool) -> Result<Vec<(String, String)>> {
        let mut owners: BTreeMap<String, String> = BTreeMap::new();
        let mut variables: Vec<(String, String)> = Vec::new();
        for fields in all {
            let package = fields.text("package");
            let word = variable_word(&package);
            let start = if named {
                format!("RELEASE_{word}")
            } else {
                "RELEASE".into()
            };
            for key in fields.0.keys() {
                let name = format!("{start}_{}", if key == "release" { "due" } else { key }).to_ascii_uppercase();
                if let Some(other) = owners.insert(name.clone(), package.clone()) {
                    return Err(
                        Error::usage(format!("the packages `{other}` and `{package}` would both set {name}"))
                            .hint("rename one, or ask for one at a time with --package"),
                    );
                }
                variables.push((name, variable_value(key, &fields.text(key))));
            }
        }

        // No package can set this name: each of its own has a further `_`, even for a package called `due`.
        if named && all.iter().any(|fields| fields.0.contains_key("release")) {
            let is_due = all.iter().any(|fields| fields.text("release") == "true");
            variables.push(("RELEASE_DUE".into(), is_due.to_string()));
        }

        // All packages share one pull request.
        if named
            && let Some(fields) = all.first()
            && fields.0.contains_key("pull_request")
        {
            let address = variable_value("pull_request", &fields.text("pull_request"));
            variables.push(("RELEASE_PULL_REQUEST".into(), address));
        }
        Ok(variables)
    }
}

/// How many unreleased commits concern the package itself. A change file is no commit.
fn own_commits(history: &History) -> usize {
    history.own_changes().filter(|change| change.file().is_none()).count()
}

/// The value of the field `key`, with `_` for each character that it isn't expected to have.
fn variable_value(key: &str, value: &str) -> String {
    let own_marks = match key {
        "version" => "~",
        "doubts" => ",",
        "pull_request" => ":%",
        _ => "",
    };
    let is_safe = |c: char| c.is_ascii_alphanumeric() || "._+@/-".contains(c) || own_marks.contains(c);
    value.replace(|c| !is_safe(c), "_")
}
