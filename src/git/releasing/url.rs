//! The parts of a remote's address, as git reads it.

use gix::url::Scheme;

/// An address on another machine. It never holds the password.
#[derive(Debug, PartialEq)]
pub(crate) struct RemoteUrl {
    pub(crate) transport: Transport,
    pub(crate) user: Option<String>,
    pub(crate) host: String,
    pub(crate) port: Option<u16>,
    /// As it is written, with any percent escapes.
    pub(crate) path: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Transport {
    Http,
    Https,
    Ssh,
    Other,
}

impl RemoteUrl {
    /// None for a local path, or for what is no address.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let mut url = gix::url::parse(text).ok()?;
        // In `helper::https://host/path`, the real address follows the name of a remote helper.
        if matches!(url.scheme, Scheme::Helper(_)) && url.host().is_none() && text.contains("://") {
            url = gix::url::parse(url.path.as_slice()).ok()?;
        }
        let starts_with_drive = text.get(1..2) == Some(":");
        if starts_with_drive {
            return None;
        }
        Some(Self {
            transport: match url.scheme {
                Scheme::Http => Transport::Http,
                Scheme::Https => Transport::Https,
                Scheme::Ssh => Transport::Ssh,
                _ => Transport::Other,
            },
            user: url.user().map(String::from),
            host: as_written(url.host()?, text).into(),
            port: url.port,
            path: url.original_path().to_string(),
        })
    }
}

/// gix puts a host in lower case, but ssh tells the aliases `Work` and `work` apart.
fn as_written<'a>(host: &'a str, text: &'a str) -> &'a str {
    let lower = text.to_ascii_lowercase();
    for before in ["@", "://", ""] {
        if let Some(start) = lower.find(&format!("{before}{host}")) {
            return &text[start + before.len()..][..host.len()];
        }
    }
    host
}

#[cfg(test)]
mod tests {
    use super::RemoteUrl;
    use super::Transport::{Http, Https, Other, Ssh};

    #[test]
    fn an_address_is_split() {
        for (text, transport, user, host, port, path) in [
            ("https://ann:pw@a.test/o/r", Https, Some("ann"), "a.test", None, "/o/r"),
            ("http://[::1]:3000/o/r%20s", Http, None, "[::1]", Some(3000), "/o/r%20s"),
            ("git+ssh://git@a.test:22/r", Ssh, Some("git"), "a.test", Some(22), "/r"),
            ("work@Work:work/r.git", Ssh, Some("work"), "Work", None, "work/r.git"),
            ("My_Host:o/r", Ssh, None, "My_Host", None, "o/r"),
            ("git://a.test/o/r", Other, None, "a.test", None, "/o/r"),
            ("helper::https://a.test/o/r", Https, None, "a.test", None, "/o/r"),
        ] {
            let expected = RemoteUrl {
                transport,
                user: user.map(String::from),
                host: host.into(),
                port,
                path: path.into(),
            };
            assert_eq!(RemoteUrl::parse(text), Some(expected));
        }
    }

    #[test]
    fn a_local_path_is_no_address() {
        for text in ["", "../r.git", "./a:b", "C:/o/r", "C:\\o\\r", "file:///o/r"] {
            assert_eq!(RemoteUrl::parse(text), None, "{text}");
        }
    }
}
