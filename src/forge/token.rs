//! The token for a forge's API, from the environment.

use crate::config::Publish;
use crate::env::Env;
use crate::error::{Error, Result};
use crate::forge::Site;

pub(super) struct Token {
    /// The name of the variable that holds it.
    pub(super) variable: String,
    pub(super) value: String,
    /// Whether it belongs to a CI job or an app. The forge doesn't tell what such a token may do.
    pub(super) is_for_job: bool,
}

impl Token {
    pub(super) fn find(env: &Env, publish: &Publish, site: &Site) -> Result<Self> {
        let variables = match publish.token_env.as_deref() {
            Some(variable) => vec![variable],
            None => site.kind.token_variables.to_vec(),
        };
        let found = variables.iter().find_map(|name| Some((*name, env.get(name)?.trim())));
        let Some((variable, value)) = found else {
            return Err(missing(variables[0], site));
        };
        if !value.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(
                Error::blocked(format!("{variable} holds a space or a line break, so it is no token"))
                    .hint("set it to the token alone"),
            );
        }

        Ok(Self {
            variable: variable.into(),
            value: value.into(),
            is_for_job: (site.kind.is_job_token)(variable, value, env),
        })
    }
}

fn missing(variable: &str, site: &Site) -> Error {
    // A token that was pasted in place of its variable's name must not be repeated.
    let looks_like_token = variable.contains(|c: char| c.is_ascii_lowercase()) && variable.len() > 30;
    let shown = if looks_like_token {
        "the variable that `token-env` names"
    } else {
        variable
    };
    Error::blocked(format!("there is no token for {}", site.api))
        .hint(format!("set {shown}, or name another variable with `token-env`"))
}
