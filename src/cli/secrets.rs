//! Keeping credentials out of every message.

use crate::env::Env;

const MASK: &str = "***";
/// Masking a shorter value would garble ordinary words, and give the value away by doing so.
const SHORTEST: usize = 6;

#[derive(Clone, Default)]
pub(crate) struct Secrets(Vec<String>);

impl Secrets {
    /// The values of the variables whose names say that they are secret.
    pub(crate) fn of(env: &Env) -> Self {
        let is_secret = |name: &str| {
            ["TOKEN", "PASSWORD", "PASSWD", "SECRET", "API_KEY"]
                .iter()
                .any(|end| name.ends_with(end))
        };
        let mut secrets = Self::default();
        for (name, value) in &env.variables {
            if is_secret(name) {
                secrets.add(value);
            }
        }
        secrets
    }

    pub(crate) fn add(&mut self, value: &str) {
        let value = value.trim();
        if value.len() >= SHORTEST {
            self.0.push(value.into());
            self.0.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
        }
    }

    /// Adds the password in an HTTP address, or the user if it stands alone, as a token does.
    pub(crate) fn add_from_url(&mut self, url: &str) {
        if let Some(user) = url
            .strip_prefix("https://")
            .or_else(|| url.strip_prefix("http://"))
            .and_then(user_info)
        {
            self.add(user.split_once(':').map_or(user, |(_, password)| password));
        }
    }

    /// `text` without the known values, and without the credentials of any address in it.
    pub(crate) fn scrub(&self, text: &str) -> String {
        let mut parts = text.split("://");
        let mut clean = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            clean.push_str("://");
            let mut rest = part;
            if let Some(user) = user_info(part) {
                clean.push_str(MASK);
                rest = &part[user.len()..];
            }
            let end = rest
                .find(|c: char| c.is_whitespace() || c == '\'')
                .unwrap_or(rest.len());
            match rest[..end].split_once('?') {
                Some((address, query)) if query.to_lowercase().contains("token=") => {
                    clean.extend([address, "?", MASK, &rest[end..]])
                }
                _ => clean.push_str(rest),
            }
        }

        for secret in &self.0 {
            if clean.contains(secret) {
                clean = clean.replace(secret, MASK);
            }
        }
        clean
    }
}

/// What stands before the `@` in an address without its scheme.
fn user_info(address: &str) -> Option<&str> {
    let word = address.split(char::is_whitespace).next()?;
    let authority = word.split('/').next()?;
    // A password that holds a slash is not valid in an address, but people write it, and git repeats it.
    let has_password = authority
        .split_once(':')
        .is_some_and(|(_, rest)| !rest.bytes().all(|byte| byte.is_ascii_digit()));
    let (user, _) = match authority.rsplit_once('@') {
        None if has_password => word.rsplit_once('@')?,
        split => split?,
    };
    Some(user)
}
