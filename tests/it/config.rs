//! Finding and checking `release.toml`.

use crate::support::{Repo, encodings};

#[test]
fn a_fault_shows_its_line_and_the_fix() {
    let repo = Repo::new("start @ a/f");
    let package = "[[package]]\nname = 'a'\npath = 'a'\n";
    for (text, line, fix) in [
        ("[tag]\nprefx = 'v'".into(), "2 | prefx = 'v'", "did you mean `prefix`?"),
        ("[bump]\ndefault = 'pach'".into(), "line 2", "did you mean `patch`?"),
        ("tag.strict = 'yes'".into(), "line 1", "expected a boolean"),
        ("[branch]\nmatch = 'a'".into(), "line 1", "double brackets"),
        ("initial-version = '1.0'".into(), "line 1", "patch number is missing"),
        (
            "[[bump.rule]]\nmessage = '('\nbump = 'none'".into(),
            "line 2",
            "unclosed group",
        ),
        ("[[bump.rule]]\nbump = 'none'".into(), "line 1", "bump.default"),
        (
            "[[branch]]\nmatch = 'a'\nrange = 'soon'".into(),
            "line 3",
            "from-branch",
        ),
        ("tag.prefix = 'a b'".into(), "line 1", "check-ref-format"),
        ("tag.prefix = 'py3'".into(), "line 1", "ends in a number"),
        ("[[file]]\npath = '../x'".into(), "line 2", "leaves the repository"),
        (
            format!("{package}{package}"),
            "line 5",
            "two packages have the name `a`",
        ),
        (
            format!("{package}[[package]]\nname = 'b'\npath = 'a'\ntag-prefix = 'a-v'"),
            "line 7",
            "share the tag prefix",
        ),
        (
            format!("{package}depends-on = ['b']"),
            "line 4",
            "`b`, which is no package",
        ),
        (
            format!("{package}exclude = ['docs']"),
            "line 4",
            "did you mean `a/docs`?",
        ),
        (
            package.replace("path = 'a'", "path = 'b'"),
            "`b` of package `a` doesn't exist",
            "repository's root",
        ),
    ] {
        repo.configure(&text)
            .refuses("infer", 2, line)
            .says(fix)
            .says("release.toml");
    }
}

#[test]
fn limits_give_a_refusal() {
    let repo = Repo::new("start");
    for text in [
        "#".repeat(2 << 20),
        "[[bump.rule]]\nmessage = '\\w{20}'\nbump = 'none'\n".repeat(500),
        (0..6000)
            .map(|place| format!("[[package]]\nname = 'p{place}'\npath = '.'\n"))
            .collect(),
        format!("remote = {}", "[".repeat(100_000)),
        "bump.rule = [{ message = '(\\w{500}){500}', bump = 'none' }]".into(),
        format!("branch = [{{ match = '{}' }}]", "{a,".repeat(10_000)),
    ] {
        repo.configure(&text).refuses("infer", 2, "limit");
    }
}

#[test]
fn which_file_is_read() {
    let repo = Repo::new("start");
    repo.write(".nyx.json", "{}").is("infer", "0.1.0").says("nyx init");
    repo.configure("sign-tag = true\npublish = false")
        .is("infer", "0.1.0")
        .says("cargo-release");
    repo.configure("sign-tag = true\n[bump]")
        .refuses("infer", 2, "sign-tag");
    repo.write("nyx.toml", "initial-version = '1.0.0'").is("infer", "1.0.0");
    repo.write("a.toml", "initial-version = '2.0.0'")
        .with("NYX_CONFIG=a.toml")
        .is("infer", "2.0.0");
    repo.with("NYX_CONFIG=a.toml").is("--config nyx.toml infer", "1.0.0");
    repo.refuses("infer --config absent.toml", 2, "absent.toml");
}

#[test]
fn any_encoding_is_read_unless_it_is_ambiguous() {
    let repo = Repo::new("start");
    for (_, bytes) in encodings("# café\ninitial-version = '2.0.0'\n") {
        repo.write("release.toml", bytes).is("infer", "2.0.0");
    }
    repo.write("release.toml", b"\ntag.message = 'caf\xE9'")
        .refuses("infer", 2, "line 2")
        .says("UTF-8");
}

