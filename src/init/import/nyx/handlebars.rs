//! The Handlebars templates of mooltiverse/nyx, as Jinja.

const MAX_DEPTH: usize = 8;

enum Piece {
    Text(String),
    Expression(String),
}

/// Which values are known when a template is rendered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Known {
    /// The branch and the commit, as when the version is still being inferred.
    Checkout,
    /// Also the version.
    Release,
}

/// None if the template uses something that has no equivalent. `prefix` is the tag prefix.
pub(super) fn to_jinja(template: &str, prefix: &str, known: Known) -> Option<String> {
    let mut jinja = String::new();
    for piece in pieces(template, prefix, known, 0)? {
        match piece {
            Piece::Text(text) if text.contains("{%") || text.contains("{#") => return None,
            Piece::Text(text) => jinja += &text,
            Piece::Expression(expression) => jinja += &format!("{{{{ {expression} }}}}"),
        }
    }
    Some(jinja)
}

/// The name in `{{#environmentVariable}}NAME{{/environmentVariable}}`.
pub(super) fn variable(template: &str) -> Option<&str> {
    template
        .trim()
        .strip_prefix("{{#environmentVariable}}")?
        .strip_suffix("{{/environmentVariable}}")
        .filter(|name| is_word(name))
}

fn is_word(text: &str) -> bool {
    text.starts_with(|c: char| !c.is_ascii_digit()) && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

fn pieces(mut rest: &str, prefix: &str, known: Known, depth: usize) -> Option<Vec<Piece>> {
    let mut found = Vec::new();
    while let Some((text, tag)) = rest.split_once("{{") {
        if !text.is_empty() {
            found.push(Piece::Text(text.into()));
        }
        let (name, after) = match tag.strip_prefix('{') {
            Some(unescaped) => unescaped.split_once("}}}")?,
            None => tag.split_once("}}")?,
        };
        rest = after;
        found.push(match name.trim().strip_prefix('#') {
            Some(helper) if depth < MAX_DEPTH => {
                let inner;
                (inner, rest) = rest.split_once(&format!("{{{{/{helper}}}}}"))?;
                Piece::Expression(apply(helper, &pieces(inner, prefix, known, depth + 1)?)?)
            }
            Some(_) => return None,
            None if name.trim() == "configuration.releasePrefix" => Piece::Text(prefix.into()),
            None => Piece::Expression(value(name.trim(), known)?.into()),
        });
    }
    if !rest.is_empty() {
        found.push(Piece::Text(rest.into()));
    }
    Some(found)
}

fn value(name: &str, known: Known) -> Option<&'static str> {
    Some(match name {
        "branch" => "branch",
        "releaseScope.finalCommit" | "releaseScope.finalCommit.sha" | "releaseScope.finalCommit.SHA" => "commit",
        _ if known == Known::Checkout => return None,
        // In Nyx, the version carries its prefix.
        "version" => "tag",
        "versionMajorNumber" => "major",
        "versionMinorNumber" => "minor",
        "versionPatchNumber" => "patch",
        "releaseScope.previousVersion" => "previous_tag",
        "bump" => "bump",
        _ => return None,
    })
}

fn apply(helper: &str, inner: &[Piece]) -> Option<String> {
    let value = match inner {
        [Piece::Text(name)] if helper == "environmentVariable" && is_word(name) => return Some(format!("env.{name}")),
        [Piece::Expression(value)] => value,
        _ => return None,
    };
    Some(match helper {
        "lower" | "upper" | "trim" => format!("{value} | {helper}"),
        "sanitize" | "sanitizeLower" => format!("{value} | slug | replace('-', '')"),
        "sanitizeUpper" => format!("{value} | slug | replace('-', '') | upper"),
        "first" | "firstLower" => format!("{value} | slug | split('-') | first"),
        "last" | "lastLower" => format!("{value} | slug | split('-') | last"),
        "short5" | "short6" | "short7" if is_word(value) => format!("{value}[:{}]", &helper[5..]),
        "short5" | "short6" | "short7" => format!("({value})[:{}]", &helper[5..]),
        _ => return None,
    })
}
