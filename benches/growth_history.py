"""Histories with many releases, for the commands that read all of them."""

import json
from dataclasses import dataclass, field

Files = dict[str, str]

ROUNDS = 5


@dataclass
class Commit:
    subject: str
    files: Files = field(default_factory=dict)
    tags: list[str] = field(default_factory=list)


def in_turn(names: list[str], root_files: Files, file_name: str) -> list[Commit]:
    """Each package is released alone, round after round, so that all others change between two of its releases."""

    def at_version(name: str, patch: int) -> Files:
        return {f"{name}/{file_name}": json.dumps({"name": name, "version": f"1.0.{patch}"})}

    start = Commit("start", dict(root_files), [f"{name}-v1.0.0" for name in names])
    for name in names:
        start.files |= at_version(name, 0)
    releases = [(name, patch) for patch in range(1, ROUNDS + 1) for name in names]
    return [start] + [Commit("fix: a", at_version(name, patch), [f"{name}-v1.0.{patch}"]) for name, patch in releases]


def listed_packages(names: list[str]) -> list[Commit]:
    settings = "".join(f'[[package]]\nname = "{name}"\npath = "{name}"\n' for name in names)
    return in_turn(names, {"release.toml": settings}, "data")


def npm_packages(names: list[str]) -> list[Commit]:
    return in_turn(names, {"package.json": json.dumps({"private": True, "workspaces": names})}, "package.json")


def together(names: list[str]) -> list[Commit]:
    """Every release is of all packages, and writes each one's manifest and changelog. They share no version."""
    history = [Commit("start", {"package.json": json.dumps({"private": True, "workspaces": names})})]
    for patch in range(ROUNDS + 1):
        release = Commit("chore: release")
        for minor, name in enumerate(names):
            sections = "".join(f"\n## 1.{minor}.{past}\n\n- a\n" for past in range(patch, -1, -1))
            release.files[f"{name}/package.json"] = json.dumps({"name": name, "version": f"1.{minor}.{patch}"})
            release.files[f"{name}/CHANGELOG.md"] = f"# Changelog\n{sections}"
            release.tags.append(f"{name}-v1.{minor}.{patch}")
        history += [Commit("fix: a", {f"{name}/fix": "x" * patch for name in names}), release]
    return history


def stamped(releases: int) -> list[Commit]:
    """Every commit is a release that writes its version into a file."""
    history = [Commit("fix: a", {"VERSION": f"1.0.{patch}\n"}, [f"v1.0.{patch}"]) for patch in range(releases)]
    history[0].files["release.toml"] = 'file = [{ path = "VERSION" }]\n'
    return history
