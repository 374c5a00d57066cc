//! The dist-tag of an upload. It is always passed, since each tool's default would move `latest` to a hotfix or refuse it.

use super::client::{ANY_STABLE, Client};
use crate::error::{Error, Remark, Result};
use crate::range::Range;
use crate::reporter::Reporter;
use crate::text;
use crate::upload::Workplace;
use crate::upload::tool::Upload;
use crate::version::Version;

const LATEST: &str = "latest";
/// For a pre-release whose channel can't serve. `next` might be another channel's.
const PRERELEASE: &str = "prerelease";

/// For a late upload whose own dist-tag is on a higher version. No upload can go without one.
const OLDER: &str = "older";

/// The dist-tag to upload with. It moves none back to a lower version, unless the manifest names it.
pub(super) fn choose(
    client: &impl Client,
    place: &Workplace,
    upload: &Upload,
    reporter: &mut dyn Reporter,
) -> Result<String> {
    let tag = match fixed(upload)? {
        Some(tag) => tag,
        None => {
            let stable = client.versions(place, upload, ANY_STABLE)?;
            of_stable(&upload.version, upload.has_higher_tag, &stable)
        }
    };
    // `of_stable` and `warning` see to this one.
    if tag == LATEST {
        return Ok(tag);
    }
    let higher = match client.tagged(place, upload, &tag)? {
        Some(version) if version.cmp_precedence(&upload.version).is_gt() => version,
        _ => return Ok(tag),
    };
    if in_manifest(upload).is_some() {
        reporter.remark(&Remark::Warning(format!(
            "{upload} takes the dist-tag `{tag}` from the higher {higher}: `publishConfig.tag` in {} says so",
            upload.manifest_path
        )));
        return Ok(tag);
    }
    reporter.remark(&Remark::Warning(format!(
        "{upload} gets the dist-tag `{OLDER}`, since `{tag}` is on the higher {higher}; \
         to move that back, run `npm dist-tag add {} {tag}`",
        upload.name_at_version()
    )));
    Ok(OLDER.into())
}

fn in_manifest(upload: &Upload) -> Option<&str> {
    upload.manifest.text_at(&["publishConfig", "tag"])
}

/// The dist-tag, unless it depends on what the registry has.
pub(super) fn fixed(upload: &Upload) -> Result<Option<String>> {
    let channel = channel(&upload.version);
    let tag = match in_manifest(upload) {
        Some(tag) => tag,
        None if upload.version.is_stable() => return Ok(None),
        None => of_prerelease(channel.as_deref()),
    };
    if is_valid(tag) {
        return Ok(Some(tag.into()));
    }
    Err(Error::blocked(format!(
        "the registry would refuse the dist-tag `{}`, which must be a word and no range of versions",
        text::printable(tag, 60)
    ))
    .hint(format!(
        "set `publishConfig.tag` in {} to a word such as `next`",
        upload.manifest_path
    )))
}

/// The word that a pre-release starts with: `beta` for `1.0.0-beta.2` and for `1.0.0-Beta2`.
fn channel(version: &Version) -> Option<String> {
    let mut identifiers = version.prerelease()?.split('.');
    let word = identifiers.find(|word| word.contains(|c: char| c.is_ascii_alphabetic()))?;
    // With a counter of its own, as in `es2020.1`, the digits are part of the name.
    let has_counter = identifiers.next().is_some();
    let name = if has_counter {
        word
    } else {
        word.trim_end_matches(|c: char| c.is_ascii_digit() || c == '-')
    };
    Some(name.to_ascii_lowercase())
}

fn of_prerelease(channel: Option<&str>) -> &str {
    channel.filter(|channel| *channel != LATEST).unwrap_or(PRERELEASE)
}

/// `latest` for the highest stable version, and `latest.1` for any other of major 1.
fn of_stable(version: &Version, has_higher_tag: bool, in_registry: &[Version]) -> String {
    let is_higher = |other: &Version| other.is_stable() && other.cmp_precedence(version).is_gt();
    if has_higher_tag || in_registry.iter().any(is_higher) {
        return format!("{LATEST}.{}", version.major());
    }
    LATEST.into()
}

/// Many manifests have `"tag": "latest"` from a template.
pub(super) fn warning(upload: &Upload) -> Option<String> {
    let is_unusual = upload.version.is_prerelease() || upload.has_higher_tag;
    (is_unusual && in_manifest(upload) == Some(LATEST)).then(|| {
        format!(
            "{upload} becomes `latest`, although it isn't the highest stable version: `publishConfig.tag` in {} says so",
            upload.manifest_path
        )
    })
}

fn is_valid(tag: &str) -> bool {
    let is_word = tag.starts_with(|c: char| c.is_ascii_alphanumeric())
        && tag.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
    // npm skips any number of `v`s before a version.
    let rest = tag.trim_start_matches('v');
    is_word && (rest.is_empty() || rest.parse::<Range>().is_err())
}

#[cfg(test)]
#[allow(clippy::unwrap_used)]
mod tests {
    use super::*;

    #[test]
    fn stable_versions() {
        for (has_higher_tag, in_registry, expected) in [
            (false, "", "latest"),
            (false, "1.2.2 1.2.3 2.0.0-rc.1", "latest"),
            (true, "1.2.2", "latest.1"),
            (false, "2.9.9", "latest.1"),
            (false, "1.10.0", "latest.1"),
        ] {
            let versions = Vec::from_iter(in_registry.split_whitespace().map(|text| text.parse().unwrap()));
            let tag = of_stable(&Version::new(1, 2, 3), has_higher_tag, &versions);
            assert_eq!(tag, expected, "{in_registry}");
        }
    }

    #[test]
    fn channels() {
        for (version, expected) in [
            ("1.0.0", None),
            ("1.0.0-beta.2", Some("beta")),
            ("1.0.0-Beta2", Some("beta")),
            ("1.0.0-es2020.1", Some("es2020")),
            ("1.0.0-0.dev.1", Some("dev")),
            ("1.0.0-7", None),
        ] {
            assert_eq!(channel(&version.parse().unwrap()).as_deref(), expected, "{version}");
        }
    }

    #[test]
    fn a_prerelease_never_takes_latest() {
        assert_eq!(of_prerelease(Some("beta")), "beta");
        assert_eq!(of_prerelease(Some("latest")), "prerelease");
        assert_eq!(of_prerelease(None), "prerelease");
    }

    #[test]
    fn valid_tags() {
        for tag in ["next", "v", "x-ray", "x.y", "es2020", "latest.1", "1a", "v1-lts"] {
            assert!(is_valid(tag), "{tag}");
        }
        for tag in [
            "", "x", "X", "vx", "v1", "vv1", "0", "1.x", "1.2.3-a", "^1", "a b", "--force",
        ] {
            assert!(!is_valid(tag), "{tag}");
        }
    }
}
