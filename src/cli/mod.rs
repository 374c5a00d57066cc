//! The `nyx` command: a file for each subcommand, and one place that turns errors into exit codes.

mod arguments;
mod change;
mod changelog;
mod check;
mod current;
mod explain;
mod flags;
mod generate;
mod infer;
mod init;
mod list;
mod output;
mod replay;
pub(crate) mod secrets;
mod stamp;
mod status;
mod tag;
mod toolbox;
mod ui;
mod upload;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::ui::Ui;
use crate::cli::secrets::Secrets;
use crate::env::Env;
use crate::error::{Error, Result};
use crate::git::RemoteTags;
use crate::project::{Project, Scope};
use crate::reporter::Reporter;

/// A release build sets `NYX_BUILD_VERSION` from its tag; the manifest's version is the fallback.
const VERSION: &str = match option_env!("NYX_BUILD_VERSION") {
    Some(version) => version,
    None => env!("CARGO_PKG_VERSION"),
};

/// Infer the next semantic version from Git tags and commits, and release it
#[derive(Parser)]
#[command(name = "nyx", bin_name = "nyx", version = VERSION, max_term_width = 100, args_override_self = true)]
#[command(after_help = "Examples:
  nyx infer --explain    # the next version, and why
  nyx release --dry-run  # what a release would change
  nyx help release       # more about a command

Exit codes:
  0  Success
  1  The answer is no: a check failed, or nothing was found
  2  Wrong usage or configuration
  3  Something else prevents it, such as a dirty work tree or a rejected push")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Run as if started in DIR
    #[arg(short = 'C', value_name = "DIR", global = true, help_heading = "General")]
    dir: Option<PathBuf>,
    /// Read the configuration from FILE instead of nyx.toml or release.toml [env: NYX_CONFIG]
    #[arg(long, value_name = "FILE", global = true, help_heading = "General")]
    config: Option<PathBuf>,
    /// Don't print notes or warnings
    #[arg(short, long, global = true, help_heading = "General")]
    quiet: bool,
}

