"""The plugin for setuptools.

setuptools calls it for every project that is built where nyx is installed. Without [tool.nyx], it must not even fail.
"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._describe import describe
from ._settings import NyxError, read_settings
from ._version_file import write_version_file

if TYPE_CHECKING:
    from setuptools import Distribution

TABLE = "[tool.nyx]"
KEYS = ["package", "local-version", "version-file"]


def read_pyproject(path: Path) -> dict[str, Any]:
    """Empty if the file can't be read: whether that is an error is for setuptools to say."""
    try:
        text = path.read_text(encoding="utf-8")
        if "nyx" not in text:
            return {}
        if sys.version_info >= (3, 11):
            import tomllib

            return tomllib.loads(text)
        else:
            # Requiring tomli instead would keep the command from being installed without a network.
            from setuptools.config.pyprojecttoml import load_file

            return load_file(path)
    except (OSError, ValueError):
        return {}
    except ImportError as error:
        if TABLE not in text:
            return {}
        raise NyxError(f'{TABLE} needs "setuptools>=61" in `requires` of [build-system]') from error


def check_no_other_version(pyproject: dict[str, Any], distribution: Distribution) -> None:
    """setuptools would choose between two versions without a word."""
    if "project" in pyproject and "version" not in pyproject["project"].get("dynamic", []):
        raise NyxError(f'pyproject.toml: with {TABLE}, [project] needs `dynamic = ["version"]` in place of `version`')
    if "version" in pyproject["tool"].get("setuptools", {}).get("dynamic", {}):
        raise NyxError(f"pyproject.toml: with {TABLE}, remove `version` from [tool.setuptools.dynamic]")
    if distribution.metadata.version is not None:
        raise NyxError(f"{TABLE} gives the version; remove the one that setup.py or another plugin sets")


def apply_table(root: Path, distribution: Distribution) -> None:
    pyproject = read_pyproject(root / "pyproject.toml")
    tools = pyproject.get("tool")
    if not isinstance(tools, dict) or "nyx" not in tools:
        return
    if not isinstance(tools["nyx"], dict):
        raise NyxError(f"pyproject.toml: `tool.nyx` must be a table; write it as {TABLE}")

    settings = read_settings(TABLE, tools["nyx"], KEYS)
    check_no_other_version(pyproject, distribution)
    version = describe(root, settings)
    if settings.version_file is not None:
        write_version_file(root, settings.version_file, version)
    distribution.metadata.version = version


def set_version(distribution: Distribution) -> None:
    """The entry point. A build runs in the project's folder."""
    try:
        apply_table(Path(), distribution)
    except NyxError as error:
        # setuptools prints this kind without a traceback.
        from setuptools.errors import SetupError

        raise SetupError(str(error)) from None
