//! The version library: the worked examples of the systems that it follows, and its laws.

use std::cmp::Ordering;

use nyx::range::{Dialect, Range};
use nyx::scheme::flutter::{Channel, FlutterVersion, Kind};
use nyx::scheme::mozilla::{Field, Flag, MozillaVersion, Product};
use nyx::version::{self, Error, Level, Part, Version};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

fn v(text: &str) -> Version {
    text.parse().unwrap()
}

/// Checks `before>after` pairs. A lone version stays as it is.
#[track_caller]
fn examples(change: impl Fn(&Version) -> Result<Version, Error>, pairs: &str) {
    for pair in pairs.split_whitespace() {
        let (before, after) = pair.split_once('>').unwrap_or((pair, pair));
        assert_eq!(change(&v(before)), Ok(v(after)), "{before}");
    }
}

#[test]
fn attributes() {
    let added = "1.2.3>1.2.3-build# 1.2.3-alpha>1.2.3-alpha.build# 1.2.3-alpha.beta>1.2.3-alpha.beta.build#
        1.2.3+timestamp>1.2.3-build#+timestamp 1.2.3-alpha+timestamp.20200101>1.2.3-alpha.build#+timestamp.20200101
        1.2.3-build>1.2.3-build# 1.2.3-build.12345 1.2.3-build.12345.timestamp.20200101";
    examples(
        |version| version.set_prerelease_attribute("build", None),
        &added.replace('#', ""),
    );
    examples(
        |version| version.set_prerelease_attribute("build", Some(12345)),
        &added.replace('#', ".12345"),
    );
    let added = "1.2.3>1.2.3+build# 1.2.3-alpha>1.2.3-alpha+build# 1.2.3-alpha.beta>1.2.3-alpha.beta+build#
        1.2.3+timestamp>1.2.3+timestamp.build# 1.2.3-alpha+timestamp.20200101>1.2.3-alpha+timestamp.20200101.build#
        1.2.3+build>1.2.3+build# 1.2.3+build.12345 1.2.3+build.12345.timestamp.20200101";
    examples(
        |version| version.set_build_attribute("build", None),
        &added.replace('#', ""),
    );
    examples(
        |version| version.set_build_attribute("build", Some("12345")),
        &added.replace('#', ".12345"),
    );

    let version = v("1.2.3-a.1.b.c+a.x.b");
    assert_eq!(
        (
            version.prerelease_attribute("a"),
            version.prerelease_attribute("b"),
            version.build_attribute("a")
        ),
        (Some(1), None, Some("x"))
    );
    assert!(version.has_prerelease_attribute("c") && !version.has_build_attribute("c"));
    assert_eq!(
        version.remove_prerelease_attribute("a").remove_build_attribute("a"),
        v("1.2.3-b.c+b")
    );
    assert_eq!(
        version.remove_prerelease_identifier("a").remove_build_identifier("a"),
        v("1.2.3-1.b.c+x.b")
    );
}

#[test]
fn the_bump_family() {
    let pairs = "1.2.3#>1.2.3-alpha.0# 1.2.3-alpha#>1.2.3-alpha.0# 1.2.3-alpha.beta#>1.2.3-alpha.0.beta# 1.2.3-gamma#>1.2.3-alpha.0.gamma#
        1.2.3-gamma.delta#>1.2.3-alpha.0.gamma.delta# 1.2.3-alpha.alpha.1.alpha.2>1.2.3-alpha.0.alpha.2.alpha.3";
    for build in ["", "+999"] {
        examples(|version| version.bump("alpha"), &pairs.replace('#', build));
    }
    examples(Version::bump_major, "1.2.3-rc.1+b>2.0.0-rc.1+b");
    examples(Version::bump_minor, "1.2.3-rc.1+b>1.3.0-rc.1+b");
    examples(Version::bump_patch, "1.2.3-rc.1+b>1.2.4-rc.1+b");
    assert_eq!(v("1.2.3").bump("7"), Err(Error::NumericName(Part::Prerelease)));
}

