"""Asks the binary for the version. No rule about versions lives in Python."""

from __future__ import annotations

import subprocess
import sys
from importlib import metadata
from pathlib import Path

from ._settings import NyxError, Settings


def find_binary() -> Path:
    """The binary that was installed with this module. One on the PATH may be of another version."""
    name = "nyx.exe" if sys.platform == "win32" else "nyx"
    site_packages = Path(__file__).parent.parent
    # Each installer lays out its build environment in its own way, but all record where they put a script.
    candidates = []
    for distribution in metadata.distributions(name="nyx-release", path=[str(site_packages)]):
        candidates += [Path(file.locate()) for file in distribution.files or [] if file.name == name]
    # `pip install --target` moves the scripts after it has recorded them, so its record names a place outside.
    for candidate in [site_packages / "bin" / name, *candidates]:
        if candidate.is_file():
            return candidate
    raise NyxError(f"the nyx-release in {site_packages} has lost its `{name}`; install it again")


def describe(root: Path, settings: Settings) -> str:
    command = [str(find_binary()), "describe", "--style", "pep440"]
    if settings.package is not None:
        command.append(f"--package={settings.package}")
    try:
        run = subprocess.run(command, cwd=root, capture_output=True, encoding="utf-8", errors="replace", check=False)
    except OSError as error:
        raise NyxError(f"can't run {command[0]}: {error}") from error
    if run.returncode != 0:
        raise NyxError(f"`nyx describe` exited with {run.returncode}:\n{run.stderr.rstrip()}")
    sys.stderr.write(run.stderr)

    if len(run.stdout.split()) != 1:
        raise NyxError(
            f"`nyx describe` didn't give one version, but:\n{run.stdout}"
            f'choose a package with `package = "NAME"` in {settings.table} of pyproject.toml'
        )
    version = run.stdout.strip()
    return version if settings.local_version else version.partition("+")[0]
