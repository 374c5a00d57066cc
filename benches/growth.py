"""Times commands at a usual size and at ten times that. Linear work takes about ten times as long."""

import json
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import growth_history
from growth_history import Commit, Files
from repos import git

LIMIT = 13
PACKAGES = 80
RELEASES = 800
STAMPED = 500
SUBJECT = 3000
RUNS = 3
OLD, NEW = "1.0.0", "1.0.1"
# In a file's text, this stands for the version: OLD in the repository, and NEW once it is stamped.
VERSION = "§"


@dataclass
class Job:
    history: list[Commit]
    arguments: list[str]
    # Given the repository and the finished run, whether the answer is right.
    is_right: Callable[[Path, subprocess.CompletedProcess[str]], bool]


@dataclass
class Workspace:
    """Packages in `packages/`. All but the first depend on the first, where the ecosystem has dependencies."""

    names: list[str]
    files: Files
    # A package's entry under `files`, with NAME for its name. None if there is one version, in the root's POM.
    entry: str | None

    def settings(self) -> str:
        if self.entry is None:
            return 'file = [{ path = "pom.xml" }]\n'
        package = f'[[package]]\nname = "NAME"\npath = "packages/NAME"\nfiles = [{{ {self.entry} }}]\n'
        return "".join(package.replace("NAME", name) for name in self.names)

    def tags(self, version: str) -> list[str]:
        return [f"{name}-v{version}" for name in self.names] if self.entry else [f"v{version}"]

    def history(self, more_files: Files) -> list[Commit]:
        files = {path: text.replace(VERSION, OLD) for path, text in self.files.items()}
        fixes = {f"packages/{name}/fix": "" for name in self.names}
        return [Commit("start", files | more_files, self.tags(OLD)), Commit("fix: every package", fixes)]

    def is_stamped(self, folder: Path) -> bool:
        return all((folder / path).read_text() == text.replace(VERSION, NEW) for path, text in self.files.items())


def cargo(names: list[str]) -> Workspace:
    first = names[0]
    files = {"Cargo.toml": f"[workspace]\nmembers = {[f'packages/{name}' for name in names]}\n"}
    lock = ["version = 4\n"]
    for name in names:
        manifest = locked = f'name = "{name}"\nversion = "{VERSION}"\n'
        if name != first:
            manifest += f'[dependencies]\n{first} = {{ path = "../{first}", version = "{VERSION}" }}\n'
            locked += f'dependencies = ["{first}"]\n'
        files[f"packages/{name}/Cargo.toml"] = f"[package]\n{manifest}"
        lock.append(f"[[package]]\n{locked}")
    return Workspace(names, files | {"Cargo.lock": "".join(lock)}, 'path = "packages/NAME/Cargo.toml"')


def package_jsons(names: list[str], requirement: str) -> dict[str, dict[str, object]]:
    """Each package's manifest, by its folder."""
    return {
        f"packages/{name}": {"name": name, "version": VERSION, "dependencies": {} if name == names[0] else {names[0]: requirement}}
        for name in names
    }


def node_workspace(names: list[str], manifests: dict[str, dict[str, object]], root_files: Files) -> Workspace:
    files = {f"{folder}/package.json": json.dumps(manifest, ensure_ascii=False) for folder, manifest in manifests.items()}
    return Workspace(names, files | root_files, 'path = "packages/NAME/package.json"')


def npm(names: list[str]) -> Workspace:
    manifests = package_jsons(names, f"^{VERSION}")
    lock = json.dumps({"packages": manifests}, ensure_ascii=False, indent=2)
    return node_workspace(names, manifests, {"package.json": json.dumps({"workspaces": list(manifests)}), "package-lock.json": lock})


def pnpm(names: list[str]) -> Workspace:
    requirement = f"workspace:^{VERSION}"
    importers = "".join(f"  packages/{name}:\n    dependencies:\n      {names[0]}:\n        specifier: {requirement}\n" for name in names[1:])
    root_files = {"pnpm-workspace.yaml": "packages: ['packages/*']\n", "pnpm-lock.yaml": f"importers:\n{importers}"}
    return node_workspace(names, package_jsons(names, requirement), root_files)


