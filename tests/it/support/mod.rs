//! Temporary repositories with a cleared environment and a fixed clock.

#[cfg(all(unix, feature = "publish"))]
pub(crate) mod forge;

use std::cell::Cell;
use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::rc::Rc;

use serde_json::Value;
use tempfile::TempDir;

pub(crate) const NYX: &str = env!("CARGO_BIN_EXE_nyx");
const GIT_CONFIG: &str = "[user]\nname = Dev\nemail = dev@example.com\n[init]\ndefaultBranch = main\n\
    [protocol \"file\"]\nallow = always\n[uploadpack]\nallowFilter = true\n[maintenance]\nauto = false\n[gc]\nauto = 0\n";
/// Programs on Windows need these to find the system's libraries, other programs, and a temporary folder.
const WINDOWS_VARIABLES: [&str; 5] = ["SystemRoot", "ComSpec", "PATHEXT", "TEMP", "TMP"];

/// A file of this project.
pub(crate) fn project_file(path: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

/// Splits at spaces, except between single quotes.
pub(crate) fn words(line: &str) -> Vec<String> {
    let parts = line.split('\'').enumerate();
    parts
        .flat_map(|(place, part)| {
            if place % 2 == 1 {
                vec![part]
            } else {
                part.split_whitespace().collect()
            }
        })
        .map(String::from)
        .collect()
}

#[derive(Debug)]
pub(crate) struct Run {
    /// None if it was killed.
    pub(crate) code: Option<i32>,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Run {
    pub(crate) fn of(command: &mut Command, input: &[u8]) -> Self {
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdin.take().unwrap().write_all(input).ok();
        let output = child.wait_with_output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim_end().to_owned();
        Self {
            code: output.status.code(),
            out: text(&output.stdout),
            err: text(&output.stderr),
        }
    }

    #[track_caller]
    pub(crate) fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}\n{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub(crate) fn says(self, text: &str) -> Self {
        assert!(self.err.contains(text), "standard error lacks {text:?}:\n{}", self.err);
        self
    }
}

#[derive(Clone)]
pub(crate) struct Repo {
    home: Rc<TempDir>,
    pub(crate) dir: PathBuf,
    variables: Vec<(String, String)>,
    /// The date of the next commit.
    pub(crate) clock: Rc<Cell<i64>>,
}

impl Repo {
    /// A folder that is no repository.
    pub(crate) fn nowhere() -> Self {
        let home = tempfile::tempdir().unwrap();
        std::fs::write(home.path().join(".gitconfig"), GIT_CONFIG).unwrap();
        Self {
            dir: home.path().into(),
            home: Rc::new(home),
            variables: Vec::new(),
            clock: Rc::new(Cell::new(1_700_000_000)),
        }
    }

    pub(crate) fn init(options: &str) -> Self {
        let home = Self::nowhere();
        home.git(&format!("init -q --template= {options} repo"));
        home.at("repo")
    }

    /// A repository with this history: see [`Repo::play`].
    pub(crate) fn new(script: &str) -> Self {
        let repo = Self::init("");
        repo.play(script);
        repo
    }

    pub(crate) fn from_fixture(name: &str) -> Self {
        Self::new(&project_file(&format!("fixtures/histories/{name}.txt")))
    }

    /// Another folder under the same home.
    pub(crate) fn at(&self, path: &str) -> Self {
        Self {
            dir: self.home.path().join(path),
            ..self.clone()
        }
    }

    /// The same folder with more variables, given as `NAME=value` words.
    pub(crate) fn with(&self, variables: &str) -> Self {
        let mut repo = self.clone();
        repo.variables.extend(words(variables).iter().map(|word| {
            word.split_once('=')
                .map(|(name, value)| (name.into(), value.into()))
                .unwrap()
        }));
        repo
    }

    /// Runs steps that stand on lines or between `; `. A step is `tag NAME…`, `release TAG`, `switch BRANCH [START]`,
    /// `merge BRANCH [MESSAGE]`, `revert`, `save [MESSAGE]`, `write FILE TEXT`, `git …`, `start`, or else a commit's
    /// `MESSAGE [@ FILE…]`. A message without files can't start with a lower-case word: that is a mistyped verb.
    #[track_caller]
    pub(crate) fn play(&self, script: &str) -> &Self {
        for step in script
            .lines()
            .flat_map(|line| line.split("; "))
            .filter(|step| !step.is_empty() && !step.starts_with('#'))
        {
            let step = step.replace("\\n", "\n").replace("\\r", "\r");
            let (verb, rest) = step.split_once(' ').unwrap_or((&step, ""));
            self.clock.set(self.clock.get() + 60);
            match verb {
                "tag" => rest.split(' ').for_each(|name| _ = self.git(&format!("tag {name}"))),
                "release" => _ = self.play(&format!("chore: {rest}; tag {rest}")),
                "switch"
                    if self
                        .git("branch --format=%(refname:short)")
                        .lines()
                        .any(|name| name == rest) =>
                {
                    _ = self.git(&format!("switch -q {rest}"))
                }
                "switch" => _ = self.git(&format!("switch -qc {rest}")),
                "merge" => {
                    let (branch, message) = rest
                        .split_once(' ')
                        .map_or((rest, format!("Merge branch '{rest}'")), |(branch, text)| {
                            (branch, text.into())
                        });
                    Run::of(
                        self.command("git")
                            .args(["merge", "-q", "--no-ff", "-m", &message, branch]),
                        b"",
                    )
                    .exits(0);
                }
                "revert" => _ = self.git("revert --no-edit HEAD"),
                "save" => {
                    self.git("add -A");
                    // Staging and committing take a minute each, as other steps do.
                    self.clock.set(self.clock.get() + 120);
                    self.commit_step(if rest.is_empty() { "chore: set up" } else { rest });
                }
                "git" => _ = self.git(rest),
                "write" => {
                    let (path, text) = rest.split_once(' ').unwrap();
                    self.write(path, text);
                }
                "start" => self.commit_step(&step),
                _ => {
                    let is_word = verb.len() > 1 && verb.bytes().all(|byte| byte.is_ascii_lowercase());
                    assert!(
                        !is_word || step.contains(" @ "),
                        "unknown verb `{verb}`; for a commit, write a type or a capital"
                    );
                    self.commit_step(&step);
                }
            }
        }
        self
    }

    fn commit_step(&self, step: &str) {
        let (message, files) = step.split_once(" @ ").unwrap_or((step, ""));
        for file in files.split_whitespace() {
            self.write(file, self.clock.get().to_string())
                .git(&format!("add {file}"));
        }
        self.commit(message.as_bytes());
    }

    pub(crate) fn commit(&self, message: &[u8]) {
        Run::of(
            self.command("git")
                .args(["commit", "-q", "--allow-empty", "--cleanup=verbatim", "-F", "-"]),
            message,
        )
        .exits(0);
    }

    pub(crate) fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        let date = format!("{} +0000", self.clock.get());
        command
            .current_dir(&self.dir)
            .env_clear()
            .env("PATH", std::env::var_os("PATH").unwrap())
            .env("HOME", self.home.path());
        if cfg!(windows) {
            for name in WINDOWS_VARIABLES {
                command.envs(std::env::var_os(name).map(|value| (name, value)));
            }
        }
        command
            .env("GIT_CONFIG_NOSYSTEM", "1")
            .env("GIT_CEILING_DIRECTORIES", self.home.path().parent().unwrap());
        command
            .env("GIT_AUTHOR_DATE", &date)
            .env("GIT_COMMITTER_DATE", &date)
            .env("SOURCE_DATE_EPOCH", "1700000000");
        command.envs(self.variables.iter().cloned());
        command
    }

    #[track_caller]
    pub(crate) fn git(&self, arguments: &str) -> String {
        Run::of(self.command("git").args(words(arguments)), b"").exits(0).out
    }

    /// Runs a shell script, with `nyx` on the path.
    pub(crate) fn shell(&self, script: &str) -> Run {
        let mut folders = vec![Path::new(NYX).parent().unwrap().to_owned()];
        folders.extend(std::env::split_paths(&std::env::var_os("PATH").unwrap()));
        let path = std::env::join_paths(folders).unwrap();
        Run::of(
            self.command("bash")
                .env("PATH", path)
                .args(["-euo", "pipefail", "-c", script]),
            b"",
        )
    }

    pub(crate) fn nyx(&self, arguments: &str) -> Run {
        Run::of(self.command(NYX).args(words(arguments)), b"")
    }

    #[track_caller]
    pub(crate) fn is(&self, arguments: &str, expected: &str) -> Run {
        let run = self.nyx(arguments).exits(0);
        assert_eq!(run.out, expected, "nyx {arguments}\n{}", run.err);
        run
    }

    #[track_caller]
    pub(crate) fn refuses(&self, arguments: &str, code: i32, text: &str) -> Run {
        let run = self.nyx(arguments).exits(code).says(text);
        assert_eq!(run.out, "");
        run
    }

    #[track_caller]
    pub(crate) fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.nyx(&format!("{arguments} --json")).exits(0).out).unwrap()
    }

    pub(crate) fn write(&self, path: &str, content: impl AsRef<[u8]>) -> &Self {
        let path = self.dir.join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
        self
    }

    #[cfg(unix)]
    pub(crate) fn script(&self, path: &str, body: &str) -> &Self {
        // A shell writes it: a file that this process holds open can't be run by another test's child.
        let script = r#"mkdir -p "$(dirname "$0")" && cat >"$0" && chmod +x "$0""#;
        Run::of(
            self.command("sh").args(["-c", script, path]),
            format!("#!/bin/sh\n{body}\n").as_bytes(),
        )
        .exits(0);
        self
    }

    pub(crate) fn read(&self, path: &str) -> String {
        std::fs::read_to_string(self.dir.join(path)).unwrap()
    }

    pub(crate) fn configure(&self, text: &str) -> &Self {
        self.write("release.toml", text)
    }

    pub(crate) fn short(&self) -> String {
        self.git("rev-parse HEAD")[..7].into()
    }

    pub(crate) fn tags(&self) -> String {
        self.git("tag").replace('\n', " ")
    }

    /// Makes a bare copy the remote `origin`, and returns it.
    pub(crate) fn with_origin(&self) -> Self {
        self.play("git clone -q --bare . ../origin.git; git remote add origin ../origin.git; git fetch -q origin");
        self.at("origin.git")
    }

    pub(crate) fn clone_origin(&self, name: &str, options: &str) -> Self {
        self.at("").git(&format!(
            "clone -q {options} file://{} {name}",
            self.at("origin.git").dir.display()
        ));
        self.at(name)
    }

    /// Every file under the folder, `.git` included.
    pub(crate) fn snapshot(&self) -> BTreeMap<PathBuf, Vec<u8>> {
        let (mut files, mut folders) = (BTreeMap::new(), vec![self.dir.clone()]);
        while let Some(folder) = folders.pop() {
            for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
                if path.is_dir() {
                    folders.push(path)
                } else {
                    _ = files.insert(path.clone(), std::fs::read(path).unwrap())
                }
            }
        }
        files
    }
}

/// The ways in which editors save a text, by name.
pub(crate) fn encodings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    vec![
        ("CRLF with a mark", marked.clone().into()),
        ("UTF-16 LE", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16 BE", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        (
            "UTF-16 without a mark",
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        ),
        ("Latin-1", text.chars().map(|c| c as u8).collect()),
    ]
}

/// A seeded generator (SplitMix64), so that a failure can be run again.
pub(crate) struct Random(pub(crate) u64);

impl Random {
    pub(crate) fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = [(30, 0xBF58_476D_1CE4_E5B9), (27, 0x94D0_49BB_1331_11EB)]
            .into_iter()
            .fold(self.0, |x, (shift, factor)| (x ^ x >> shift).wrapping_mul(factor));
        (mixed ^ mixed >> 31) as usize % limit
    }

    pub(crate) fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }
}
