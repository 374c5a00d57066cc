//! The Handlebars templates of mooltiverse/nyx, as Jinja.

const MAX_DEPTH: usize = 8;

enum Piece {
    Text(String),
    Expression(String),
}

/// None if the template uses something that has no equivalent. `prefix` is the tag prefix, and
/// `of_release` tells whether the version is known when the template is rendered.
pub(super) fn to_jinja(template: &str, prefix: &str, of_release: bool) -> Option<String> {
    let write = |piece: Piece| match piece {
        Piece::Text(text) => (!text.contains("{%") && !text.contains("{#")).then_some(text),
        Piece::Expression(expression) => Some(format!("{{{{ {expression} }}}}")),
    };
    pieces(template, prefix, of_release, 0)?
        .into_iter()
        .map(write)
        .collect()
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

fn pieces(mut rest: &str, prefix: &str, of_release: bool, depth: usize) -> Option<Vec<Piece>> {
    let mut found = Vec::new();
    while let Some((text, tag)) = rest.split_once("{{") {
        found.extend((!text.is_empty()).then(|| Piece::Text(text.into())));
        let (name, after) = tag
            .strip_prefix('{')
            .map_or_else(|| tag.split_once("}}"), |raw| raw.split_once("}}}"))?;
        rest = after;
        found.push(match name.trim().strip_prefix('#') {
            Some(helper) if depth < MAX_DEPTH => {
                let inner;
                (inner, rest) = rest.split_once(&format!("{{{{/{helper}}}}}"))?;
                Piece::Expression(apply(helper, &pieces(inner, prefix, of_release, depth + 1)?)?)
            }
            Some(_) => return None,
            None if name.trim() == "configuration.releasePrefix" => Piece::Text(prefix.into()),
            None => Piece::Expression(value(name.trim(), of_release)?.into()),
        });
    }
    found.extend((!rest.is_empty()).then(|| Piece::Text(rest.into())));
    Some(found)
}

fn value(name: &str, of_release: bool) -> Option<&'static str> {
    Some(match name {
        "branch" => "branch",
        "releaseScope.finalCommit" | "releaseScope.finalCommit.sha" | "releaseScope.finalCommit.SHA" => "commit",
        _ if !of_release => return None,
        // There, the version carries its prefix.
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
