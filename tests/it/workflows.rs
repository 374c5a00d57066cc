//! The shell steps of the action, the release workflow, the hook definition and the recipes.

use crate::docs::blocks;
use crate::support::{NYX, Repo, project_file};

/// The scripts under `run: |`.
fn scripts(yaml: &str) -> Vec<String> {
    let script = |rest: &str| {
        let indent = &rest[..rest.len() - rest.trim_start().len()];
        rest.lines()
            .map_while(|line| line.strip_prefix(indent))
            .collect::<Vec<_>>()
            .join("\n")
    };
    yaml.split("run: |\n").skip(1).map(script).collect()
}

/// A shallow checkout without tags, with a feature to release, and its remote.
fn job() -> (Repo, Repo) {
    let repo = Repo::new("start; release v1.0.0; feat: a");
    let origin = repo.with_origin();
    (
        repo.clone_origin("job", "--depth 1 --no-tags")
            .with("GITHUB_OUTPUT=../output GITHUB_ENV=../output"),
        origin,
    )
}

#[test]
fn the_action_keeps_its_inputs_as_text() {
    let action = project_file("action.yml");
    let script = scripts(&action).join("\n");
    assert!(!script.contains("${{"));
    let (repo, origin) = job();
    let repo = repo.with(
        "INPUT_PUSH=true INPUT_PR=false INPUT_FETCH=true INPUT_DIRECTORY=. INPUT_PACKAGE= INPUT_BUMP= INPUT_RELEASE_AS= INPUT_CONFIG=",
    );
    repo.with("INPUT_COMMAND=tag 'INPUT_PRE=$(touch ran) --dry-run'")
        .shell(&script)
        .exits(2)
        .says("can't be a pre-release channel");
    repo.with("INPUT_COMMAND=init INPUT_PRE=").shell(&script).exits(2);
    repo.with("INPUT_COMMAND=tag INPUT_PRE=rc").shell(&script).exits(0);
    assert!(!repo.dir.join("ran").exists() && origin.tags().ends_with("v1.1.0-rc.1"));
    repo.configure("[changelog]")
        .with("INPUT_COMMAND=release INPUT_PR=true INPUT_PRE=")
        .shell(&script)
        .exits(0);
    assert_eq!(
        origin.git("log -1 --format=%s nyx/release/main"),
        "chore(release): v1.1.0"
    );
    for name in action
        .split("steps.nyx.outputs.")
        .skip(1)
        .filter_map(|rest| rest.split(' ').next())
    {
        assert!(repo.read("../output").contains(&format!("{name}=")), "{name}");
    }
}

#[test]
fn the_release_workflow_packs_a_binary_and_releases_with_it() {
    let (repo, origin) = job();
    repo.write("LICENSE", "")
        .script("target/release/nyx", &format!("exec {NYX} \"$@\""));
    let script = scripts(&project_file(".github/workflows/release.yml")).join("\n");
    repo.with("NYX_BUILD_VERSION=1.1.0 RUNNER_OS=Linux RUNNER_ARCH=X64 RUNNER_TEMP=..")
        .shell(&script)
        .exits(0);
    assert_eq!(origin.tags(), "v1.0.0 v1.1.0");
    repo.configure(&project_file("release.toml")).is("current", "1.1.0");
}

/// Runs the `nyx` and `git` steps of each of a page's pipelines that releases, and gives their remotes.
fn run_recipes(page: &str) -> Vec<Repo> {
    let mut origins = Vec::new();
    for recipe in blocks(page, "yaml")
        .iter()
        .filter(|recipe| recipe.contains("nyx release"))
    {
        let (repo, origin) = job();
        let lines = recipe
            .lines()
            .map(|line| line.trim_start().trim_start_matches("- ").trim_start_matches("run: "));
        let steps: Vec<&str> = lines
            .filter(|step| step.starts_with("nyx ") || step.starts_with("git "))
            .collect();

        // Git turns the forge's address into the folder of the stand-in remote.
        repo.configure("[changelog]").git(&format!(
            "config url.{}.insteadOf https://oauth2:secret-token@forge.invalid:8443/git/a/b.git",
            origin.dir.display()
        ));
        repo.with(
            "GITLAB_TOKEN=secret-token CI_PROJECT_URL=https://forge.invalid:8443/git/a/b CI_SERVER_PROTOCOL=https",
        )
        .shell(&steps.join("\n"))
        .exits(0);
        origins.push(origin);
    }
    origins
}

#[test]
fn the_pipeline_recipes_release() {
    let tags: Vec<String> = run_recipes("docs/ci.md").iter().map(Repo::tags).collect();
    assert_eq!(tags, ["v1.0.0 v1.1.0"; 2]);
}

#[test]
fn the_pull_request_recipes_propose() {
    let proposed = |origin: &Repo| origin.git("log -1 --format=%s nyx/release/main");
    let subjects: Vec<String> = run_recipes("docs/pull-requests.md").iter().map(proposed).collect();
    assert_eq!(subjects, ["chore(release): v1.1.0"; 3]);
}

#[test]
fn the_hook_definition_refuses_a_bad_message() {
    let definition = project_file(".pre-commit-hooks.yaml");
    let entry = definition
        .lines()
        .find_map(|line| line.trim().strip_prefix("entry: "))
        .unwrap();
    let repo = Repo::init("");
    repo.script(".git/hooks/commit-msg", &format!("exec {entry} \"$1\""));
    repo.shell("git commit --allow-empty -m oops")
        .exits(1)
        .says("convention");
    repo.shell("git commit --allow-empty -m 'feat: a'").exits(0);
}

#[test]
fn the_make_and_docker_recipes_pass_the_version_on() {
    let repo = Repo::new("release v1.0.0+b");
    repo.write("Makefile", &blocks("docs/library.md", "make")[0])
        .script("docker", "echo \"$@\"");
    assert!(repo.shell("make -n").exits(0).out.contains("1.0.0+b"));
    let recipe = blocks("docs/library.md", "sh")
        .into_iter()
        .find(|block| block.starts_with("docker"))
        .unwrap();
    assert_eq!(
        repo.shell(&format!("./{recipe}")).exits(0).out,
        "build --build-arg VERSION=1.0.0+b --tag app:1.0.0_b ."
    );
}
