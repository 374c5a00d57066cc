//! Jinja-style templates, within limits. Values are inserted as text and never evaluated.

use std::collections::HashSet;
use std::sync::{Arc, Mutex};

use minijinja::syntax::SyntaxConfig;
use minijinja::value::{Serde, ValueKind};
use minijinja::{Environment, ErrorKind, UndefinedBehavior, Value};
use serde::Serialize;

use crate::config::mask;
use crate::env::Env;
use crate::error::{Error, Result};
use crate::text;
use crate::version::style::{self, Style};

const MAX_LENGTH: usize = 64 * 1024;
/// The engine recurses along a chain of operators, so one expression has a limit of its own.
const MAX_EXPRESSION: usize = 2048;
/// About a million steps, or 64 MB of text.
pub(crate) const FUEL: u64 = 1_000_000;
const MAX_DEPTH: usize = 100;

/// Renders `source` with the fields of `values`, and `env`. `what` names the template in errors.
pub(crate) fn render(what: &str, source: &str, values: impl Serialize, env: &Env) -> Result<String> {
    render_with_fuel(what, source, values, env, FUEL)
}

/// As [`render`], for values so many that they need more than the usual [`FUEL`].
pub(crate) fn render_with_fuel(
    what: &str,
    source: &str,
    values: impl Serialize,
    env: &Env,
    fuel: u64,
) -> Result<String> {
    render_with(what, source, values, env, fuel, &StyleFilters::default())
}

/// The filters that write a version in a style, as in `{{ version | pep440 }}`.
#[derive(Clone, Default)]
pub(crate) struct StyleFilters {
    /// A text that `--style` wrote. It no longer tells the whole version, so the filters refuse it.
    pub(crate) respelled: Option<String>,
    warnings: Arc<Mutex<Vec<String>>>,
}

impl StyleFilters {
    /// The warnings about the versions that the filters wrote.
    #[cfg(feature = "cli")]
    pub(crate) fn warnings(&self) -> Vec<String> {
        self.warnings.lock().map(|all| all.clone()).unwrap_or_default()
    }

    fn apply(&self, name: &str, style: Style, value: &Value) -> Result<String, minijinja::Error> {
        if value.is_undefined() {
            return Err(ErrorKind::UndefinedError.into());
        }
        let refusal = |cause: String| minijinja::Error::new(ErrorKind::InvalidOperation, cause);
        let Some(text) = value.as_str() else {
            let kind = value.kind();
            return Err(refusal(format!("the filter `{name}` needs a version, not {kind}")));
        };
        if self.respelled.as_deref() == Some(text) {
            return Err(refusal(format!(
                "--style has respelled the version before the filter `{name}`; drop --style, and use only filters"
            )));
        }

        // The error has the template's line, but not the value, which may be a secret.
        let version = style::read(text).map_err(|_| {
            refusal(format!(
                "the filter `{name}` needs a version such as 1.2.3, without a prefix"
            ))
        })?;
        if let Some(warning) = style.warning(&version)
            && let Ok(mut warnings) = self.warnings.lock()
            && !warnings.contains(&warning)
        {
            warnings.push(warning);
        }
        style.write(&version).map_err(refusal)
    }
}

/// As [`render`], with every choice left to the caller.
pub(crate) fn render_with(
    what: &str,
    source: &str,
    values: impl Serialize,
    env: &Env,
    fuel: u64,
    filters: &StyleFilters,
) -> Result<String> {
    #[derive(Serialize)]
    struct Context<T, E> {
        #[serde(flatten)]
        values: T,
        env: E,
    }
    check_length(what, source)?;
    if !source.contains('{') {
        return Ok(source.into());
    }
    let context = Serde(Context {
        values,
        // The engine copies them for each rendering, which would be a tenth of `init` in a large workspace.
        env: source.contains("env").then_some(&env.variables),
    });
    engine(fuel, filters)
        .and_then(|engine| engine.render_str(source, context))
        .map_err(|fault| explain(what, source, &fault))
}

fn check_length(what: &str, source: &str) -> Result<()> {
    if source.len() > MAX_LENGTH {
        return Err(Error::usage(format!(
            "{what} is over the limit of {} KiB for a template",
            MAX_LENGTH >> 10
        )));
    }
    let too_long = |(start, end): (&str, &str)| {
        source
            .split(start)
            .skip(1)
            .any(|rest| rest.find(end).unwrap_or(rest.len()) > MAX_EXPRESSION)
    };
    if [("{{", "}}"), ("{%", "%}")].into_iter().any(too_long) {
        return Err(Error::usage(format!(
            "{what} has an expression over the limit of {MAX_EXPRESSION} bytes"
        )));
    }
    Ok(())
}

