"""The base class of all that can be drawn: as a file, in a notebook, or on Matplotlib axes."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack

from .. import _arguments as arguments
from .. import _native
from .._arguments import Path
from .._errors import Error, warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The width of a PNG, in pixels, has the same limits as `--width`.
MIN_WIDTH = 16
MAX_WIDTH = 8192
COUNTS = ("count", "percent", "both", "none")


class Style(TypedDict, total=False):
    """How a figure looks. See `Drawable.save`."""

    title: str | None
    rotate: float
    caption: str | None
    colors: str | Iterable[str] | Mapping[Any, str] | None
    skeleton: bool
    members: bool
    broken: bool
    status: bool
    width: int | None
    counts: Literal["count", "percent", "both", "none"]
    totals: bool
    legend: bool
    bare: bool
    size: str | None
    font_size: float | None


def colors(given: object) -> list[str]:
    """Checks the argument `colors`, and returns it as the values of `--colors`."""
    if isinstance(given, Mapping):
        return [f"{arguments.site(name)}={arguments.text('colors', color)}" for name, color in given.items()]
    if isinstance(given, str):
        return [arguments.text("colors", given)]
    return [
        arguments.text("colors", color)
        for color in arguments.items("colors", given, "a list or a dict of colours")
    ]


def checked_style(style: Style) -> dict[str, Any]:
    """Checks the keywords of a figure, and fills in the defaults. A keyword that is None has its default."""
    arguments.only(style, Style.__annotations__)
    given = {name: value for name, value in style.items() if value is not None}
    return {
        "colors": colors(given.get("colors", ())),
        "title": arguments.text("title", given["title"]) if "title" in given else None,
        "rotate": arguments.number("rotate", given.get("rotate", 0)),
        "caption": arguments.text("caption", given["caption"]) if "caption" in given else None,
        "skeleton": arguments.flag("skeleton", given.get("skeleton", False)),
        "members": arguments.flag("members", given.get("members", False)),
        "broken": arguments.flag("broken", given.get("broken", False)),
        "status": arguments.flag("status", given.get("status", True)),
        "width": arguments.whole("width", given["width"], MIN_WIDTH, MAX_WIDTH) if "width" in given else None,
        "counts": arguments.one_of("counts", given.get("counts", "count"), COUNTS),
        "totals": arguments.flag("totals", given.get("totals", False)),
        "legend": arguments.flag("legend", given.get("legend", False)),
        "bare": arguments.flag("bare", given.get("bare", False)),
        "size": arguments.text("size", given["size"]) if "size" in given else None,
        "font_size": arguments.number("font_size", given["font_size"]) if "font_size" in given else None,
    }


class Drawable(ABC):
    """A scene, with whatever is known of it."""

    @abstractmethod
    def to_json(self) -> str:
        """One line of JSON."""

    @abstractmethod
    def _subject(self) -> _native._Subject:
        """Returns the native object that the library draws."""

    @abstractmethod
    def _parts(self) -> tuple[_native.Record, _native.Record]:
        """Returns the scene, and what it is meant to keep."""

    def _draw(self, style: Style, path: str | None) -> str:
        """Writes the figure to `path`. Without a path, it returns the SVG."""
        fields = checked_style(style)
        # In place of the flag `skeleton`, the library takes the table whose certificates it is to overlay.
        if fields["skeleton"]:
            _, goal = self._parts()
            is_pairwise = goal.kind() == "sets"
            fields["skeleton"] = goal.reduced(is_pairwise, False, None)
        else:
            fields["skeleton"] = None
        svg, warnings = _native.figure(self._subject(), fields, path)
        for warning in warnings:
            warn(warning)
        return svg

    def save(self, path: Path, **style: Unpack[Style]) -> None:
        """Writes a figure, or what `to_json` gives. The file is replaced whole or not at all.

        Args:
            path: Ends in `.svg`, `.png`, `.pdf`, `.html` (a page to explore), `.glb` (solids) or `.json`.
            title: Goes above the picture.
            caption: Is added below it.
            colors: CSS colours, for the bodies in their order or as a dict by name.
            rotate: Turns a planar figure anticlockwise by this many degrees. The caption is that of the turned scene.
            skeleton: Overlays a line for each maximal separation, and a point for each minimal crossing.
            members: Names the members of each zone.
            broken: Names and marks all that is wrong, in place of a few lines on it.
            status: False leaves out what the caption says is certified.
            width: Of a PNG, in pixels. The default is twice the SVG's, or `size` at 300 dpi.
            counts: What a zone shows: "count", "percent" (of all members), "both" or "none".
            totals: Gives each set's size beside its name.
            legend: Puts the names in a legend, in place of labels on the shapes.
            bare: Leaves only the drawing, its names and its counts, on no background.
            size: The printed width, in mm, cm, in or px, such as "85mm".
            font_size: The size of the counts at that width, in points. Other text follows.

        Raises:
            OSError: The file cannot be written.
        """
        path = arguments.path("path", path)
        extension = os.path.splitext(path)[1].lower()
        if extension in (".json", ".jsonl"):
            arguments.only(style, Style.__annotations__)
            if style.get("rotate"):
                raise Error("rotate turns a figure here; to turn the scene that is written, give it to `reconstruct`")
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
        the scene's own, so points of yours can be added. New axes have the width `size`. On axes of yours,
        `font_size` without `size` lays the figure out for the room that they have now.
        """
        from .axes import checked, draw, fitted

        if ax is not None and style.get("font_size") is not None and style.get("size") is None:
            svg = fitted(lambda size: self._draw({**style, "size": size}, None), checked(ax))
        else:
            svg = self.to_svg(**style)
        return draw(svg, ax)

    def _repr_svg_(self) -> str | None:
        """Returns what a notebook shows: the `<svg>` element, without the XML declaration before it."""
        scene, _ = self._parts()
        if scene.dimension() not in (2, 3):
            return None
        svg = self.to_svg()
        return svg[svg.index("<svg") :]
