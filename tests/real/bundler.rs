//! Bundler finds nothing to change after a release.

use crate::programs::accepts;
use crate::support::Repo;

fn gem(repo: &Repo, folder: &str, name: &str, module: &str, more: &str) {
    let gemspec = format!(
        "require_relative 'lib/{name}/version'\nGem::Specification.new do |s|\n  s.name = '{name}'\n  \
         s.version = {module}::VERSION\n  s.summary = 'x'\n  s.authors = ['x']\n  {more}\nend\n"
    );
    repo.write(&format!("{folder}/{name}.gemspec"), gemspec).write(
        &format!("{folder}/lib/{name}/version.rb"),
        format!("module {module}\n  VERSION = '1.0.0'\nend\n"),
    );
}

/// Tags the first release, and makes further ones by changing `file`.
#[track_caller]
fn assert_locks_follow(repo: &Repo, tags: &str, file: &str, gemfiles: &[&str]) {
    let lock = || {
        for gemfile in gemfiles {
            accepts(repo, &format!("bundle lock --local --gemfile {gemfile}"));
        }
    };
    lock();
    repo.play(&format!("save; tag {tags}"));
    for (kind, options) in [("fix", ""), ("feat!", ""), ("feat!", "--pre rc"), ("fix", "")] {
        repo.play(&format!("{kind}: a @ {file}"));
        let run = repo.nyx(&format!("release {options}")).exits(0);
        assert!(!run.err.contains("stale-lock"), "{}", run.err);
        lock();
        assert_eq!(repo.git("diff HEAD"), "", "after {}", run.out);
    }
    assert!(repo.read("Gemfile.lock").contains("reed (3.0.0)"));
}

#[test]
fn bundler_accepts_a_released_workspace() {
    let repo = Repo::init("");
    gem(&repo, "gems/reed", "reed", "Reed", "");
    gem(
        &repo,
        "gems/loom",
        "loom",
        "Loom",
        "s.add_dependency 'reed', '~> 1.0', '>= 1.0.0', '< 2'",
    );
    gem(&repo, "gems/wren", "wren", "Wren", "s.add_dependency 'reed', '1.0.0'");
    gem(
        &repo,
        "gems/owl",
        "owl",
        "Owl",
        "s.add_development_dependency 'reed', '~> 1.0.0'",
    );
    repo.write("Gemfile", "path 'gems' do\n  gem 'loom'\n  gem 'wren', '1.0.0'\nend\n")
        .write("gems/owl/Gemfile", "gemspec\ngem 'reed', path: '../reed'\n")
        .write("example/Gemfile", "gem 'reed', '~> 1.0', path: '../gems/reed'\n")
        .configure("[workspace]\nmembers = ['gems/*']");
    let tags = "reed-v1.0.0 loom-v1.0.0 wren-v1.0.0 owl-v1.0.0";
    assert_locks_follow(
        &repo,
        tags,
        "gems/reed/f",
        &["Gemfile", "gems/owl/Gemfile", "example/Gemfile"],
    );
}

#[test]
fn bundler_accepts_gems_that_require_their_own_version() {
    let repo = Repo::init("");
    gem(&repo, "reed", "reed", "Reed", "");
    gem(&repo, "loom", "loom", "Loom", "s.add_dependency 'reed', s.version");
    gem(
        &repo,
        "wren",
        "wren",
        "Wren",
        "s.add_dependency 'reed', \"~> #{Wren::VERSION}\"",
    );
    repo.write("Gemfile", "path '.' do\n  gem 'loom'\n  gem 'wren'\nend\n")
        .configure("[[file]]\npath = '*/lib/*/version.rb'");
    assert_locks_follow(&repo, "v1.0.0", "f", &["Gemfile"]);
}

#[test]
fn bundler_accepts_a_gem_of_which_only_the_version_file_is_listed() {
    let repo = Repo::init("");
    gem(&repo, ".", "reed", "Reed", "");
    repo.write("Gemfile", "gemspec\n")
        .write("gemfiles/old.gemfile", "gemspec path: '../'\n")
        .configure("[[file]]\npath = 'lib/reed/version.rb'");
    assert_locks_follow(&repo, "v1.0.0", "f", &["Gemfile", "gemfiles/old.gemfile"]);
}
