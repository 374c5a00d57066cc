#!/usr/bin/env python3
"""hot_functions.py NYX REPOSITORY...: prints the linker script packaging/hot-functions.ld.

A short run spends much of its time in page faults on its own code. The script puts the functions that such a run
calls next to each other. NYX is a release build that has its symbols, and valgrind tells which functions it calls.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

COMMANDS = [["infer"], ["infer", "--env"], ["current"]]
HEADER = """/* Puts the functions of a short run next to each other, which saves page faults.
   benches/hot_functions.py writes this file. A name that no longer exists does no harm. */"""


def called_functions(nyx: Path, arguments: list[str], repository: Path) -> set[str]:
    with tempfile.NamedTemporaryFile("r") as profile:
        options = ["--tool=callgrind", "--demangle=no", "--compress-strings=no", f"--callgrind-out-file={profile.name}"]
        subprocess.run(["valgrind", *options, nyx, *arguments], cwd=repository, capture_output=True, check=True)
        return set(re.findall(r"^fn=(_ZN[\w$.]+|_R[\w.]+)", profile.read(), re.MULTILINE))


def pattern(symbol: str) -> str:
    """A symbol's hashes change with each version of the compiler and of its crate, so they become wildcards."""
    if symbol.startswith("_ZN"):
        return re.sub(r"17h[0-9a-f]{16}E.*", "17h*", symbol)
    return re.sub(r"(Cs|B)[0-9A-Za-z]*_", r"\1*_", symbol.split(".")[0]) + "*"


def main() -> None:
    nyx, *repositories = (Path(argument).resolve() for argument in sys.argv[1:])
    symbols: set[str] = set()
    for repository in repositories:
        for arguments in COMMANDS:
            symbols |= called_functions(nyx, arguments, repository)

    print(HEADER)
    print("SECTIONS {\n  .text.hot : {\n    *(")
    for name in sorted(set(map(pattern, symbols))):
        print(f"      .text.*{name}")
    print("    )\n  }\n} INSERT BEFORE .text;")


if __name__ == "__main__":
    main()
