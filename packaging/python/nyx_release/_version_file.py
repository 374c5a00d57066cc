"""The module that tells a program its own version."""

from __future__ import annotations

from pathlib import Path

from ._settings import NyxError

# Only a file that starts with this line is ever replaced. Released sdists contain it, so it must not change.
HEADER = "# Written by nyx at each build. Don't edit or commit it."


def write_version_file(root: Path, name: str, version: str) -> str:
    """Returns the file's path from `root`, with forward slashes."""
    root = root.resolve()
    path = (root / name).resolve()
    problem = f'pyproject.toml: `version-file = "{name}"`'
    if path.suffix != ".py" or root not in path.parents or not path.parent.is_dir():
        raise NyxError(f'{problem} must be a .py file in a folder of this project, such as "src/app/_version.py"')

    content = f'{HEADER}\n__version__ = "{version}"\n'.encode()
    try:
        old = path.read_bytes() if path.exists() else None
        if old is not None and not old.startswith(HEADER.encode()):
            raise NyxError(f"{problem} names a file that nyx didn't write; delete it, or choose another name")
        if old != content:
            path.write_bytes(content)
    except OSError as error:
        raise NyxError(f"{problem} can't be written: {error}") from error
    return path.relative_to(root).as_posix()