#[test]
fn the_next_family_and_copies() {
    examples(Version::next_major, "1.0.0>2.0.0 1.0.0-alpha.2+build.1>2.0.0");
    examples(Version::next_minor, "1.0.0>1.1.0 1.0.0-alpha.2+build.1>1.1.0");
    examples(Version::next_patch, "1.0.0>1.0.1 1.0.0-alpha.2+build.1>1.0.0");
    examples(
        Version::next_prerelease,
        "1.0.0>1.0.1-0 1.0.0-alpha.2+build.1>1.0.0-alpha.3",
    );
    let version = v("1.0.0-alpha.2+build.1");
    let copies = [
        version.with_major(3),
        version.with_minor(4),
        version.with_patch(5),
        version.with_core(3, 4, 5),
    ];
    assert_eq!(
        copies,
        ["3.0.0", "1.4.0", "1.0.5", "3.4.5"].map(|core| v(&format!("{core}-alpha.2+build.1")))
    );
    assert_eq!(
        version.with_prerelease("alpha.4").unwrap().with_build("build.3"),
        Ok(v("1.0.0-alpha.4+build.3"))
    );
}

#[test]
fn the_increment_family() {
    examples(Version::increment_patch, "1.2.3-rc.1+b>1.2.4");
    examples(
        Version::increment_prerelease,
        "1.2.3>1.2.3-1 1.2.3+build.meta.data>1.2.3-1 1.2.3-foo>1.2.3-foo.1 1.2.3-foo.1>1.2.3-foo.2",
    );
    examples(
        Version::increment_build,
        "1.2.3>1.2.3+1 1.2.3-pre.release>1.2.3-pre.release+1 1.2.3+foo>1.2.3+foo.1 1.2.3+foo.01>1.2.3+foo.2",
    );
    examples(
        |version| version.increment_to_prerelease(Level::Minor, "rc.1"),
        "1.2.3+b>1.3.0-rc.1",
    );
    assert_eq!(
        Version::new(u64::MAX, 0, 0).increment_major(),
        Err(Error::Overflow(Part::Major))
    );
}

#[test]
fn parts_and_construction() {
    let version = Version::from_parts(3, 5, 2, "alpha.2", "build").unwrap();
    assert_eq!(
        (version.core(), version.prerelease(), version.build()),
        ([3, 5, 2], Some("alpha.2"), Some("build"))
    );
    assert!(
        version.is_prerelease() && version.to_stable().is_stable() && Version::DEFAULT_INITIAL.is_initial_development()
    );
    assert_eq!(version.to_uppercase().to_string(), "3.5.2-ALPHA.2+BUILD");
    assert_eq!(
        [Version::from([0]), Version::from([0, 1])],
        [Version::ZERO, Version::DEFAULT_INITIAL]
    );
    assert_eq!(
        serde_json::from_value::<Version>(serde_json::json!(version)).unwrap(),
        version
    );
    assert!(version::is_valid_build("01") && !version::is_valid_prerelease("01"));
}

#[test]
fn errors_name_the_part_and_the_character() {
    assert_eq!(Version::parse("1.02.3"), Err(Error::LeadingZero(Part::Minor)));
    assert_eq!(
        Version::parse("1.2.3-a_b").unwrap_err().to_string(),
        "unexpected character '_' in the pre-release"
    );
    assert_eq!(Version::parse_core("1.2.3-a"), Err(Error::NotAllowed(Part::Prerelease)));
    assert_eq!(
        Version::parse(&format!("1.2.3-{}", "a".repeat(version::MAX_LENGTH))),
        Err(Error::TooLong)
    );
    assert!(Range::parse(&"1 ".repeat(nyx::range::MAX_LENGTH), Dialect::Npm).is_err());
}

