"""The plugin for Hatchling: a version source, and a build hook for the version file.

The file needs a hook because a source can't add what git ignores to a build, and isn't asked at all in an sdist.
"""

from __future__ import annotations

import glob
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.plugin import hookimpl
from hatchling.version.source.plugin.interface import VersionSourceInterface

from ._describe import describe
from ._settings import NyxError, read_settings
from ._version_file import write_version_file

SOURCE_TABLE = "[tool.hatch.version]"
HOOK_TABLE = "[tool.hatch.build.hooks.nyx]"
# Hatchling hands over whole tables, so each list ends with the keys that are its own.
SOURCE_KEYS = ["package", "local-version", "source", "scheme", "validate-bump"]
HOOK_KEYS = [
    "version-file",
    "dependencies",
    "enable-by-default",
    "require-runtime-dependencies",
    "require-runtime-features",
]


class VersionSource(VersionSourceInterface):
    PLUGIN_NAME = "nyx"

    def get_version_data(self) -> dict[str, str]:
        if "version-file" in self.config:
            raise NyxError(f"pyproject.toml: move `version-file` from {SOURCE_TABLE} to {HOOK_TABLE}")
        settings = read_settings(SOURCE_TABLE, self.config, SOURCE_KEYS)
        return {"version": describe(Path(self.root), settings)}

    def set_version(self, version: str, version_data: dict[str, str]) -> None:
        raise NyxError("the version comes from Git tags; set it with `nyx tag --release-as VERSION`")


class BuildHook(BuildHookInterface[Any]):
    PLUGIN_NAME = "nyx"

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        """`version` is the kind of build, such as "editable", and not the project's version."""
        settings = read_settings(HOOK_TABLE, self.config, HOOK_KEYS)
        if settings.version_file is None:
            raise NyxError(f'pyproject.toml: {HOOK_TABLE} needs a key such as `version-file = "src/app/_version.py"`')
        path = write_version_file(Path(self.root), settings.version_file, self.metadata.version)
        build_data["artifacts"].append(f"/{glob.escape(path)}")


@hookimpl
def hatch_register_version_source() -> type[VersionSource]:
    return VersionSource


@hookimpl
def hatch_register_build_hook() -> type[BuildHook]:
    return BuildHook
