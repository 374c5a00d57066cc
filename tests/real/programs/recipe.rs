//! A section of docs/builds.md, ready to run.

use std::path::Path;

use super::{environment, offline};
use crate::support::{NYX, Repo, Run, project_file};

pub(crate) struct Recipe {
    /// Names and contents. A block names its file after its language; a plain `toml` block is release.toml.
    files: Vec<(String, String)>,
    /// The `sh` blocks.
    pub(crate) commands: String,
}

impl Recipe {
    #[track_caller]
    pub(crate) fn under(heading: &str) -> Self {
        let page = project_file("docs/builds.md");
        let (_, rest) = page.split_once(&format!("# {heading}\n")).unwrap();
        let section = rest.split("\n##").next().unwrap();
        let (mut files, mut commands) = (Vec::new(), String::new());
        for block in section.split("```").skip(1).step_by(2) {
            let (info, content) = block.split_once('\n').unwrap();
            match info.split_once(' ') {
                Some((_, name)) => files.push((name.into(), content.into())),
                None if info == "toml" => files.push(("release.toml".into(), content.into())),
                None if info == "sh" => commands += content,
                None => panic!("the `{info}` block under {heading} names no file"),
            }
        }
        Self { files, commands }
    }

    pub(crate) fn write_files(&self, repo: &Repo) {
        for (name, content) in &self.files {
            repo.write(name, content);
        }
    }

    /// Runs the commands offline, with `nyx` on the PATH. Programs in `~/stand-ins` come first.
    pub(crate) fn run(&self, repo: &Repo) -> Run {
        let mut folders = vec![repo.at("stand-ins").dir, Path::new(NYX).parent().unwrap().to_owned()];
        folders.extend(environment::search_path());
        let mut script = String::new();
        for program in ["gradle", "mvn"] {
            // The log is what some tests judge by.
            let options = environment::options_of(program).join(" ").replace("--quiet", "");
            script += &format!("{program}() {{ command {program} {options} \"$@\"; }}\n");
        }
        script += &self.commands;

        let mut bash = offline(repo).command("bash");
        bash.env("PATH", std::env::join_paths(folders).unwrap());
        Run::of(bash.args(["-eu", "-c", &script]), b"")
    }
}
