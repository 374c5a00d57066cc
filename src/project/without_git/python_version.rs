//! Any version of PEP 440 as SemVer: the reverse of `--style pep440`, and the nearest form for what that never writes.

use crate::text;
use crate::version::{MAX_LENGTH, Version};

pub(super) fn read(written: &str) -> Result<Version, String> {
    let invalid = |why: &str| format!("the version `{}` {why}", text::printable(written, 80));
    if written.len() > MAX_LENGTH {
        return Err(invalid(&format!("is longer than {MAX_LENGTH} bytes")));
    }
    let parsed: pep440_rs::Version = written.parse().map_err(|_| invalid("doesn't follow PEP 440"))?;
    let [major, minor, patch] = match (parsed.epoch(), parsed.release()) {
        (0, &[major]) => [major, 0, 0],
        (0, &[major, minor]) => [major, minor, 0],
        (0, &[major, minor, patch]) => [major, minor, patch],
        _ => {
            return Err(invalid(
                "has an epoch or more than three numbers, and SemVer has neither",
            ));
        }
    };

    let channel = parsed.pre().map(|pre| {
        let name = match pre.kind {
            pep440_rs::PrereleaseKind::Alpha => "alpha",
            pep440_rs::PrereleaseKind::Beta => "beta",
            pep440_rs::PrereleaseKind::Rc => "rc",
        };
        format!("{name}.{}", pre.number)
    });
    let mut build = Vec::new();
    let prerelease = match (channel, parsed.post(), parsed.dev()) {
        (Some(channel), Some(0), Some(dev)) => format!("{channel}.dev.{dev}"),
        (channel, None, Some(dev)) => {
            build.extend(channel);
            format!("0.dev.{dev}")
        }
        (channel, post, dev) => {
            build.extend(post.map(|post| format!("post.{post}")));
            build.extend(dev.map(|dev| format!("dev.{dev}")));
            channel.unwrap_or_default()
        }
    };
    build.extend(parsed.local().iter().map(ToString::to_string));
    Version::from_parts(major, minor, patch, &prerelease, &build.join("."))
        .map_err(|fault| invalid(&format!("has no form in SemVer: {fault}")))
}
