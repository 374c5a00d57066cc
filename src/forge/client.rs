//! HTTP for the forges: time-outs, bounded retries, paging, and a token that goes to one host only.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use serde_json::Value;
use ureq::http::{Request, Response, Uri};
use ureq::tls::{RootCerts, TlsConfig};
use ureq::{Agent, AsSendBody, SendBody};

use super::{Asset, Publisher};
use crate::config::Forge;
use crate::error::{Error, Remark, Result};
use crate::reporter::Reporter;
use crate::text;

const ATTEMPTS: u32 = 4;
const FIRST_PAUSE: Duration = Duration::from_millis(500);
/// A forge that asks for a longer wait than this is left for the next run.
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(15);
/// For each read and write, so that a large upload has all the time that it needs while it moves.
const STALL_TIMEOUT: Duration = Duration::from_secs(30);
const MAX_REPLY: u64 = 64 << 20;
const MAX_PAGES: usize = 1000;

pub(super) enum Failure {
    /// It may pass, after the pause that the forge asks for, if it does.
    Passing(Error, Option<Duration>),
    Lasting(Error),
}

pub(super) type Outcome<T> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Lasting(error)
    }
}

pub(super) fn retrying(
    reporter: &mut dyn Reporter,
    mut attempt: impl FnMut(&mut dyn Reporter) -> Outcome<()>,
) -> Result<()> {
    let mut done = 0;
    loop {
        let (error, asked) = match attempt(reporter) {
            Ok(()) => return Ok(()),
            Err(Failure::Lasting(error)) => return Err(error),
            Err(Failure::Passing(error, asked)) => (error, asked),
        };
        let pause = asked.unwrap_or(FIRST_PAUSE * 2_u32.pow(done));
        done += 1;
        if pause > LONGEST_PAUSE {
            return Err(error.detail(format!(
                "the forge asks to wait {} seconds, for its rate limit",
                pause.as_secs()
            )));
        }
        if done == ATTEMPTS {
            return Err(error.detail(format!("that was the last of {ATTEMPTS} attempts")));
        }
        reporter.remark(&Remark::Note(format!(
            "{}; trying again in {:.1} s",
            error.report().message,
            pause.as_secs_f32()
        )));
        std::thread::sleep(pause);
    }
}

pub(super) struct Client<'a> {
    pub(super) publisher: &'a Publisher,
    agent: Agent,
    written: Cell<bool>,
}

struct Reply {
    status: u16,
    body: Value,
    response: Response<()>,
}

/// What is sent before and after a file's bytes, and the type of it all.
pub(super) struct Envelope {
    pub(super) content_type: String,
    pub(super) before: String,
    pub(super) after: String,
}

impl Default for Envelope {
    fn default() -> Self {
        Self {
            content_type: "application/octet-stream".into(),
            before: String::new(),
            after: String::new(),
        }
    }
}

/// The scheme, host and port of an address.
fn origin(url: &str) -> Option<(String, String, u16)> {
    let uri: Uri = url.parse().ok()?;
    let scheme = uri.scheme_str()?;
    Some((
        scheme.into(),
        uri.host()?.to_lowercase(),
        uri.port_u16().unwrap_or(if scheme == "https" { 443 } else { 80 }),
    ))
}

