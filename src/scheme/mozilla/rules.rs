//! The second pass: which combinations of numbers each product allows.

use super::{Flag, Kind, MozillaVersion, Product, shipped};

pub(super) const LAST_AURORA: u64 = 54;
pub(super) const LAST_FENNEC: u64 = 68;
/// The last mobile major that was also written `X.0.0`.
const LAST_MOBILE_WITH_ZEROS: u64 = 108;

/// The version if it is valid, and otherwise the first rule that it breaks.
pub(super) fn check(version: MozillaVersion) -> Result<MozillaVersion, String> {
    let MozillaVersion {
        product,
        major,
        minor,
        patch,
        fourth,
        kind,
        counter,
        build,
    } = version;
    if fourth == Some(0) || build == Some(0) || counter == Some(0) && product != Product::Ios {
        return Err("the fourth, beta, release candidate and build numbers start at 1".into());
    }
    // Fennec stayed on 68 while Firefox moved on, and counted its minor number instead.
    let late_fennec = product == Product::Fennec && major == LAST_FENNEC && minor > 0 && patch.is_none();
    if late_fennec || shipped::lists(shipped::VALID, &version) {
        return Ok(version);
    }
    let rapid = version.is(Flag::RapidReleaseScheme);
    let modern = rapid || version.is(Flag::GeckoPattern);
    let old_mobile = product == Product::Mobile && !modern;
    let has_patch = |stage: Kind| kind == stage && patch.is_some();
    let zeros_allowed = product == Product::Mobile && major <= LAST_MOBILE_WITH_ZEROS;
    let rules = [
        (has_patch(Kind::Beta) && !old_mobile, "a beta has no patch number"),
        (
            has_patch(Kind::ReleaseCandidate) && !old_mobile,
            "a release candidate has no patch number",
        ),
        (
            modern && (has_patch(Kind::Nightly) || has_patch(Kind::AuroraOrDevedition)),
            "a1 and a2 have no patch number",
        ),
        (
            fourth.is_some() && !(version.is(Flag::FourDigitScheme) && patch == Some(0)),
            "only 1.5.0 and 2.0.0 have a fourth number",
        ),
        (
            modern && kind == Kind::ReleaseCandidate,
            "this major number is past the last release candidate",
        ),
        (
            modern && minor == 0 && patch == Some(0) && !zeros_allowed,
            "X.0.0 is written X.0",
        ),
        (
            modern && minor > 0 && patch.is_none(),
            "a minor number above 0 needs a patch number",
        ),
        (
            kind == Kind::AuroraOrDevedition && major > LAST_AURORA,
            "the last a2 was 54.0a2",
        ),
        (
            rapid && kind == Kind::Esr && !shipped::ESR_MAJORS.contains(&major),
            "this major number has no ESR",
        ),
        (
            product == Product::Devedition && (kind != Kind::Beta || (major, counter) < (LAST_AURORA, Some(11))),
            "Developer Edition has only betas, from 54.0b11",
        ),
        (
            product == Product::Fennec && major > LAST_FENNEC,
            "the last Fennec was 68",
        ),
        (
            old_mobile && patch.is_none(),
            "the patch number is mandatory before 104",
        ),
        (
            product == Product::Ios && patch == Some(0),
            "a patch number of 0 is left out",
        ),
    ];
    rules
        .iter()
        .find(|(broken, _)| *broken)
        .map_or(Ok(version), |(_, rule)| Err((*rule).into()))
}
