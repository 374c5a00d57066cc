//! The environment and the clock, read once.

use std::collections::BTreeMap;
use std::time::{SystemTime, UNIX_EPOCH};

use crate::error::{Error, Result};

#[derive(Clone)]
pub(crate) struct Env {
    pub(crate) variables: BTreeMap<String, String>,
    /// Seconds since 1970.
    pub(crate) now: i64,
}

impl Env {
    pub(crate) fn read() -> Self {
        let variables = std::env::vars_os()
            .filter(|(_, value)| !value.is_empty())
            .map(|(name, value)| {
                (
                    name.to_string_lossy().into_owned(),
                    value.to_string_lossy().into_owned(),
                )
            });
        let mut variables: BTreeMap<String, String> = variables.collect();
        if cfg!(windows) {
            // Windows ignores the case of a name, so each is also known in capitals.
            for (name, value) in variables.clone() {
                variables.insert(name.to_ascii_uppercase(), value);
            }
        }

        let elapsed = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        Self {
            variables,
            now: i64::try_from(elapsed.as_secs()).unwrap_or(i64::MAX),
        }
    }

    /// When a release is made: now, or at `SOURCE_DATE_EPOCH`. In seconds since 1970.
    pub(crate) fn release_time(&self) -> Result<i64> {
        let Some(text) = self.get("SOURCE_DATE_EPOCH") else {
            return Ok(self.now);
        };
        match text.trim().parse() {
            Ok(seconds) if jiff::Timestamp::from_second(seconds).is_ok() => Ok(seconds),
            _ => Err(
                Error::usage(format!("SOURCE_DATE_EPOCH is `{}`", crate::text::printable(text, 40)))
                    .hint("set it to a number of seconds since 1970, as `date +%s` prints it"),
            ),
        }
    }

    /// The home folder, as git finds it.
    #[cfg(feature = "publish")]
    pub(crate) fn home(&self) -> Option<&str> {
        match self.get("HOME") {
            None if cfg!(windows) => self.get("USERPROFILE"),
            home => home,
        }
    }

    /// A variable's value. An empty variable is unset.
    pub(crate) fn get(&self, name: &str) -> Option<&str> {
        self.variables.get(name).map(String::as_str)
    }
}

#[cfg(all(test, feature = "publish"))]
mod tests {
    use super::Env;

    #[test]
    fn the_user_profile_stands_in_for_home_on_windows() {
        let mut env = Env {
            variables: [("USERPROFILE".into(), "profile".into())].into(),
            now: 0,
        };
        assert_eq!(env.home(), cfg!(windows).then_some("profile"));

        env.variables.insert("HOME".into(), "home".into());
        assert_eq!(env.home(), Some("home"));
    }
}