impl<'a> Client<'a> {
    pub(super) fn new(publisher: &'a Publisher) -> Self {
        #[allow(
            deprecated,
            reason = "ring lacks post-quantum key exchange, but builds quickly and on every platform"
        )]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let tls = TlsConfig::builder()
            .root_certs(RootCerts::PlatformVerifier)
            .unversioned_rustls_crypto_provider(provider)
            .build();
        let local = origin(&publisher.site.api)
            .is_some_and(|(_, host, _)| ["localhost", "127.0.0.1", "[::1]"].contains(&&*host));
        let config = Agent::config_builder()
            .tls_config(tls)
            .proxy(ureq::Proxy::try_from_env().filter(|_| !local))
            .http_status_as_error(false)
            .max_redirects(0)
            .user_agent("nyx")
            .timeout_resolve(Some(CONNECT_TIMEOUT))
            .timeout_connect(Some(CONNECT_TIMEOUT))
            .timeout_per_read(Some(STALL_TIMEOUT))
            .timeout_per_write(Some(STALL_TIMEOUT))
            .timeout_recv_body(Some(STALL_TIMEOUT * 4));
        Self {
            publisher,
            agent: config.build().new_agent(),
            written: Cell::new(false),
        }
    }

    pub(super) fn has_written(&self) -> bool {
        self.written.get()
    }

    /// Whether the token may go to `url`: the API's own origin, or GitHub's upload host beside it.
    fn trusts(&self, url: &str) -> bool {
        let Some((ours, theirs)) = origin(&self.publisher.site.api).zip(origin(url)) else {
            return false;
        };
        let uploads = format!("uploads.{}", ours.1.strip_prefix("api.").unwrap_or(&ours.1));
        ours == theirs || self.publisher.site.forge == Forge::Github && (ours.0, uploads, ours.2) == theirs
    }

    fn exchange(&self, method: &str, url: &str, content: Option<(&str, u64)>, body: impl AsSendBody) -> Outcome<Reply> {
        if !self.trusts(url) {
            return Err(Error::blocked(format!(
                "the forge points to {url}, and the token is not sent to another host"
            ))
            .hint("if the forge has moved there, set `api-url` under [publish]")
            .into());
        }
        let Publisher {
            site, variable, token, ..
        } = self.publisher;
        let request = Request::builder().method(method).uri(url);
        let mut request = match site.forge {
            Forge::Github => request
                .header("Authorization", format!("Bearer {token}"))
                .header("Accept", "application/vnd.github+json")
                .header("X-GitHub-Api-Version", "2022-11-28"),
            Forge::Gitlab => request.header(
                if variable == "CI_JOB_TOKEN" {
                    "JOB-TOKEN"
                } else {
                    "PRIVATE-TOKEN"
                },
                token,
            ),
            Forge::Gitea | Forge::Forgejo => request.header("Authorization", format!("token {token}")),
        };
        if let Some((content_type, length)) = content {
            request = request
                .header("Content-Type", content_type)
                .header("Content-Length", length);
        }
        let failed = |cause: ureq::Error| {
            let error = Error::blocked(format!("{method} {url} failed: {cause}"));
            let lasting = matches!(cause, ureq::Error::Http(_) | ureq::Error::BadUri(_))
                || cause.to_string().contains("certificate");
            if lasting {
                Failure::Lasting(error)
            } else {
                Failure::Passing(error, None)
            }
        };
        let request = request.body(body).map_err(|cause| failed(cause.into()))?;
        let (parts, mut body) = self.agent.run(request).map_err(failed)?.into_parts();
        let bytes = body.with_config().limit(MAX_REPLY).read_to_vec().map_err(failed)?;
        let body = serde_json::from_slice(&bytes).unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into());
        self.written
            .set(self.written.get() || !matches!(method, "GET" | "HEAD") && parts.status.is_success());
        Ok(Reply {
            status: parts.status.as_u16(),
            body,
            response: Response::from_parts(parts, ()),
        })
    }

    /// Sends JSON, and follows a renamed repository on the same host.
    fn follow(&self, method: &str, url: &str, body: Option<&Value>) -> Outcome<Reply> {
        let (text, mut url) = (body.map(Value::to_string), url.to_owned());
        for _ in 0..5 {
            let reply = match &text {
                Some(text) => self.exchange(method, &url, Some(("application/json", text.len() as u64)), text)?,
                None => self.exchange(method, &url, None, ())?,
            };
            match reply
                .header("location")
                .filter(|_| matches!(reply.status, 301 | 302 | 307 | 308))
            {
                Some(path) if path.starts_with('/') => {
                    url = url.splitn(4, '/').take(3).collect::<Vec<_>>().join("/") + path
                }
                Some(other) => url = other.into(),
                None => return Ok(reply),
            }
        }
        Err(Error::blocked(format!("{method} {url} is redirected again and again"))
            .hint("check `api-url` under [publish]")
            .into())
    }

    pub(super) fn send(&self, method: &str, url: &str, body: Option<&Value>) -> Outcome<Value> {
        self.accept(method, url, self.follow(method, url, body)?)
            .map(|reply| reply.body)
    }

    /// The object at `url`, or none if the forge has no such thing.
    pub(super) fn find(&self, url: &str) -> Outcome<Option<Value>> {
        let reply = self.follow("GET", url, None)?;
        if reply.status == 404 {
            Ok(None)
        } else {
            self.accept("GET", url, reply).map(|reply| Some(reply.body))
        }
    }

    /// Whether there is a file at `url`, which may be served from another host.
    pub(super) fn has_file(&self, url: &str) -> Outcome<bool> {
        Ok(matches!(self.exchange("HEAD", url, None, ())?.status, 200 | 302))
    }

    /// The items that `keep` accepts, from every page of a list.
    pub(super) fn list(&self, url: &str, keep: impl Fn(&Value) -> bool) -> Outcome<Vec<Value>> {
        let (mut items, mut url) = (Vec::new(), url.to_owned());
        for _ in 0..MAX_PAGES {
            let reply = self.accept("GET", &url, self.follow("GET", &url, None)?)?;
            items.extend(
                reply
                    .body
                    .as_array()
                    .into_iter()
                    .flatten()
                    .filter(|item| keep(item))
                    .cloned(),
            );
            let next = reply
                .header("link")
                .and_then(|links| links.split(',').find(|link| link.contains("rel=\"next\"")));
            match next.and_then(|link| link.split(['<', '>']).nth(1)) {
                Some(next) => url = next.into(),
                None => return Ok(items),
            }
        }
        Err(Error::blocked(format!("the list at {url} has over {MAX_PAGES} pages")).into())
    }

    pub(super) fn upload(
        &self,
        method: &str,
        url: &str,
        asset: &Asset,
        envelope: &Envelope,
        reporter: &mut dyn Reporter,
    ) -> Outcome<()> {
        let file = File::open(&asset.path).map_err(|cause| Error::io("read", &asset.path, &cause))?;
        let watched = Watched {
            file: file.take(asset.size),
            asset,
            reporter,
        };
        let mut content = envelope
            .before
            .as_bytes()
            .chain(watched)
            .chain(envelope.after.as_bytes());
        let length = asset.size + (envelope.before.len() + envelope.after.len()) as u64;
        let reply = self.exchange(
            method,
            url,
            Some((&envelope.content_type, length)),
            SendBody::from_reader(&mut content),
        )?;
        self.accept(method, url, reply).map(drop)
    }

    /// Passes a success on, and sorts anything else into what may pass and what won't.
    fn accept(&self, method: &str, url: &str, reply: Reply) -> Outcome<Reply> {
        let is_page = reply.body.as_str().is_some_and(|text| !text.is_empty()) && method != "PUT";
        if (200..300).contains(&reply.status) && !is_page {
            return Ok(reply);
        }
        let said = ["message", "error", "errors", "error_description"]
            .into_iter()
            .filter_map(|key| reply.body.get(key));
        let said: Vec<String> = said
            .map(|value| value.as_str().map_or_else(|| value.to_string(), String::from))
            .collect();
        let said = text::printable(&said.join(" ").replace(&self.publisher.token, "***"), 400);
        let error =
            Error::blocked(format!("{method} {url} was answered with {}", reply.response.status())).detail(&said);
        let (variable, pause) = (&self.publisher.variable, reply.pause());
        Err(match reply.status {
            403 | 429 if pause.is_some() => Failure::Passing(error, pause),
            403 | 429 if said.to_lowercase().contains("rate limit") => Failure::Passing(error, Some(LONGEST_PAUSE)),
            408 | 429 | 500.. => Failure::Passing(error, pause),
            // Another run was faster, and the next look will show what it made.
            400 | 409 | 422 if reply.status == 409 || said.contains("already") => {
                Failure::Passing(error, Some(Duration::ZERO))
            }
            401 => error
                .hint(format!("the token in {variable} is wrong or has expired"))
                .into(),
            403 | 404 => error
                .hint(format!(
                    "check `repository` and `api-url`, and that the token in {variable} may write releases"
                ))
                .into(),
            413 => error.hint("the file is larger than the forge allows").into(),
            200..300 => error
                .detail("the answer is not JSON")
                .hint("check `api-url` under [publish]")
                .into(),
            _ => error.into(),
        })
    }
}