def uv(names: list[str]) -> Workspace:
    files = {f"packages/{name}/pyproject.toml": f'[project]\nname = "{name}"\nversion = "{VERSION}"\n' for name in names}
    lock = "".join(f'[[package]]\nname = "{name}"\nversion = "{VERSION}"\nsource = {{ editable = "packages/{name}" }}\n' for name in names)
    return Workspace(names, files | {"uv.lock": lock}, 'path = "packages/NAME/pyproject.toml"')


def maven(names: list[str]) -> Workspace:
    parent = f"<artifactId>parent</artifactId><version>{VERSION}</version>"
    modules = "".join(f"<module>packages/{name}</module>\n" for name in names)
    files = {f"packages/{name}/pom.xml": f"<project><parent>{parent}</parent></project>\n" for name in names}
    return Workspace(names, files | {"pom.xml": f"<project>{parent}<modules>{modules}</modules></project>\n"}, None)


def globs(names: list[str]) -> Workspace:
    files = {f"packages/{name}/version.h": f"#define VERSION {VERSION}\n" for name in names}
    return Workspace(names, files, "path = 'packages/NAME/*.h', pattern = 'VERSION (?<version>[0-9.]+)'")


def keys(names: list[str]) -> Workspace:
    versions = json.dumps(dict.fromkeys(names, VERSION), ensure_ascii=False)
    return Workspace(names, {"versions.json": versions}, 'path = "versions.json", key = "NAME"')


def stamp(workspace: Workspace) -> Job:
    history = workspace.history({"release.toml": workspace.settings()})
    return Job(history, ["stamp"], lambda folder, _: workspace.is_stamped(folder))


def init(workspace: Workspace) -> Job:
    def is_right(folder: Path, run: subprocess.CompletedProcess[str]) -> bool:
        settings = tomllib.loads((folder / "release.toml").read_text())
        return "workspace" in settings and "package" not in settings and gives_all(run, workspace.names, NEW)

    return Job(workspace.history({}), ["init"], is_right)


def gives_all(run: subprocess.CompletedProcess[str], names: list[str], version: str) -> bool:
    """Whether `init` tells that the first five packages get this version, and counts the rest."""
    shown = ", ".join(f"{name} {version}" for name in names[:5])
    return f"now gives {shown} and {len(names) - 5} more" in run.stderr


def init_in_turn(names: list[str]) -> Job:
    last = f"1.0.{growth_history.ROUNDS}"

    def is_right(_: Path, run: subprocess.CompletedProcess[str]) -> bool:
        trial = f"{names[-1]}-v{last}: the same tag, and its version line"
        return "workspace" in tomllib.loads(run.stdout) and gives_all(run, names, last) and trial in run.stderr

    return Job(growth_history.npm_packages(names), ["init", "--dry-run"], is_right)


def init_together(names: list[str]) -> Job:
    def is_right(_: Path, run: subprocess.CompletedProcess[str]) -> bool:
        trial = f"the same tags, each of its {len(names)} version lines"
        return "workspace" in tomllib.loads(run.stdout) and trial in run.stderr

    return Job(growth_history.together(names), ["init", "--dry-run"], is_right)


def history_with_changelogs(workspace: Workspace) -> list[Commit]:
    changelogs = {f"packages/{name}/CHANGELOG.md": "# Changelog\n" for name in workspace.names}
    return workspace.history(changelogs | {"release.toml": f"[changelog]\n{workspace.settings()}"})


def dry_run(workspace: Workspace) -> Job:
    def is_right(folder: Path, run: subprocess.CompletedProcess[str]) -> bool:
        return run.stdout.split() == workspace.tags(NEW) and not git(folder, "status", "--porcelain")

    return Job(history_with_changelogs(workspace), ["release", "--dry-run"], is_right)


def release(workspace: Workspace) -> Job:
    def is_right(folder: Path, _: object) -> bool:
        changelogs = [(folder / "packages" / name / "CHANGELOG.md").read_text() for name in workspace.names]
        return (
            workspace.is_stamped(folder)
            and all(NEW in text and "every package" in text for text in changelogs)
            and git(folder, "tag", "--points-at", "HEAD").split() == workspace.tags(NEW)
            and not git(folder, "status", "--porcelain")
        )

    return Job(history_with_changelogs(workspace), ["release"], is_right)


