//! A forge on loopback that answers as the API documents of GitHub, GitLab and Gitea say.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard};

use serde_json::{Value, json};

pub(crate) const TOKEN: &str = "tok-0123456789";

#[derive(Default)]
pub(crate) struct State {
    pub(crate) releases: Vec<Value>,
    /// The name and the content of each upload.
    pub(crate) uploads: Vec<(String, String)>,
    pub(crate) calls: usize,
    /// The call that fails, whether it takes effect first, and the status line with any headers.
    pub(crate) fault: Option<(usize, bool, &'static str)>,
    pub(crate) read_only: bool,
    /// Where uploads are said to go, if not here.
    pub(crate) upload_origin: Option<String>,
}

pub(crate) struct Forge {
    pub(crate) origin: String,
    state: Arc<Mutex<State>>,
}

struct Request {
    method: String,
    path: String,
    query: String,
    headers: String,
    body: String,
}

impl Forge {
    pub(crate) fn start(kind: &'static str) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let forge = Self {
            origin: format!("http://{}", listener.local_addr().unwrap()),
            state: Arc::default(),
        };
        let (origin, state) = (forge.origin.clone(), Arc::clone(&forge.state));
        std::thread::spawn(move || {
            listener
                .incoming()
                .flatten()
                .for_each(|stream| serve(kind, &origin, &mut state.lock().unwrap(), &stream))
        });
        forge
    }

    pub(crate) fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }
}

fn read(stream: &TcpStream) -> Request {
    let (mut reader, mut head) = (BufReader::new(stream), String::new());
    while reader.read_line(&mut head).unwrap() > 2 {}
    let mut words = head.split(' ');
    let (method, target) = (words.next().unwrap().into(), words.next().unwrap());
    let (path, query) = target.split_once('?').unwrap_or((target, ""));
    let (headers, mut body) = (head.to_lowercase(), String::new());
    let length = headers
        .lines()
        .find_map(|line| line.strip_prefix("content-length: "))
        .map_or(0, |length| length.parse().unwrap());
    reader.take(length).read_to_string(&mut body).unwrap();
    Request {
        method,
        path: path.into(),
        query: query.into(),
        headers,
        body,
    }
}

fn serve(kind: &str, origin: &str, state: &mut State, mut stream: &TcpStream) {
    let request = read(stream);
    state.calls += 1;
    let credential = [
        ("github", "authorization: bearer"),
        ("gitlab", "private-token:"),
        ("gitea", "authorization: token"),
    ];
    let allowed = credential
        .iter()
        .any(|(name, header)| *name == kind && request.headers.contains(&format!("{header} {TOKEN}\r")));
    let fault = state.fault.filter(|(call, ..)| *call == state.calls);
    let (mut status, mut body) = ("401 Unauthorized".to_owned(), json!({ "message": "Bad credentials" }));
    if allowed && fault.is_none_or(|(_, takes_effect, _)| takes_effect) {
        let answer = if kind == "gitlab" {
            gitlab(state, &request)
        } else {
            github(kind, origin, state, &request)
        };
        (status, body) = answer.unwrap_or(("404 Not Found".into(), json!({ "message": "Not Found" })));
    }
    if let Some((.., line)) = fault {
        (status, body) = (line.into(), json!({ "message": format!("no, {TOKEN}") }));
    }
    let body = if request.method == "HEAD" || body.is_null() {
        String::new()
    } else {
        body.to_string()
    };
    write!(
        stream,
        "HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}",
        body.len()
    )
    .ok();
}

fn ok(body: Value) -> Option<(String, Value)> {
    Some(("200 OK".into(), body))
}