impl Reply {
    fn header(&self, name: &str) -> Option<&str> {
        self.response.headers().get(name)?.to_str().ok()
    }

    /// How long the forge asks to wait.
    fn pause(&self) -> Option<Duration> {
        let seconds = |name: &str| self.header(name)?.trim().parse().ok().map(Duration::from_secs);
        let reset = |start: &str| {
            seconds(&format!("{start}-reset")).filter(|_| self.header(&format!("{start}-remaining")) == Some("0"))
        };
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        // As in `RateLimit: "baseline";r=0;t=600`.
        let policy = self
            .header("ratelimit")
            .and_then(|value| value.split_once("r=0;t=")?.1.split([';', ',']).next()?.parse().ok());
        seconds("retry-after").or(policy.map(Duration::from_secs)).or_else(|| {
            reset("x-ratelimit")
                .or_else(|| reset("ratelimit"))
                .map(|then| then.saturating_sub(now))
        })
    }
}

/// A file that reports how much of it has been read.
struct Watched<'a> {
    file: io::Take<File>,
    asset: &'a Asset,
    reporter: &'a mut dyn Reporter,
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.file.read(buffer)?;
        self.reporter
            .progress(&self.asset.name, self.asset.size - self.file.limit(), self.asset.size);
        Ok(read)
    }
}
