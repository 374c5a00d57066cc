//! Writing a version for ecosystems that don't accept SemVer as it is.
//!
//! A style keeps the order of versions, as its ecosystem sorts them. Where it can't, [`Style::warning`] says so.

use super::parse::{is_numeric, split_digits, without_zeros};
use super::{Error, Padding, Version, spelling};
use crate::text::split_letters;

/// A way to write a version.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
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
    /// 1.3.0-SNAPSHOT between releases, for Maven and Gradle
    Maven,
    /// 1.3.0-0.dev.4.g1a2b3c4 between releases, for npm and NuGet
    Package,
    /// 1.3.0, for CMake, Info.plist and assembly versions
    Numeric,
}

/// The longest tag that a container registry accepts.
const DOCKER_LIMIT: usize = 128;

/// The words that Maven sorts below a release. It sorts any other above.
const MAVEN_QUALIFIERS: [&str; 6] = ["alpha", "beta", "milestone", "rc", "cr", "snapshot"];

impl Style {
    /// Each style, by the name of its template filter.
    pub(crate) const FILTERS: [(&str, Self); 7] = [
        ("semver", Self::Semver),
        ("pep440", Self::Pep440),
        ("docker", Self::Docker),
        ("deb", Self::Deb),
        ("maven", Self::Maven),
        ("package", Self::Package),
        ("numeric", Self::Numeric),
    ];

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
            Self::Maven => Ok(maven(version)),
            Self::Package if is_description(version) => Ok(version.unpadded().to_string().replace('+', ".")),
            Self::Package => Ok(version.unpadded().to_string()),
            Self::Numeric => Ok(version.to_stable().to_string()),
        }
    }

    /// What the ecosystem will get wrong about the version in this style, if anything.
    pub(crate) fn warning(self, version: &Version) -> Option<String> {
        match self {
            Self::Maven => maven_warning(version),
            Self::Pep440 => pep440_warning(version),
            _ => None,
        }
    }
}

/// Reads a version that is to be written in a style. A calendar version keeps its leading zeros.
pub(crate) fn read(text: &str) -> Result<Version, Error> {
    let mut version = spelling::read_full(text)?;
    let mut padding = [false; 3];
    for (is_padded, part) in padding.iter_mut().zip(text.split('.')) {
        let (number, _) = split_digits(part);
        *is_padded = number.len() == 2 && number.starts_with('0');
    }
    version.padding = Padding(padding);
    Ok(version)
}

/// Whether `describe` made the version for a commit between releases: it ends in `dev.N+gSHA`, and perhaps `.dirty`.
fn is_description(version: &Version) -> bool {
    let prerelease: Vec<&str> = version.prerelease_identifiers().collect();
    let build = version.build().unwrap_or_default();
    let commit = build.strip_suffix(".dirty").unwrap_or(build).strip_prefix('g');
    matches!(prerelease[..], [.., "dev", distance] if is_numeric(distance))
        && commit.is_some_and(|id| !id.is_empty() && id.bytes().all(|byte| byte.is_ascii_hexdigit()))
}

fn maven(version: &Version) -> String {
    let core = version.to_stable();
    if is_description(version) {
        return format!("{core}-SNAPSHOT");
    }

    // Maven knows these letters for alpha, beta and milestone only right before a digit.
    let text = version.to_string();
    for (channel, letter) in [("a", "a"), ("b", "b"), ("m", "M"), ("A", "A"), ("B", "B"), ("M", "M")] {
        if let Some(rest) = text.strip_prefix(&format!("{core}-{channel}."))
            && rest.starts_with(|c: char| c.is_ascii_digit())
        {
            return format!("{core}-{letter}{rest}");
        }
    }
    text
}

fn maven_warning(version: &Version) -> Option<String> {
    let (core, text) = (version.to_stable(), maven(version));
    let qualifier = text.strip_prefix(&format!("{core}-"))?.to_ascii_lowercase();
    let (word, rest) = split_letters(&qualifier);

    let is_abbreviation = matches!(word, "a" | "b" | "m") && rest.starts_with(|c: char| c.is_ascii_digit());
    if is_abbreviation || MAVEN_QUALIFIERS.contains(&word) {
        return None;
    }
    Some(format!(
        "Maven doesn't sort {text} below {core}, so it can win over that release\n\
         hint: use one of the channels alpha, beta, milestone and rc"
    ))
}

fn pep440_warning(version: &Version) -> Option<String> {
    let identifiers: Vec<&str> = version.prerelease_identifiers().collect();
    let [head @ .., "dev", _] = identifiers.as_slice() else {
        return None;
    };
    let (first, rest) = head.split_first()?;
    if !is_description(version) || counts_from_zero(head) || known_channel(channel(first, rest).0).is_some() {
        return None;
    }
    Some(format!(
        "{} differs from other commits' versions only in the local part after the `+`, which PyPI refuses\n\
         hint: tag pre-releases as alpha, beta or rc, and open a series with .dev0",
        pep440(version)
    ))
}

/// Whether the distance can be the dev number after this start of a pre-release: there is none, or it is `.dev0`.
fn counts_from_zero(head: &[&str]) -> bool {
    matches!(head, ["0"] | ["0", "dev", "0"] | ["dev", "0"] | ["dev" | "dev0"])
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
        (_, Some(distance)) if counts_from_zero(head) => text += &format!(".dev{distance}"),
        (["0", "dev", counter], Some(distance)) if is_numeric(counter) => {
            text += &format!(".dev{counter}");
            local.extend(["dev", distance]);
        }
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
            text += &format!(".post{}", without_zeros(number));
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
            (name, without_zeros(&first[name.len()..]), rest)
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
