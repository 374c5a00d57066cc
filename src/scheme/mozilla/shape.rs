//! The first pass: each product's way of writing its numbers.

use super::{Kind, MOBILE_FOLLOWS_GECKO, MozillaVersion, Product};
use crate::version::parse::split_digits;

/// The marks that may follow a product's numbers.
fn stages(product: Product, major: u64) -> &'static [(&'static str, Kind)] {
    match product {
        Product::Ios => &[("b", Kind::Beta)],
        Product::Mobile if major < MOBILE_FOLLOWS_GECKO => &[("-beta.", Kind::Beta), ("-rc.", Kind::ReleaseCandidate)],
        Product::Mobile => &[("a1", Kind::Nightly), ("b", Kind::Beta)],
        Product::GeckoSnap => &[("a1", Kind::Nightly), ("b", Kind::Beta), ("esr", Kind::Esr)],
        _ => &[
            ("a1", Kind::Nightly),
            ("a2", Kind::AuroraOrDevedition),
            ("b", Kind::Beta),
            ("rc", Kind::ReleaseCandidate),
            ("esr", Kind::Esr),
        ],
    }
}

/// The text that is still to be read.
struct Rest<'a>(&'a str);

impl Rest<'_> {
    fn take(&mut self, mark: &str) -> bool {
        let Some(rest) = self.0.strip_prefix(mark) else {
            return false;
        };
        self.0 = rest;
        true
    }

    /// Takes `mark` if a number follows it, and that number.
    fn number(&mut self, mark: &str, name: &str) -> Result<Option<u64>, String> {
        let Some((digits, rest)) = self
            .0
            .strip_prefix(mark)
            .map(split_digits)
            .filter(|split| !split.0.is_empty())
        else {
            return Ok(None);
        };
        self.0 = rest;
        digits
            .parse()
            .map(Some)
            .map_err(|_| format!("the {name} number is too large"))
    }

    fn required(&mut self, mark: &str, name: &str) -> Result<u64, String> {
        self.number(mark, name)?
            .ok_or_else(|| match self.0.strip_prefix(mark).unwrap_or(self.0).chars().next() {
                Some(bad) => format!("unexpected character {bad:?} where the {name} number belongs"),
                None => format!("the {name} number is missing"),
            })
    }
}

pub(super) fn read(text: &str, product: Product) -> Result<MozillaVersion, String> {
    let mut rest = Rest(text);
    let major = rest.required("", "major")?;
    let minor = rest.required(".", "minor")?;
    let patch = rest.number(".", "patch")?;
    let fourth = if product.is_gecko() && product != Product::GeckoSnap {
        rest.number(".", "fourth")?
    } else {
        None
    };
    let mut version = MozillaVersion {
        product,
        major,
        minor,
        patch,
        fourth,
        kind: Kind::Release,
        counter: None,
        build: None,
    };
    for &(mark, kind) in stages(product, major) {
        let found = match kind {
            Kind::Beta | Kind::ReleaseCandidate => {
                version.counter = rest.number(mark, "beta or release candidate")?;
                version.counter.is_some()
            }
            _ => rest.take(mark),
        };
        if found {
            version.kind = kind;
            break;
        }
    }
    version.build = match product {
        Product::Ios => None,
        Product::GeckoSnap => Some(rest.required("-", "build")?),
        _ => {
            rest.take("-");
            rest.number("build", "build")?
        }
    };
    match rest.0.chars().next() {
        Some(bad) => Err(format!(
            "unexpected character {bad:?} after {:?}",
            &text[..text.len() - rest.0.len()]
        )),
        None => Ok(version),
    }
}

pub(super) fn write(version: &MozillaVersion) -> String {
    let maven = version.product == Product::Mobile && version.major < MOBILE_FOLLOWS_GECKO;
    let marks = stages(if maven { Product::Mobile } else { Product::Firefox }, version.major);
    let mut text = format!("{}.{}", version.major, version.minor);
    for number in [version.patch, version.fourth].into_iter().flatten() {
        text += &format!(".{number}");
    }
    if let Some((mark, _)) = marks.iter().find(|(_, kind)| *kind == version.kind) {
        text += mark;
    }
    if let Some(counter) = version.counter {
        text += &counter.to_string();
    }
    if !maven && let Some(build) = version.build {
        let mark = if version.product == Product::GeckoSnap {
            "-"
        } else {
            "build"
        };
        text += &format!("{mark}{build}");
    }
    text
}
