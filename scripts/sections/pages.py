"""Writes the tables that a section has printed into the pages of docs/measurements."""

import io
import re
import sys
from contextlib import redirect_stdout
from typing import TextIO

from .harness import PROJECT

PAGES = PROJECT / "docs/measurements"
# A Markdown table is a run of lines that begin with a bar. The group is its header.
TABLE = re.compile(r"^(\|.*\n)(?:\|.*\n)+", re.MULTILINE)


class Echo(io.StringIO):
    """Keeps the text that is written to it, and also passes it on."""

    def __init__(self, target: TextIO) -> None:
        super().__init__()
        self.target = target

    def write(self, text: str) -> int:
        print(text, end="", file=self.target, flush=True)
        return super().write(text)


def recording() -> redirect_stdout[Echo]:
    """Returns a context that keeps a copy of what is printed within it."""
    return redirect_stdout(Echo(sys.stdout))


def update(printed: str) -> None:
    """Puts each printed table in the place of the one that has the same header."""
    for new in TABLE.finditer(printed):
        texts = {page: page.read_text(encoding="utf-8") for page in PAGES.glob("*.md")}
        places = [
            (page, old) for page, text in texts.items() for old in TABLE.finditer(text) if old[1] == new[1]
        ]
        if len(places) != 1:
            print(
                f"Not written, since {len(places)} tables have its header: {new[1]}", end="", file=sys.stderr
            )
            continue
        page, old = places[0]
        page.write_text(texts[page][: old.start()] + new[0] + texts[page][old.end() :], encoding="utf-8")