#[test]
fn order() {
    let ascending = "0.1.0-alpha.3 0.1.0-alpha.4 0.1.0 0.1.1 0.9.0 1.0.0-SNAPSHOT 1.0.0-alpha 1.0.0 1.0.1-alpha 1.0.1-alpha.2 1.0.1-alpha.3
        1.0.1-alpha.beta 1.0.1 1.1.0+10 1.1.0+9 1.1.0+build 1.1.0 2.0.0 2.1.0 2.1.1";
    assert!(
        ascending
            .split_whitespace()
            .map(v)
            .is_sorted_by(|left, right| left < right)
    );
    assert_eq!(
        v("1.0.0-alpha+build1").cmp_precedence(&v("1.0.0-alpha+build2")),
        Ordering::Equal
    );
    assert_eq!(v("1.0.0+9").cmp_numeric_build(&v("1.0.0+10")), Ordering::Less);
    assert_eq!(v("1.0.0").max_precedence(&v("1.0.1")), &v("1.0.1"));
    let range = v("1.0.0")..=v("1.1.0");
    assert!(range.contains(&v("1.0.1")) && !range.contains(&v("1.1.1")));
}

#[test]
fn each_dialect_has_its_own_rules() {
    use Dialect::{Cargo, CocoaPods, Ivy, Maven, Npm, RubyGems, Simple};
    for (dialect, range, inside, outside) in [
        (Npm, "^1.2.3", "1.2.5", "2.0.0-0 1.3.0-rc.1"),
        (Npm, ">1.2.3 <=3.1.4", "2.0.0", "1.2.3"),
        (Npm, "1 - 2.3 || >=4.0.0-a", "2.3.9 4.0.0-b", "2.4.0 4.0.1-b"),
        (Npm, "~>0.2", "0.2.7", "0.3.0"),
        (Cargo, "0.2, <0.2.5", "0.2.4", "0.2.5 0.3.0"),
        (
            Maven,
            "[1.0,2.0]",
            "1.1.0 2.0.0 2.0.0-GA 2.0.0-rc.1",
            "1.0.0-SNAPSHOT 2.0.0-sp 2.0.0+5",
        ),
        (Maven, "1.0", "9.0.0", ""),
        (Ivy, "[1.0,2.0]", "1.0.0-rc.1 1.9.0", "2.0.0"),
        (Ivy, "1+", "10.0.0", "2.0.0"),
        (Ivy, "[1.0.0]", "1.0.0", "1.0.1"),
        (RubyGems, "~> 1.2", "1.2.3 1.9.0-rc.1", "2.0.0-rc.1 1.1.0"),
        (RubyGems, "1.0.0.rc1", "", "1.0.0-rc.1"),
        (CocoaPods, "1.0.0.rc1", "1.0.0-rc.1", "1.0.0"),
        (
            Simple,
            "1.0.0-2.0.0",
            "1.0.0 2.0.0-SNAPSHOT 2.0.0",
            "1.0.0-SNAPSHOT 2.0.1",
        ),
    ] {
        let parsed = Range::parse(range, dialect).unwrap();
        assert!(
            inside.split_whitespace().all(|text| parsed.contains(&v(text))),
            "{dialect} {range}"
        );
        assert!(
            !outside.split_whitespace().any(|text| parsed.contains(&v(text))),
            "{dialect} {range}"
        );
    }
    for (dialect, range) in [
        (Npm, "1, 2"),
        (Cargo, "1 || 2"),
        (Maven, "[2,1]"),
        (RubyGems, "^1"),
        (CocoaPods, "1-beta"),
        (Simple, "1-2"),
    ] {
        assert!(Range::parse(range, dialect).is_err(), "{dialect} {range}");
    }
}

#[test]
fn mozilla() {
    let firefox = |text: &str| MozillaVersion::parse(text, Product::Firefox);
    let beta = firefox("84.0b3").unwrap();
    assert!(beta.is(Flag::Beta) && beta.beta_number() == Some(3));
    assert!(
        ["84.0a1", "84.0b3", "84.0", "100.0.1"]
            .map(|text| firefox(text).unwrap())
            .is_sorted()
    );
    assert!(firefox("33.1").is_ok() && firefox("34.1").is_err() && firefox("61.0esr").is_err());
    assert_eq!(
        firefox("115.3.0esr").unwrap().bump(Field::Major).unwrap().to_string(),
        "128.0esr"
    );
    // Mozilla's comparison finds the first equal to both others, which differ.
    let [plain, one, two] = ["84.0", "84.0build1", "84.0build2"].map(|text| firefox(text).unwrap());
    assert!(plain.cmp_precedence(&one).is_eq() && plain.cmp_precedence(&two).is_eq() && plain < one && one < two);
}

