//! `nyx version`

use crate::support::{NYX, Random, Repo, Run, encodings};

#[test]
fn answers() {
    let here = Repo::nowhere().with("NYX_BUMP=nonsense NYX_CONFIG=absent");
    for (arguments, expected) in [
        (
            "parse --lenient rel01.2.3-a",
            r#"{"version":"1.2.3-a","major":1,"minor":2,"patch":3,"prerelease":"a","build":null,"prefix":"rel"}"#,
        ),
        (
            "parse --scheme flutter f/2.10.0@beta",
            r#"{"kind":"release","fork":"f","version":"2.10.0","channel":"beta"}"#,
        ),
        ("sanitize release-01.02.03-rc.04+007", "1.2.3-rc.4+007"),
        ("sanitize --only prefix v01.2.3", "01.2.3"),
        ("sanitize --only numbers v01.2.3", "v1.2.3"),
        ("compare 1.0.0+9 1.0.0+10", "0"),
        ("compare --build numeric 1.0.0+9 1.0.0+10", "-1"),
        ("compare --build literal 1.0.0+9 1.0.0+10", "1"),
        ("sort --reverse 1.0.0+b 2.0.0 1.0.0+a", "2.0.0\n1.0.0+b\n1.0.0+a"),
        ("sort --scheme firefox 84.0 84.0b3", "84.0b3\n84.0"),
        ("bump rc 1.2.3-rc.1+b", "1.2.3-rc.2+b"),
        ("bump --scheme firefox version-type 84.0a1", "84.0b1"),
        ("next patch 1.2.3-rc.1", "1.2.3"),
        ("increment patch 1.2.3-rc.1 --pre a", "1.2.4-a"),
        (
            "set 1.2.3-a.1+b.c --major 4 --remove-pre-attr a --keep-value --build '' --upper --pre-attr x=7",
            "4.2.3-1.X.7",
        ),
        ("highest ^1 1.2.0 1.10.0 2.0.0", "1.10.0"),
    ] {
        here.is(&format!("version {arguments}"), expected);
    }
}

#[test]
fn exit_codes() {
    let here = Repo::nowhere();
    for (code, list) in [
        (
            0,
            [
                "check 1.2.3",
                "check --lenient v1.2.3",
                "satisfies --dialect cargo 1.2 1.3.0",
            ],
        ),
        (1, ["check v1.2.3", "check --scheme fennec 69.0", "satisfies 1.2 1.3.0"]),
        (
            2,
            [
                "parse 01.2.3",
                "bump major 18446744073709551615.0.0",
                "satisfies 1,2 1.0.0",
            ],
        ),
    ] {
        list.iter()
            .for_each(|arguments| _ = here.nyx(&format!("version {arguments}")).exits(code));
    }
}

#[test]
fn sort_reads_lines_and_is_stable() {
    let sort = |input: &[u8]| Run::of(Repo::nowhere().command(NYX).args(["version", "sort"]), input);
    for (name, bytes) in encodings("1.10.0\n\n 1.9.0 \n") {
        assert_eq!(sort(&bytes).exits(0).out, "1.9.0\n1.10.0", "{name}");
    }
    sort(b"1.0.0\nsoon\n").exits(2).says("\"soon\"");

    let (mut random, numbers) = (Random(1), [0, 1, 2_097_150, 2_097_151, 2_097_152, u64::MAX]);
    let mut line = |place| {
        format!(
            "{}.{}.{}{}+{place}",
            random.pick(&numbers),
            random.pick(&numbers),
            random.pick(&numbers),
            random.pick(&["", "-1", "-a"])
        )
    };
    let mut lines: Vec<String> = (0..2000).map(&mut line).collect();
    let sorted = sort(lines.join("\n").as_bytes()).out;
    lines.sort_by(|left, right| {
        semver::Version::parse(left)
            .unwrap()
            .cmp_precedence(&right.parse().unwrap())
    });
    assert_eq!(sorted, lines.join("\n"));
}

#[test]
fn the_highest_is_the_one_that_the_ecosystem_would_choose() {
    let here = Repo::nowhere();
    for (arguments, expected) in [
        ("maven [1,2) 1.3.0-canary.1 1.3.0", "1.3.0-canary.1"),
        ("maven [1,2) 1.3.0-SNAPSHOT 1.3.0-rc.1", "1.3.0-SNAPSHOT"),
        ("ivy [1,2[ 1.3.0-dev.1 1.3.0-alpha.1", "1.3.0-alpha.1"),
        ("rubygems >=1 1.3.0-rc10+b 1.3.0-rc9", "1.3.0-rc10+b"),
        ("cocoapods >=1 1.3.0-rc10 1.3.0-rc9", "1.3.0-rc10"),
        ("npm >=1.3.0-0 1.3.0-rc10 1.3.0-rc9", "1.3.0-rc9"),
    ] {
        here.is(&format!("version highest --dialect {arguments}"), expected);
    }
}

#[test]
fn a_bump_that_lowers_the_version_gets_a_note() {
    let here = Repo::nowhere();
    here.is("version bump rc 1.2.3", "1.2.3-rc.0")
        .says("note: 1.2.3-rc.0 is lower than 1.2.3");
    assert_eq!(here.is("version bump rc 1.2.3-rc.1", "1.2.3-rc.2").err, "");
}