/// Also Gitea. A page of the list has one release, so that paging is always needed.
fn github(kind: &str, origin: &str, state: &mut State, request: &Request) -> Option<(String, Value)> {
    let steps: Vec<&str> = request
        .path
        .strip_prefix("/api/repos/acme/app")?
        .split('/')
        .skip(1)
        .collect();
    let sent = || serde_json::from_str::<Value>(&request.body).unwrap();
    let place = |id: &str| {
        state
            .releases
            .iter()
            .position(|release| release["id"].as_u64() == id.parse().ok())
    };
    let parameter = |name: &str| {
        request
            .query
            .split('&')
            .find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))
    };
    match (request.method.as_str(), &steps[..]) {
        ("GET", []) => ok(json!({ "permissions": { "push": !state.read_only } })),
        ("GET", ["releases", "tags", tag]) => ok(state
            .releases
            .iter()
            .find(|release| release["tag_name"] == *tag && release["draft"] == false)?
            .clone()),
        ("GET", ["releases"]) => {
            let page: usize = parameter("page").map_or(1, |page| page.parse().unwrap());
            let link = format!("\r\nLink: <{origin}{}?page={}>; rel=\"next\"", request.path, page + 1);
            Some((
                format!("200 OK{}", if page < state.releases.len() { &link } else { "" }),
                state.releases.get(page - 1).into_iter().cloned().collect(),
            ))
        }
        ("POST", ["releases"]) => {
            let (mut release, id) = (sent(), state.releases.len() + 1);
            if state
                .releases
                .iter()
                .any(|other| other["tag_name"] == release["tag_name"] && (kind == "gitea" || other["draft"] == false))
            {
                return Some((
                    (if kind == "gitea" { "409 Conflict" } else { "422 Invalid" }).into(),
                    json!({ "errors": [{ "code": "already_exists" }] }),
                ));
            }
            let uploads = state.upload_origin.as_deref().unwrap_or(origin);
            (release["id"], release["assets"]) = (id.into(), json!([]));
            release["upload_url"] = format!("{uploads}{}/{id}/assets{{?name,label}}", request.path).into();
            state.releases.push(release.clone());
            Some(("201 Created".into(), release))
        }
        ("PATCH", ["releases", id]) => {
            let place = place(id)?;
            sent()
                .as_object()?
                .iter()
                .for_each(|(key, value)| state.releases[place][key] = value.clone());
            ok(state.releases[place].clone())
        }
        ("GET", ["releases", id, "assets"]) => ok(state.releases[place(id)?]["assets"].clone()),
        ("POST", ["releases", id, "assets"]) => {
            let (place, name) = (place(id)?, parameter("name")?);
            let form = || {
                request
                    .body
                    .split_once("name=\"attachment\"")?
                    .1
                    .split_once("\r\n\r\n")?
                    .1
                    .split("\r\n--")
                    .next()
            };
            state.uploads.push((
                name.into(),
                if kind == "gitea" { form()? } else { &request.body }.into(),
            ));
            state.releases[place]["assets"]
                .as_array_mut()?
                .push(json!({ "id": name, "name": name, "state": "uploaded" }));
            Some(("201 Created".into(), json!({})))
        }
        ("DELETE", ["releases", "assets", id]) => {
            state
                .releases
                .iter_mut()
                .filter_map(|release| release["assets"].as_array_mut())
                .for_each(|assets| assets.retain(|asset| asset["id"].as_u64() != id.parse().ok()));
            Some(("204 No Content".into(), Value::Null))
        }
        _ => None,
    }
}

fn gitlab(state: &mut State, request: &Request) -> Option<(String, Value)> {
    let steps: Vec<&str> = request
        .path
        .strip_prefix("/api/projects/acme%2Fapp")?
        .split('/')
        .skip(1)
        .collect();
    let sent = || serde_json::from_str::<Value>(&request.body).unwrap();
    let place = |tag: &str| state.releases.iter().position(|release| release["tag_name"] == tag);
    match (request.method.as_str(), &steps[..]) {
        ("GET", []) => ok(
            json!({ "permissions": { "project_access": { "access_level": if state.read_only { 20 } else { 40 } } } }),
        ),
        ("GET", ["releases", tag]) => ok(state.releases[place(tag)?].clone()),
        ("POST", ["releases"]) if place(sent()["tag_name"].as_str()?).is_some() => {
            Some(("409 Conflict".into(), json!({ "message": "Release already exists" })))
        }
        ("POST", ["releases"]) => {
            state.releases.push(sent());
            Some(("201 Created".into(), sent()))
        }
        ("POST", ["releases", tag, "assets", "links"]) => {
            let place = place(tag)?;
            state.releases[place]["assets"]["links"].as_array_mut()?.push(sent());
            Some(("201 Created".into(), sent()))
        }
        ("HEAD", ["packages", "generic", _, _, name]) => state
            .uploads
            .iter()
            .find(|(known, _)| known == name)
            .and_then(|_| ok(Value::Null)),
        ("PUT", ["packages", "generic", _, _, name]) => {
            state.uploads.push(((*name).into(), request.body.clone()));
            Some(("201 Created".into(), json!({ "message": "201 Created" })))
        }
        _ => None,
    }
}