// Only the chosen command's flags are built. A doc comment on a struct of flags would replace the command's own.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Print the next version
    ///
    /// Finds the last release among the tags, and bumps it as the commits since then ask: by default,
    /// `fix:` is a patch, `feat:` a minor and `feat!:` a major bump (minor in 0.x). If no commit asks
    /// for a bump, it prints the last release. It makes no commit or tag.
    #[command(verbatim_doc_comment)]
    #[command(after_help = "Examples:
  nyx infer --explain  # the next version, and why
  nyx infer --pre rc   # the next release candidate
  nyx infer --env      # variables for a CI job")]
    Infer(infer::Args),
    /// Print the current version: the highest one tagged on HEAD or its ancestors
    #[command(after_help = "Examples:
  nyx current
  nyx current --format '{{ major }}.{{ minor }}'")]
    Current(current::Args),
    /// Print a version for a build of this commit
    ///
    /// On a release tag, this is the release's version. On any other commit, it is a development version
    /// such as 1.3.0-0.dev.1+gf8a8371, which sorts between the last release and the next. It ends in
    /// .dirty if tracked files are modified.
    #[command(verbatim_doc_comment)]
    #[command(after_help = "Examples:
  nyx describe
  nyx describe --style docker  # for an image tag
  nyx describe --style pep440  # for a Python package")]
    Describe(current::DescribeArgs),
    /// Show each package's last release and next version, and anything that needs attention
    #[command(after_help = "Example:\n  nyx status")]
    Status(status::Args),
    /// Tag the next version
    ///
    /// Tags HEAD with the version that `nyx infer` prints, and does nothing if no release is due.
    /// It changes no file. To update version files and the changelog too, use `nyx release`.
    #[command(verbatim_doc_comment)]
    #[command(after_help = "Examples:
  nyx tag --dry-run           # see what it would tag
  nyx tag --push              # tag, and push the tag
  nyx tag --release-as 2.0.0  # choose the version yourself")]
    Tag(tag::Args),
    /// Release the next version: update the version files and changelog, commit and tag
    ///
    /// With --push, it then pushes the commit and tags, uploads the packages to their registries, and
    /// creates the release page on GitHub, GitLab, Gitea or Forgejo. It skips the steps that you haven't
    /// configured, and does nothing if no release is due.
    ///
    /// A failure before the push is rolled back. After the push, run the same command again to finish.
    #[command(verbatim_doc_comment)]
    #[command(after_help = "Examples:
  nyx release --dry-run  # see the diffs and tags first
  nyx release --push     # release, push and publish
  nyx release --pr       # release through a pull request")]
    Release(tag::ReleaseArgs),
    /// Upload the packages that are tagged at HEAD to their registries
    ///
    /// `nyx release --push` uploads too. Use this command to upload in a separate CI job, or to retry
    /// from a checkout of the tag. The [[upload]] tables of release.toml say which tool to run.
    /// Versions that the registry already has are skipped.
    #[command(verbatim_doc_comment)]
    #[command(after_help = "Examples:
  nyx upload --dry-run  # see what the registry lacks
  nyx upload")]
    Upload(upload::Args),
    /// Print release notes: for the unreleased changes, or for a past release
    #[command(after_help = "Examples:
  nyx changelog         # the unreleased changes
  nyx changelog v1.2.0  # the notes of one release
  nyx changelog --all   # the whole changelog")]
    Changelog(changelog::Args),
    /// Add a change file: a changelog entry and the bump that it needs
    ///
    /// Change files are Markdown files in .changeset/, as in Changesets. Commit the file with your change.
    /// nyx reads them if `bump.convention` includes "changesets".
    #[command(
        verbatim_doc_comment,
        after_help = "Example:\n  nyx change minor -m 'Accept tabs between fields.'"
    )]
    Change(change::Args),
    /// Write the next version into the version files, without a commit or tag
    #[command(after_help = "Examples:
  nyx stamp --dry-run   # see the diffs
  nyx stamp --describe  # write a development version before a build")]
    Stamp(stamp::Args),
    /// List the released versions, lowest first
    #[command(after_help = "Examples:
  nyx list --tags
  nyx list --stable --satisfies '^1.2'")]
    List(list::Args),
    /// Check your configuration against past releases
    ///
    /// Infers each past stable release again, and lists those for which nyx would have chosen another
    /// version. With --files, it simulates each release, and compares the tags and edits with the real
    /// ones. It changes no file and runs no hook.
    #[command(verbatim_doc_comment)]
    #[command(after_help = "Examples:
  nyx replay                   # would it have chosen the same versions?
  nyx replay --files --last 5  # would it have edited the same files?")]
    Replay(replay::Args),
    /// Check that commit messages follow the convention
    ///
    /// Lists the unreleased commits that break the convention, and exits with 1 if there are any.
    /// In a project that uses only change files, --since checks that the changed packages have one.
    /// On a release pull request, it also fails if the request is out of date.
    #[command(verbatim_doc_comment)]
    #[command(after_help = "Examples:
  nyx check                                     # all unreleased commits
  nyx check --since origin/main                 # a pull request's commits
  nyx check --message-file .git/COMMIT_EDITMSG  # one message, as in a commit-msg hook")]
    Check(check::Args),
    /// Create a release.toml for this repository
    ///
    /// Reads your manifests, your past releases and the settings of other release tools, and writes a
    /// configuration that releases the same way. It then simulates your last release, and reports what
    /// would have differed.
    #[command(verbatim_doc_comment)]
    #[command(after_help = "Examples:
  nyx init --dry-run  # print the configuration
  nyx init --force    # replace an existing one")]
    Init(init::Args),
    /// Parse, compare, sort and bump version numbers, without a repository
    #[command(subcommand)]
    #[command(after_help = "Examples:
  nyx version compare 1.9.0 1.10.0
  nyx version next minor 1.2.3
  nyx version satisfies '^1.2' 1.9.0")]
    Version(toolbox::Command),
    /// Print a shell completion script
    #[command(after_help = "Examples:
  nyx completions bash >nyx.bash
  nyx completions zsh >_nyx")]
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
    /// Print the man page, or write one for each command
    #[command(after_help = "Examples:
  nyx man >nyx.1
  nyx man man1  # all pages, into the folder man1")]
    Man {
        /// Write a page for each command into this folder
        #[arg(value_name = "DIR")]
        folder: Option<PathBuf>,
    },
    /// Print the JSON Schema of release.toml, for editors
    #[command(after_help = "Example:\n  nyx schema >release.schema.json")]
    Schema,
}

