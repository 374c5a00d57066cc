//! The versions that shipped against the rules, from mozilla-version 5.1.

use super::{MozillaVersion, Product, shape};

/// The majors that had an extended support release.
pub(super) const ESR_MAJORS: &[u64] = &[10, 17, 24, 31, 38, 45, 52, 60, 68, 78, 91, 102, 115, 128, 140, 153];

/// A product, a version, and the build numbers that it shipped with.
type Exception = (Product, &'static str, &'static [u64]);

/// Valid, whatever the rules say.
pub(super) const VALID: &[Exception] = &[
    (Product::Firefox, "1.5.0.1rc1", &[]),
    (Product::Firefox, "33.1", &[1, 2, 3]),
    (Product::Firefox, "38.0.5b1", &[1, 2]),
    (Product::Firefox, "38.0.5b2", &[1]),
    (Product::Firefox, "38.0.5b3", &[1]),
    (Product::Fennec, "33.1", &[1, 2]),
    (Product::Fennec, "38.0.5b4", &[1]),
    (Product::Thunderbird, "1.5b1", &[]),
    (Product::Thunderbird, "1.5b2", &[]),
    (Product::Thunderbird, "3.1b1", &[]),
    (Product::Thunderbird, "3.1", &[]),
    (Product::Thunderbird, "45.1b1", &[1]),
    (Product::Thunderbird, "45.2", &[1, 2]),
    (Product::Thunderbird, "45.2b1", &[2]),
];

/// Major releases, though their numbers don't say so.
pub(super) const MAJOR: &[Exception] = &[
    (Product::Firefox, "1.5", &[]),
    (Product::Firefox, "3.5", &[]),
    (Product::Firefox, "3.6", &[]),
    (Product::Firefox, "14.0.1", &[1]),
    (Product::Firefox, "33.1", &[1, 2, 3]),
    (Product::Firefox, "125.0.1", &[1]),
    (Product::Fennec, "1.1", &[]),
    (Product::Fennec, "14.0.1", &[]),
    (Product::Fennec, "33.1", &[1]),
    (Product::Fennec, "68.1", &[1]),
    (Product::Thunderbird, "1.5", &[]),
    (Product::Thunderbird, "3.1", &[]),
    (Product::Thunderbird, "38.0.1", &[1]),
];

/// An exception holds without a build number, or with one that shipped.
pub(super) fn lists(table: &[Exception], version: &MozillaVersion) -> bool {
    let text = shape::write(&MozillaVersion {
        build: None,
        ..*version
    });
    table.iter().any(|&(product, listed, builds)| {
        product == version.product && listed == text && version.build.is_none_or(|build| builds.contains(&build))
    })
}
