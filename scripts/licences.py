"""Gathers the licences of the crates that are linked into a package, which must go with its binaries.

Usage: licences.py PACKAGE TARGET OUTPUT
"""

import json
import re
import subprocess
import sys
from pathlib import Path

LICENCE_FILE = re.compile(r"licen[cs]e|copying|copyright|notice", re.IGNORECASE)
RULE = "=" * 100


def cargo(*words: str) -> str:
    return subprocess.check_output(["cargo", *words, "--locked"], encoding="utf-8")


def linked_crates(package: str, target: str) -> set[tuple[str, str]]:
    """Returns the name and the version of each crate that a build of the package links."""
    edges = "--edges=normal,no-proc-macro"
    tree = cargo("tree", f"--package={package}", f"--target={target}", edges, "--prefix=none")
    return set(re.findall(r"^(\S+) v(\S+)", tree, re.MULTILINE))


def main(package: str, target: str, output: str) -> None:
    linked = linked_crates(package, target)
    summary = ["separoid is built with these crates, whose source is on crates.io. Their licence files follow.", ""]
    # Many crates have the same text, which is given once.
    holders_of_text: dict[str, list[str]] = {}
    for crate in json.loads(cargo("metadata", "--format-version=1", f"--filter-platform={target}"))["packages"]:
        is_ours = crate["source"] is None
        if is_ours or (crate["name"], crate["version"]) not in linked:
            continue
        name = f"{crate['name']} {crate['version']}"
        summary.append(f"{name}: {crate['license']}")
        folder = Path(crate["manifest_path"]).parent
        for path in sorted(folder.rglob("*")):
            if path.is_file() and path.suffix != ".rs" and LICENCE_FILE.match(path.name):
                text = path.read_text(encoding="utf-8", errors="replace").strip()
                holders_of_text.setdefault(text, []).append(f"{name}, {path.relative_to(folder).as_posix()}")
    texts = ["\n".join([RULE, *holders, RULE, text]) for text, holders in holders_of_text.items()]
    Path(output).write_text("\n\n".join(["\n".join(summary), *texts]) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