/// What every command works with.
struct Context {
    env: Env,
    ui: Ui,
    config_file: Option<PathBuf>,
}

/// A command's outcome: done or yes, or else no.
type Answer = Result<bool>;

impl Context {
    /// Opens the repository and its configuration, with the packages of the commit that `scope` is about.
    fn open(&mut self, scope: &Scope) -> Result<Project> {
        let mut project = self.open_without_packages()?;
        project.read_packages(scope.at.as_deref())?;
        Ok(project)
    }

    /// Reads no manifest, so that a damaged one is no obstacle.
    fn open_without_packages(&mut self) -> Result<Project> {
        let mut project = Project::open(Path::new("."), self.config_file.as_deref(), self.env.clone())?;
        if let Some(publish) = &project.config.settings.publish
            && let Some(token) = publish.token_env.as_ref().and_then(|name| self.env.get(name))
        {
            self.ui.secrets.add(token);
        }
        for url in project.repo.remote_urls() {
            self.ui.secrets.add_from_url(&url);
        }
        self.report(&mut project);
        Ok(project)
    }

    /// Asks the project something, fetching what that needs if `fetch`.
    fn ask<T>(&mut self, project: &mut Project, fetch: bool, question: impl Fn(&Project) -> Result<T>) -> Result<T> {
        if fetch {
            self.fetch_tags(project)?;
        }
        project.retry_with_more_history(fetch, question)
    }

    fn fetch_tags(&mut self, project: &mut Project) -> Result<RemoteTags> {
        self.ui.announce(&project.fetching());
        let tags = project.fetch_tags()?;
        self.report(project);
        Ok(tags)
    }

    fn report(&mut self, project: &mut Project) {
        self.ui.tell_remarks(&std::mem::take(&mut project.remarks));
    }
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let words = arguments::command_first(std::env::args_os().collect());
    let cli = match Cli::try_parse_from(&words) {
        Ok(cli) => cli,
        Err(outcome) => {
            if let Some(error) = arguments::first_guess(&words, &outcome) {
                return Ui::new(false, Secrets::of(&Env::read())).fail(&error);
            }
            // Help and the version come this way too. A closed pipe is no error.
            outcome.print().ok();
            return ExitCode::from(if outcome.use_stderr() { 2 } else { 0 });
        }
    };
    let env = Env::read();
    let config_file = cli.config.or_else(|| env.get("NYX_CONFIG").map(PathBuf::from));
    let mut context = Context {
        ui: Ui::new(cli.quiet, Secrets::of(&env)),
        env,
        config_file,
    };

    let answer = enter(cli.dir.as_deref()).and_then(|()| run(cli.command, &mut context));
    match answer {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(1),
        Err(error) => context.ui.fail(&error),
    }
}

/// Follows `-C`.
fn enter(dir: Option<&Path>) -> Result<()> {
    match dir {
        Some(dir) => std::env::set_current_dir(dir).map_err(|cause| Error::io("enter", dir, &cause)),
        None => Ok(()),
    }
}

fn run(command: Command, context: &mut Context) -> Answer {
    match command {
        Command::Infer(args) => infer::run(&args, context),
        Command::Current(args) => current::run(&args, None, context),
        Command::Describe(args) => current::run(&args.current, Some(&args), context),
        Command::Status(args) => status::run(&args, context),
        Command::Tag(args) => tag::tag(&args, context),
        Command::Release(args) => tag::release(&args, context),
        Command::Upload(args) => upload::run(&args, context),
        Command::Changelog(args) => changelog::run(&args, context),
        Command::Change(args) => change::run(&args, context),
        Command::Stamp(args) => stamp::run(&args, context),
        Command::List(args) => list::run(&args, context),
        Command::Replay(args) => replay::run(&args, context),
        Command::Check(args) => check::run(&args, context),
        Command::Init(args) => init::run(&args, context),
        Command::Version(command) => toolbox::run(command, &mut context.ui),
        Command::Completions { shell } => generate::completions(shell, &context.ui),
        Command::Man { folder } => generate::man(folder.as_deref(), &context.ui),
        Command::Schema => generate::schema(&context.ui),
    }
}
