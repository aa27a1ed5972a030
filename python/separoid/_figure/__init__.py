"""What can be drawn: as a file, in a notebook, or on Matplotlib axes."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from .. import _arguments as arguments
from .. import _native
from .._arguments import Path
from .._errors import Error

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Style(TypedDict, total=False):
    """How a figure looks. See `Drawable.save`."""

    title: str | None
    caption: str | None
    colors: str | Iterable[str] | Mapping[Any, str] | None
    skeleton: bool
    members: bool
    broken: bool
    status: bool
    width: int | None


def colors(given: object) -> list[str]:
    if isinstance(given, Mapping):
        return [f"{arguments.site(name)}={arguments.text('colors', color)}" for name, color in given.items()]
    listed = (
        [given] if isinstance(given, str) else arguments.items("colors", given, "a list or a dict of colours")
    )
    return [arguments.text("colors", color) for color in listed]


class Drawable(ABC):
    """A scene, with whatever is known of it."""

    @abstractmethod
    def to_json(self) -> str:
        """One line of JSON."""

    @abstractmethod
    def _subject(self) -> _native._Subject:
        """What the library draws."""

    @abstractmethod
    def _parts(self) -> tuple[_native.Record, _native.Record]:
        """The scene, and what it is meant to keep."""

    def _draw(self, style: Style, path: str | None) -> str:
        arguments.only(style, Style.__annotations__)
        given = {name: value for name, value in style.items() if value is not None}
        fields: dict[str, Any] = {"colors": colors(given.get("colors", ())), "width": None}
        for name in ("title", "caption"):
            fields[name] = arguments.text(name, given[name]) if name in given else None
        for name in ("skeleton", "members", "broken", "status"):
            fields[name] = arguments.flag(name, given.get(name, name == "status"))
        if "width" in given:
            fields["width"] = arguments.whole("width", given["width"], 16, 8192)
        goal = self._parts()[1] if fields["skeleton"] else None
        fields["skeleton"] = None if goal is None else goal.reduced(goal.kind() == "sets", False, None)
        return _native.figure(self._subject(), fields, path)

    def save(self, path: Path, **style: Unpack[Style]) -> None:
        """Writes a figure, or what `to_json` gives. The file is replaced whole or not at all.

        Args:
            path: Ends in `.svg`, `.png`, `.pdf`, `.html` (a page to explore), `.glb` (solids) or `.json`.
            title: Goes above the picture.
            caption: Is added below it.
            colors: CSS colours, for the bodies in their order or as a dict by name.
            skeleton: Overlays a line for each maximal separation, and a point for each minimal crossing.
            members: Names the members of each zone.
            broken: Names and marks all that is wrong, in place of a few lines on it.
            status: False leaves out what the caption says is certified.
            width: Of a PNG, in pixels.

        Raises:
            OSError: The file cannot be written.
        """
        extension = os.path.splitext(path := arguments.path("path", path))[1].lower()
        if extension in (".json", ".jsonl"):
            arguments.only(style, Style.__annotations__)
            _native.write(path, f"{self.to_json()}\n".encode())
        elif extension in (".svg", ".png", ".pdf", ".html", ".glb"):
            self._draw(style, path)
        else:
            raise Error(f"path: {path} must end in .svg, .png, .pdf, .html, .glb or .json")

    def to_svg(self, **style: Unpack[Style]) -> str:
        """The figure as an SVG document. The keywords are those of `save`."""
        return self._draw(style, None)

    def plot(self, ax: Axes | None = None, **style: Unpack[Style]) -> Axes:
        """Draws the figure on `ax`, or on new axes, and returns them. The keywords are those of `save`.

        Each body is a `Polygon` whose label is its site. For a planar reconstruction the data coordinates are
        the scene's own, so points of yours can be added.
        """
        from .axes import draw

        return draw(self.to_svg(**style), ax)

    def _repr_svg_(self) -> str | None:
        if self._parts()[0].dimension() not in (2, 3):
            return None
        svg = self.to_svg()
        return svg[svg.index("<svg") :]