#[test]
fn flutter() {
    for (text, kind, fork, version, channel) in [
        ("stable", Kind::Channel, None, "stable", None),
        ("v2.10.0", Kind::Release, None, "v2.10.0", None),
        ("2.10.0@beta", Kind::Release, None, "2.10.0", Some(Channel::Beta)),
        ("myfork/stable", Kind::Channel, Some("myfork"), "stable", None),
        (
            "myfork/2.10.0@beta",
            Kind::Release,
            Some("myfork"),
            "2.10.0",
            Some(Channel::Beta),
        ),
        ("custom_mine", Kind::Custom, None, "custom_mine", None),
        ("f4c74a6ec3", Kind::Ref, None, "f4c74a6ec3", None),
    ] {
        let parsed = FlutterVersion::parse(text).unwrap();
        assert_eq!(
            (parsed.kind(), parsed.fork(), parsed.version(), parsed.channel()),
            (kind, fork, version, channel)
        );
    }
    assert!(FlutterVersion::parse("2.10.0@nightly").is_err() && FlutterVersion::parse("fork/custom_a").is_err());
    assert!(
        ["2.9.0", "v2.10.0", "dev", "beta", "stable", "master"]
            .map(|text| FlutterVersion::parse(text).unwrap())
            .is_sorted()
    );
}

/// Texts that are often valid versions, and often nearly so.
fn texts() -> impl Strategy<Value = String> {
    let word = || {
        prop::sample::select(vec![
            "0",
            "1",
            "2",
            "10",
            "01",
            "a",
            "B",
            "-",
            "1a",
            "",
            "é",
            "99999999999999999999",
        ])
    };
    let part = move || prop::option::of(prop::collection::vec(word(), 1..3).prop_map(|words| words.join(".")));
    let core = prop::collection::vec(prop::sample::select(vec!["0", "1", "1", "1", "1", "10", "01"]), 3);
    (core, part(), part()).prop_map(|(core, pre, build)| {
        core.join(".")
            + &pre.map_or(String::new(), |pre| format!("-{pre}"))
            + &build.map_or(String::new(), |build| format!("+{build}"))
    })
}

fn versions() -> impl Strategy<Value = Version> {
    texts().prop_filter_map("invalid", |text| Version::parse_lenient(&text).ok())
}

proptest! {
    #![proptest_config(Config { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn parsing_agrees_with_the_semver_crate_and_round_trips(text in texts()) {
        let ours = Version::parse(&text).ok().map(|version| version.to_string());
        prop_assert_eq!(ours, semver::Version::parse(&text).ok().map(|_| text));
    }

    #[test]
    fn sanitizing_twice_is_sanitizing_once(prefix in prop::sample::select(vec!["", "v", "log4j-", "1.", "é/"]), text in texts()) {
        if let Ok(once) = version::sanitize(&format!("{prefix}{text}")) {
            prop_assert!(Version::is_valid(&once));
            prop_assert_eq!(version::sanitize(&once), Ok(once));
        }
    }

    #[test]
    fn the_orders_are_lawful(a in versions(), b in versions(), c in versions()) {
        let theirs = |version: &Version| semver::Version::parse(&version.to_string()).unwrap();
        prop_assert_eq!(a.cmp_precedence(&b), theirs(&a).cmp_precedence(&theirs(&b)));
        prop_assert_eq!(a.cmp(&b).is_eq(), a == b);
        for order in [Version::cmp, Version::cmp_precedence, Version::cmp_numeric_build] {
            prop_assert_eq!(order(&a, &b), order(&b, &a).reverse());
            prop_assert!(order(&a, &b).is_gt() || order(&b, &c).is_gt() || order(&a, &c).is_le());
            prop_assert!(a.cmp_precedence(&b).is_eq() || order(&a, &b) == a.cmp_precedence(&b));
        }
    }
}
