"""The plugins' keys in pyproject.toml."""

from __future__ import annotations

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass


class NyxError(Exception):
    """Why the build can't have its version, and what to do about it."""


@dataclass(frozen=True)
class Settings:
    table: str
    package: str | None
    local_version: bool
    version_file: str | None


def read_settings(table: str, values: Mapping[str, object], keys: Sequence[str]) -> Settings:
    """`keys` are those that this table may have."""
    for key in values:
        if key not in keys:
            similar = difflib.get_close_matches(key, keys, n=1, cutoff=0.8)
            fix = f"did you mean `{similar[0]}`?" if similar else f"remove it; the keys are {', '.join(keys)}"
            raise NyxError(f"pyproject.toml: {table} has the unknown key `{key}`; {fix}")

    def text(key: str) -> str | None:
        value = values.get(key)
        if value is None or (isinstance(value, str) and value):
            return value
        raise NyxError(f"pyproject.toml: `{key}` in {table} must be a string that isn't empty")

    local_version = values.get("local-version", True)
    if not isinstance(local_version, bool):
        raise NyxError(f"pyproject.toml: `local-version` in {table} must be true or false, without quotes")
    return Settings(table, text("package"), local_version, text("version-file"))