#[test]
fn no_error_repeats_a_pasted_token() {
    let repo = Repo::new("start");
    for token in [
        "ghp_0123456789abcdefghijklmnopqrstuvwxyz",
        "0123456789abcdef0123456789abcdef01234567",
    ] {
        for text in [
            "[publish]\ntoken = 'TOKEN'",
            "[publish]\nTOKEN = true",
            "[publish]\ntoken-env = 'TOKEN'",
            "publish = { token-env = 'TOKEN!' }",
            "[TOKEN]",
            "TOKEN",
            "initial-version = 'TOKEN'",
            "initial-version = '1.0.0-TOKEN'",
            "tag.prefix = 'TOKEN 1'",
            "branch = [{ match = 'a', range = 'TOKEN' }]",
            "package = [{ name = 'a', path = 'a', exclude = 'TOKEN' }]",
        ] {
            let run = repo
                .configure(&text.replace("TOKEN", token))
                .refuses("infer", 2, "release.toml, line");
            assert!(!run.err.contains("23456789"), "{}", run.err);
        }
    }
}

#[test]
fn no_error_repeats_a_pasted_password() {
    let repo = Repo::new("start");
    for text in [
        "[publish]\nlogin = 'hunter2'",
        "[publish]\ndraft = 'hunter2'",
        "[publish]\nforge = 'hunter2'",
        "publish = 'hunter2'",
        "[publish]\nlogin = \"hunter2",
        "[publish]\nlogin: hunter2",
        "[publish]\napi-url = https://me:hunter2@example.com",
        "publish = { api-url = 'https://me:hunter2@example.com' }",
        "publish = { api-url = 'https://example.com?key=hunter2' }",
        "tag.prefix = 'https://me:hunter2@example.com'",
        "tag.prefix = 'a b' # hunter2",
    ] {
        let run = repo.configure(text).refuses("infer", 2, "release.toml, line");
        assert!(!run.err.contains("hunter"), "{}", run.err);
    }
}

#[test]
fn fixed_words_are_read_in_any_letter_case() {
    let repo = Repo::new("release v1.0.0; switch 1.x; Tweak");
    repo.configure(
        "tag.floating = 'MAJOR'\npublish.forge = 'GitHub'\n\
         bump = { default = 'Patch', convention = ['Gitmoji'], history = 'First-Parent' }\n\
         branch = [{ match = '*', range = 'From-Branch' }]",
    );
    repo.is("infer", "1.0.1");
    repo.is("infer --bump Minor", "1.1.0");
    repo.with("NYX_BUMP=MINOR").is("infer", "1.1.0");
}

#[test]
fn a_wrong_word_in_capitals_keeps_its_line_and_its_hint() {
    let repo = Repo::new("start");
    repo.configure("[tag]\nfloating = [\n'major',\n'MINR']")
        .refuses("infer", 2, "line 4: unknown value `MINR`")
        .says("did you mean `minor`?");
    repo.configure("[bump]\nDefault = 'patch'")
        .refuses("infer", 2, "unknown key `Default`");
}

#[test]
fn a_lone_cr_ends_a_line() {
    let repo = Repo::new("start");
    repo.configure("# a\rinitial-version = '2.0.0'\r").is("infer", "2.0.0");
    repo.configure("[tag]\rprefx = 'v'\r")
        .refuses("infer", 2, "2 | prefx = 'v'");
}

#[test]
fn an_error_shows_an_ordinary_value() {
    let repo = Repo::new("start");
    for line in [
        "bump.convention = 'conventionalCommits'",
        "tag.strict = 'always'",
        "tag.prefx = 'release-'",
    ] {
        let run = repo.configure(line).refuses("infer", 2, line);
        assert!(!run.err.contains("***"), "{}", run.err);
    }
}

#[test]
fn a_templates_error_masks_secrets_and_shows_the_rest() {
    let repo = Repo::new("release v1.0.0; fix: a");
    for (text, shown) in [
        ("ghp_0123456789abcdefghij", "***"),
        ("https://me:hunter2@example.com", "https://***@example.com"),
        ("password: hunter2", "password: ***"),
        (
            "{{ env.TOKEN | default('') }} Release",
            "{{ env.TOKEN | default('') }} Release",
        ),
    ] {
        repo.configure(&format!("tag.message = \"{text} {{{{ tga }}}}\""))
            .refuses("tag", 2, &format!("1 | {shown} {{{{ tga }}}}"));
    }
}
