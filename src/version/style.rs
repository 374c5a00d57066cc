//! Writing a version for ecosystems that don't accept SemVer as it is.

use super::Version;
use super::parse::is_numeric;

/// A way to write a version.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command reads all of it"))]
pub(crate) enum Style {
    /// 1.3.0-rc.1+b
    #[default]
    Semver,
    /// 1.3.0rc1+b, for Python packages
    Pep440,
    /// 1.3.0-rc.1_b, for image tags
    Docker,
    /// 1.3.0~rc.1+b, for Debian packages
    Deb,
}

/// The longest tag that a container registry accepts.
const DOCKER_LIMIT: usize = 128;

#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command uses it"))]
impl Style {
    /// The version's text in this style, or why it has none.
    pub(crate) fn write(self, version: &Version) -> Result<String, String> {
        let text = version.to_string();
        match self {
            Self::Semver => Ok(text),
            Self::Pep440 => Ok(pep440(version)),
            Self::Docker if text.len() > DOCKER_LIMIT => Err(format!(
                "{text} is longer than the {DOCKER_LIMIT} characters of an image tag"
            )),
            Self::Docker => Ok(text.replace('+', "_")),
            Self::Deb => Ok(deb(version)),
        }
    }
}

/// A hyphen would start the Debian revision, so those inside identifiers become dots.
fn deb(version: &Version) -> String {
    let part = |mark: char, text: Option<&str>| text.map(|text| format!("{mark}{}", text.replace('-', ".")));
    let (prerelease, build) = (part('~', version.prerelease()), part('+', version.build()));
    format!(
        "{}{}{}",
        version.to_stable(),
        prerelease.unwrap_or_default(),
        build.unwrap_or_default()
    )
}

/// PEP 440 knows three channels. What it has no place for moves to the local version, after the `+`.
pub(crate) fn pep440(version: &Version) -> String {
    let identifiers: Vec<&str> = version.prerelease_identifiers().collect();
    let (head, distance) = match identifiers.as_slice() {
        [head @ .., "dev", count] if !head.is_empty() && is_numeric(count) => (head, Some(*count)),
        all => (all, None),
    };
    let mut text = version.to_stable().to_string();
    let mut local: Vec<&str> = Vec::new();
    match (head, distance) {
        ([], _) => {}
        (["0"], Some(distance)) => text += &format!(".dev{distance}"),
        ([first, rest @ ..], _) => {
            let (name, counter, rest) = channel(first, rest);
            match known_channel(name) {
                Some(short) => {
                    text += &format!("{short}{counter}");
                    if let Some(distance) = distance {
                        text += &format!(".post0.dev{distance}");
                    }
                    local.extend(rest);
                }
                None => {
                    text += &format!(".dev{counter}");
                    local.push(name);
                    local.extend(rest);
                    if let Some(distance) = distance {
                        local.extend(["dev", distance]);
                    }
                }
            }
        }
    }
    match &version.build_identifiers().collect::<Vec<_>>()[..] {
        ["post", number, rest @ ..] if version.is_stable() && is_numeric(number) => {
            text += &format!(".post{}", super::parse::without_zeros(number));
            local.extend(rest);
        }
        build => local.extend(build),
    }
    let words: Vec<&str> = local
        .iter()
        .flat_map(|word| word.split('-'))
        .filter(|word| !word.is_empty())
        .collect();
    if words.is_empty() {
        text
    } else {
        format!("{text}+{}", words.join(".").to_lowercase())
    }
}

/// The channel's name, its counter, and the identifiers after them. Reads `rc.1` and `rc1`.
fn channel<'a, 'b>(first: &'a str, rest: &'b [&'a str]) -> (&'a str, &'a str, &'b [&'a str]) {
    let name = first.trim_end_matches(|c: char| c.is_ascii_digit());
    match rest {
        _ if name.len() < first.len() && (name.is_empty() || known_channel(name).is_some()) => {
            (name, super::parse::without_zeros(&first[name.len()..]), rest)
        }
        [counter, rest @ ..] if is_numeric(counter) => (first, counter, rest),
        _ => (first, "0", rest),
    }
}

fn known_channel(name: &str) -> Option<&'static str> {
    match name.to_ascii_lowercase().as_str() {
        "alpha" | "a" => Some("a"),
        "beta" | "b" => Some("b"),
        "rc" => Some("rc"),
        _ => None,
    }
}