def replay(releases: int) -> Job:
    history = [Commit("fix: a", tags=[f"v0.1.{patch}"]) for patch in range(releases)]
    # The first release has no base, so it isn't replayed.
    return replay_of(history, [], releases - 1)


def replay_of(history: list[Commit], flags: list[str], count: int) -> Job:
    """The answer is right if there are `count` releases, and all come out as they did."""
    expected = f"{count} of {count} releases"
    return Job(history, ["replay", *flags], lambda _, run: run.stdout.replace(",", "").startswith(expected))


def changelog(length: int) -> Job:
    history = [Commit("start", tags=[f"v{OLD}"]), Commit("fix: " + "<a>" * (length // 3))]
    return Job(history, ["changelog"], lambda _, run: run.stdout.count("&lt;") == length // 3)


def jobs(scale: int) -> dict[str, Job]:
    names = [f"p{number:04}" for number in range(PACKAGES * scale)]
    return {
        "`stamp`, Cargo workspace": stamp(cargo(names)),
        "`stamp`, npm workspace": stamp(npm(names)),
        "`stamp`, pnpm workspace": stamp(pnpm(names)),
        "`stamp`, uv workspace": stamp(uv(names)),
        "`stamp`, Maven modules": stamp(maven(names)),
        "`stamp`, a glob for each package": stamp(globs(names)),
        "`stamp`, a key for each package in one file": stamp(keys(names)),
        "`init`, Cargo workspace": init(cargo(names)),
        "`init`, npm workspace": init(npm(names)),
        "`release --dry-run`, Cargo workspace with changelogs": dry_run(cargo(names)),
        "`release`, Cargo workspace with changelogs": release(cargo(names)),
        "`replay`": replay(RELEASES * scale),
        "`replay`, packages released in turn": replay_of(growth_history.listed_packages(names), [], len(names) * growth_history.ROUNDS),
        "`replay --files`, a version file": replay_of(growth_history.stamped(STAMPED * scale), ["--files"], STAMPED * scale),
        "`init --dry-run`, npm packages released in turn": init_in_turn(names[: len(names) // 2]),
        "`init --dry-run`, npm packages released together": init_together(names),
        "`changelog`, one subject to escape": changelog(SUBJECT * scale),
    }


def fast_import(history: list[Commit]) -> Iterator[str]:
    for number, commit in enumerate(history, 1):
        yield f"commit refs/heads/main\nmark :{number}\ncommitter Bench <bench@example.com> {1_300_000_000 + 60 * number} +0000\n"
        yield f"data {len(commit.subject)}\n{commit.subject}\n"
        for path, text in commit.files.items():
            yield f"M 100644 inline {path}\ndata {len(text)}\n{text}\n"
        for tag in commit.tags:
            yield f"reset refs/tags/{tag}\nfrom :{number}\n"


def seconds(nyx: str, name: str, job: Job, scratch: Path) -> float:
    """The shortest of a few runs, each on a fresh copy of the repository."""
    times = []
    with tempfile.TemporaryDirectory(dir=scratch) as temporary:
        original = Path(temporary) / "original"
        git(Path(temporary), "init", "--quiet", "--template=", "--initial-branch=main", original.name)
        git(original, "fast-import", "--quiet", feed="".join(fast_import(job.history)))
        for step in ["pack-refs --all", "config user.name Bench", "config user.email bench@example.com", "config gc.auto 0"]:
            git(original, *step.split())

        for number in range(RUNS):
            folder = shutil.copytree(original, Path(temporary) / str(number))
            git(folder, "reset", "--quiet", "--hard")
            start = time.perf_counter()
            run = subprocess.run([nyx, *job.arguments], cwd=folder, capture_output=True, text=True)
            times.append(time.perf_counter() - start)
            if run.returncode or not job.is_right(folder, run):
                sys.exit(f"{name}: nyx gives the wrong answer\n{run.stderr}")
    return min(times)


def measure(nyx: str, scratch: Path, only: str, jobs_at: Callable[[int], dict[str, Job]]) -> Iterator[tuple[str, float, float]]:
    """Each job whose name has `only` in it, with its seconds at the usual size and at ten times that."""
    usual, large = jobs_at(1), jobs_at(10)
    for name in usual:
        if only in name:
            yield name, seconds(nyx, name, usual[name], scratch), seconds(nyx, name, large[name], scratch)