fn engine(fuel: u64, filters: &StyleFilters) -> Result<Environment<'static>, minijinja::Error> {
    let mut engine = Environment::new();
    engine.set_syntax(
        SyntaxConfig::builder()
            .trim_blocks(true)
            .lstrip_blocks(true)
            .keep_trailing_newline(true)
            .build()?,
    );
    engine.set_undefined_behavior(UndefinedBehavior::SemiStrict);
    engine.set_fuel(Some(fuel));
    engine.set_recursion_limit(MAX_DEPTH);
    engine.add_filter("slug", |text: Option<&str>| slug(text.unwrap_or_default()));
    engine.add_filter("strftime", |date: &str, format: &str| {
        strftime(date, format).map_err(|cause| minijinja::Error::new(ErrorKind::InvalidOperation, cause))
    });
    for (name, style) in Style::FILTERS {
        let filters = filters.clone();
        engine.add_filter(name, move |value: Value| filters.apply(name, style, &value));
    }
    engine.set_formatter(|out, state, value| match value.kind() {
        ValueKind::None => Ok(()),
        ValueKind::Bool => minijinja::escape_formatter(out, state, &Value::from(value.is_true().to_string())),
        _ => minijinja::escape_formatter(out, state, value),
    });
    Ok(engine)
}

/// The names of the values that a template reads. One that can't be rendered has none.
pub(crate) fn names_in(source: &str) -> HashSet<String> {
    let Some(mut names) = undeclared_variables(source) else {
        return HashSet::new();
    };
    // The engine leaves out what is sliced, as in `commit[:7]`, and lists what is indexed.
    names.extend(undeclared_variables(&with_slices_as_indexes(source)).unwrap_or_default());
    names
}

fn undeclared_variables(source: &str) -> Option<HashSet<String>> {
    check_length("", source).ok()?;
    let engine = engine(FUEL, &StyleFilters::default()).ok()?;
    let template = engine.template_from_str(source).ok()?;
    Some(template.undeclared_variables(false))
}

/// Turns `a[:7]` into `a[0][7]`. Text and strings change too, so the result serves only to find names.
fn with_slices_as_indexes(source: &str) -> String {
    let (mut copy, mut open) = (String::new(), Vec::new());
    for c in source.chars() {
        let is_slice = c == ':' && open.last() == Some(&'[');
        match c {
            '[' | '{' | '(' => open.push(c),
            ']' | '}' | ')' => _ = open.pop(),
            _ => {}
        }
        if (is_slice || c == ']') && copy.trim_end().ends_with('[') {
            copy.push('0');
        }
        if is_slice {
            copy.push_str("][");
        } else {
            copy.push(c);
        }
    }
    copy
}

/// The start of a day such as `2025-01-31`, in UTC, in a format such as `%b %Y`.
pub(crate) fn strftime(date: &str, format: &str) -> Result<String, String> {
    let day = date.parse::<jiff::civil::Date>();
    let start = day
        .and_then(|day| day.to_zoned_datetime(jiff::tz::TimeZone::UTC))
        .map_err(|_| "the filter `strftime` needs a date such as 2025-01-31")?;
    jiff::fmt::strtime::format(format, &start).map_err(|fault| fault.to_string())
}

/// Lower case, and each run of other characters than letters and digits becomes `-`.
fn slug(text: &str) -> String {
    let mut slug = String::new();
    for c in text.chars() {
        if c.is_ascii_alphanumeric() {
            slug.push(c.to_ascii_lowercase());
        } else if !slug.ends_with('-') {
            slug.push('-');
        }
    }
    slug
}

fn explain(what: &str, source: &str, fault: &minijinja::Error) -> Error {
    let cause = match (fault.kind(), fault.detail()) {
        (ErrorKind::OutOfFuel, _) => "it is over the limit for the work of one template".into(),
        (kind, Some(detail)) => format!("{kind}: {}", mask::message(detail)),
        (kind, None) => kind.to_string(),
    };
    let number = fault.line().unwrap_or(1);
    let line = mask::template_line(source.lines().nth(number.saturating_sub(1)).unwrap_or_default());
    let error = Error::usage(format!("can't render {what}: {cause}"));
    let error = error.detail(format!("{number} | {}", text::printable(&line, 160)));
    if fault.kind() == ErrorKind::UndefinedError {
        return error.hint("check the name; for a variable that may be unset, write `env.NAME | default('0')`");
    }
    error
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_names_of_sliced_values_are_found() {
        for (source, expected) in [
            ("{{ a[:7] }}", "a"),
            ("{{ (a ~ b)[ ::2] }}", "a b"),
            ("{{ a[b[1:] | length:c] }}", "a b c"),
            ("[x: {{ {'k': a[1:]}['k'] }}]", "a"),
            ("{% set a = 'text' %}{{ a[1:] }}", ""),
            ("{{ a[:::] }}", ""),
        ] {
            let mut names = Vec::from_iter(names_in(source));
            names.sort();
            assert_eq!(names.join(" "), expected, "{source}");
        }
    }
}
