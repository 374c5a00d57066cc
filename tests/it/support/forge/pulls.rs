//! The routes for pull requests.

use serde_json::{Value, json};

use super::{Answer, Request, State, answer};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Pull {
    pub(crate) from: String,
    pub(crate) into: String,
    pub(crate) title: String,
    pub(crate) body: String,
    pub(crate) labels: Vec<String>,
    pub(crate) is_closed: bool,
    pub(crate) is_draft: bool,
    pub(crate) is_from_fork: bool,
}

/// Gitea drops the labels that it doesn't have.
const GITEA_LABELS: [&str; 1] = ["release"];

fn text(fields: &Value, key: &str) -> String {
    fields[key].as_str().unwrap().into()
}

/// Each open request with its number.
fn open(state: &State) -> impl Iterator<Item = (usize, &Pull)> {
    (1..).zip(&state.pulls).filter(|(_, pull)| !pull.is_closed)
}

/// The status with which it is refused, and why.
fn add(state: &mut State, pull: Pull, when_open: &'static str) -> Result<usize, Answer> {
    if let Some(message) = state.denies_pulls {
        return Err(answer("403 Forbidden", json!({ "message": message })));
    }
    if open(state).any(|(_, other)| (&other.from, &other.into) == (&pull.from, &pull.into) && !other.is_from_fork) {
        let errors = json!([{ "message": "A pull request already exists for acme:x." }]);
        return Err(answer(
            when_open,
            json!({ "message": "Validation Failed", "errors": errors }),
        ));
    }
    state.pulls.push(pull);
    Ok(state.pulls.len())
}

fn add_labels<'a>(pull: &mut Pull, names: impl Iterator<Item = &'a str>) {
    pull.labels.extend(names.map(String::from));
    pull.labels.sort();
    pull.labels.dedup();
}

pub(super) fn as_github(is_gitea: bool, state: &mut State, request: &Request<'_>, steps: &[&str]) -> Answer {
    let show = |number: usize, pull: &Pull| {
        json!({
            "number": number,
            "html_url": format!("{}/acme/app/pull/{number}", request.origin),
            "draft": if is_gitea { pull.title.starts_with("WIP:") } else { pull.is_draft },
            "head": { "ref": pull.from, "repo": { "id": if pull.is_from_fork { 43 } else { 42 } } },
            "base": { "ref": pull.into, "repo": { "id": 42 } },
        })
    };
    let too_long = |fields: &Value| {
        !is_gitea
            && fields["body"]
                .as_str()
                .is_some_and(|body| body.chars().count() > 65_536)
    };

    match (request.method.as_str(), steps) {
        ("GET", ["pulls"]) => {
            let head = |pull: &Pull| format!("{}:{}", if pull.is_from_fork { "ann" } else { "acme" }, pull.from);
            let fits = |pull: &Pull| is_gitea || request.parameter("head").is_none_or(|wanted| wanted == head(pull));
            let pulls = open(state).filter(|(_, pull)| fits(pull));
            request.page_of(pulls.map(|(number, pull)| show(number, pull)).collect())
        }
        ("POST" | "PATCH", ["pulls", ..]) if too_long(&request.json()) => {
            answer("422 Invalid", json!({ "message": "body is too long" }))
        }
        ("POST", ["pulls"]) => {
            let fields = request.json();
            let pull = Pull {
                from: text(&fields, "head"),
                into: text(&fields, "base"),
                title: text(&fields, "title"),
                body: text(&fields, "body"),
                is_draft: fields["draft"] == true,
                ..Pull::default()
            };
            match add(state, pull, if is_gitea { "409 Conflict" } else { "422 Invalid" }) {
                Ok(number) => answer("201 Created", show(number, &state.pulls[number - 1])),
                Err(refusal) => refusal,
            }
        }
        ("PATCH", ["pulls", number]) => {
            let (number, fields) = (number.parse::<usize>().ok()?, request.json());
            let pull = state.pulls.get_mut(number - 1)?;
            if fields["state"] == "closed" {
                pull.is_closed = true;
            } else {
                (pull.title, pull.body) = (text(&fields, "title"), text(&fields, "body"));
            }
            answer(if is_gitea { "201 Created" } else { "200 OK" }, show(number, pull))
        }
        ("POST", ["issues", number, "labels"]) => {
            let (pull, fields) = (state.pulls.get_mut(number.parse::<usize>().ok()? - 1)?, request.json());
            let names = fields["labels"].as_array()?.iter().filter_map(Value::as_str);
            add_labels(pull, names.filter(|name| !is_gitea || GITEA_LABELS.contains(name)));
            answer(
                "200 OK",
                pull.labels.iter().map(|name| json!({ "name": name })).collect(),
            )
        }
        _ => None,
    }
}

pub(super) fn as_gitlab(state: &mut State, request: &Request<'_>, steps: &[&str]) -> Answer {
    let show = |number: usize, pull: &Pull| {
        json!({
            "id": number + 1000,
            "iid": number,
            "web_url": format!("{}/acme/app/-/merge_requests/{number}", request.origin),
            "draft": pull.title.starts_with("Draft:"),
            "source_project_id": if pull.is_from_fork { 43 } else { 42 },
            "target_project_id": 42,
        })
    };

    match (request.method.as_str(), steps) {
        ("GET", ["merge_requests"]) => {
            let route = (request.parameter("source_branch")?, request.parameter("target_branch")?);
            let pulls = open(state).filter(|(_, pull)| (&pull.from, &pull.into) == (&route.0, &route.1));
            request.page_of(pulls.map(|(number, pull)| show(number, pull)).collect())
        }
        ("POST", ["merge_requests"]) if std::mem::take(&mut state.lags) => {
            let message = json!({ "message": { "source_branch": ["does not exist"] } });
            answer("400 Bad Request\r\nRetry-After: 0", message)
        }
        ("POST", ["merge_requests"]) => {
            let fields = request.json();
            let pull = Pull {
                from: text(&fields, "source_branch"),
                into: text(&fields, "target_branch"),
                title: text(&fields, "title"),
                body: text(&fields, "description"),
                ..Pull::default()
            };
            match add(state, pull, "409 Conflict") {
                Ok(number) => answer("201 Created", show(number, &state.pulls[number - 1])),
                Err(refusal) => refusal,
            }
        }
        ("PUT", ["merge_requests", number]) => {
            let (number, fields) = (number.parse::<usize>().ok()?, request.json());
            let pull = state.pulls.get_mut(number - 1)?;
            if let Some(labels) = fields["add_labels"].as_str() {
                add_labels(pull, labels.split(','));
            } else if fields["state_event"] == "close" {
                pull.is_closed = true;
            } else {
                (pull.title, pull.body) = (text(&fields, "title"), text(&fields, "description"));
            }
            answer("200 OK", show(number, pull))
        }
        _ => None,
    }
}
