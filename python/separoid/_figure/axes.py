"""Turns the library's SVG into Matplotlib artists, so that a plot has the same layout as a file.

This is no general reader of SVG: it knows only the elements and attributes that the library writes. There are three
systems of coordinates: an element's own, the page's, and the data coordinates of the axes, which are the scene's.
"""

import re
from collections.abc import Callable, Mapping
from typing import Any
from xml.etree import ElementTree

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PatchCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import Circle, FancyBboxPatch, Patch, PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from .._errors import Error, wrong_type

NUMBER = r"-?(?:\d+\.?\d*|\.\d+)(?:e-?\d+)?"
PIXELS_PER_INCH = 96
POINTS_PER_INCH = 72
# The units that the SVG's width can have, each with their number to the inch.
UNITS_PER_INCH = {"": PIXELS_PER_INCH, "mm": 25.4, "cm": 2.54, "in": 1}
# A figure that is too high for its axes is laid out again at most this number of times.
MAX_REFITS = 4
# Matplotlib's horizontal alignment for each `text-anchor`.
ANCHORS = {"start": "left", "middle": "center", "end": "right"}
# A group hands these attributes down to its children.
INHERITED = ("fill", "text-anchor", "font-size")


class ScaledText(Text):
    """Text that keeps its size among the shapes, however large the axes are."""

    # The font size, in data coordinates.
    height = 1.0

    def draw(self, renderer: RendererBase) -> None:
        """Draws the text at the size that it has now."""
        self.fit()
        super().draw(renderer)

    def fit(self) -> None:
        """Sets the font size in points that `height` now amounts to."""
        low, high = self.get_transform().transform([(0, 0), (0, self.height)])
        dpi = self.figure.dpi if self.figure else PIXELS_PER_INCH
        self.get_fontproperties().set_size(max(1.0, abs(high[1] - low[1]) * POINTS_PER_INCH / dpi))


def numbers(text: str) -> list[float]:
    """Returns all numbers in an attribute's text."""
    return [float(word) for word in re.findall(NUMBER, text)]


def transform(text: str) -> Affine2D:
    """Reads the attribute `transform`, which is a `matrix`, a `translate` or empty."""
    values = numbers(text)
    if text.startswith("matrix"):
        return Affine2D.from_values(*values)
    if values:
        return Affine2D().translate(*values)
    return Affine2D()


def outline(data: str) -> Path:
    """Reads the attribute `d` of a path that has only straight lines."""
    points: list[Any] = []
    codes: list[Any] = []
    for command, rest in re.findall(r"([MmLlz])([^MmLlz]*)", data):
        if command == "z":
            points.append(points[-1])
            codes.append(Path.CLOSEPOLY)
        for k, point in enumerate(np.reshape(numbers(rest), (-1, 2))):
            is_relative = command.islower() and bool(points)
            points.append(point + points[-1] if is_relative else point)
            codes.append(Path.MOVETO if k == 0 and command in "Mm" else Path.LINETO)
    return Path(np.reshape(points, (-1, 2)), codes or None)


def shape(tag: str, fields: Mapping[str, str], to_data: Affine2D) -> Patch:
    """Makes the patch of an element, in data coordinates and as yet unpainted."""

    def point(x: str, y: str) -> Any:
        return to_data.transform((float(fields[x]), float(fields[y])))

    scale = abs(to_data.get_matrix()[0, 0])
    if tag == "polygon":
        corners = np.reshape(numbers(fields["points"]), (-1, 2))
        return Polygon(to_data.transform(corners), label=fields.get("data-site"))
    if tag == "circle":
        return Circle(point("cx", "cy"), float(fields["r"]) * scale)
    if tag == "line":
        return PathPatch(Path([point("x1", "y1"), point("x2", "y2")]))
    if tag == "rect":
        left, top = point("x", "y")
        rounding = float(fields.get("rx", 0)) * scale
        width, height = float(fields["width"]) * scale, float(fields["height"]) * scale
        style = f"round,pad=0,rounding_size={min(rounding, height / 2)}"
        return FancyBboxPatch((left, top - height), width, height, boxstyle=style)
    return PathPatch(to_data.transform_path(outline(fields["d"])))


def paint(patch: Patch, fields: Mapping[str, str], points_per_unit: float) -> None:
    """Gives a patch the element's fill and stroke. Matplotlib measures a line's width in typographic points."""
    for part, apply in (("fill", patch.set_facecolor), ("stroke", patch.set_edgecolor)):
        apply(to_rgba(fields.get(part, "none"), float(fields.get(f"{part}-opacity", 1))))
    width = float(fields.get("stroke-width", 1))
    patch.set(
        linewidth=width * points_per_unit, joinstyle="round", capstyle=fields.get("stroke-linecap", "butt")
    )
    if dashes := numbers(fields.get("stroke-dasharray", "")):
        offset = float(fields.get("stroke-dashoffset", 0))
        # Matplotlib measures dashes in line widths.
        patch.set_linestyle((offset / width, [dash / width for dash in dashes]))


def add(
    ax: Axes,
    element: ElementTree.Element,
    inherited: Mapping[str, str],
    to_page: Affine2D,
    page_to_data: Affine2D,
    points_per_unit: float,
) -> None:
    """Adds an element and its children. `to_page` takes the coordinates of the element's parent to the page's.

    `points_per_unit` is the printed length of the page's unit.
    """
    _namespace, _, tag = element.tag.partition("}")
    fields = {**inherited, **element.attrib}
    to_page = Affine2D(to_page.get_matrix() @ transform(element.get("transform", "")).get_matrix())
    matrix = page_to_data.get_matrix() @ to_page.get_matrix()
    # The bodies' own transform cancels, and their corners must not be rounded.
    to_data = Affine2D() if np.allclose(matrix, np.eye(3), rtol=0, atol=1e-12) else Affine2D(matrix)
    if element.get("id") == "rows":
        # Thousands of dots are drawn much faster as a collection for each class than one by one.
        for dots in element:
            circles = [shape("circle", dot.attrib, to_data) for dot in dots]
            colour = to_rgba(dots.attrib["fill"], float(dots.attrib["fill-opacity"]))
            ax.add_collection(PatchCollection(circles, facecolor=colour, edgecolor="none"), autolim=False)
    elif tag == "g":
        handed_down = {name: fields[name] for name in INHERITED if name in fields}
        for child in element:
            add(ax, child, handed_down, to_page, page_to_data, points_per_unit)
    elif tag == "text":
        x, y = to_data.transform((float(fields["x"]), float(fields["y"])))
        text = ScaledText(
            x, y, element.text or "", color=fields.get("fill", "black"), parse_math=False, usetex=False
        )
        text.set(ha=ANCHORS[fields.get("text-anchor", "start")], family="DejaVu Sans", clip_on=False)
        text.height = float(fields["font-size"]) * abs(matrix[0, 0])
        ax.add_artist(text)
    elif tag != "title":
        patch = shape(tag, fields, to_data)
        paint(patch, fields, abs(to_page.get_matrix()[0, 0]) * points_per_unit)
        ax.add_artist(patch)


def checked(ax: object) -> Axes:
    """Checks the argument `ax`."""
    if not isinstance(ax, Axes) or ax.name != "rectilinear":
        raise wrong_type("ax", "plain Matplotlib axes", ax)
    return ax


def inches(length: str) -> float:
    """Reads the SVG's width or height."""
    return numbers(length)[0] / UNITS_PER_INCH[length.lstrip("0123456789.")]


def room(ax: Axes) -> tuple[float, float]:
    """Returns the width and the height that the axes may take, in inches."""
    box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    return box.width / ax.figure.dpi, box.height / ax.figure.dpi


def fitted(svg_of_size: Callable[[str], str], ax: Axes) -> str:
    """Returns the document for the greatest width at which it fits the axes without being scaled."""
    width, max_height = room(ax)
    svg = svg_of_size(f"{width:.4f}in")
    for _ in range(MAX_REFITS):
        excess = inches(ElementTree.fromstring(svg).attrib["height"]) / max_height
        if excess < 1.01:
            break
        width /= excess
        try:
            svg = svg_of_size(f"{width:.4f}in")
        except Error:
            # The caption alone is too high for the axes, so the last document is scaled down.
            break
    return svg


def draw(svg: str, ax: Axes | None) -> Axes:
    """Draws the document on `ax`, or on new axes of its own size, and returns them."""
    root = ElementTree.fromstring(svg)
    left, top, width, height = numbers(root.attrib["viewBox"])
    if ax is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=(inches(root.attrib["width"]), inches(root.attrib["height"])))
        # The one rectangle outside any group is the paper, which a bare figure lacks.
        figure.patch.set_visible(root.find("{*}rect") is not None)
        ax = figure.add_axes((0, 0, 1, 1))
    room_width, room_height = room(checked(ax))
    points_per_unit = POINTS_PER_INCH * min(room_width / width, room_height / height)
    # The bodies' transform takes the scene to the page. Where there is none, the page is only turned the right way up.
    bodies = root.find("{*}g[@id='bodies']")
    to_page = Affine2D().scale(1, -1) if bodies is None else transform(bodies.attrib["transform"])
    page_to_data = Affine2D(np.linalg.inv(to_page.get_matrix()))
    for element in root.findall("{*}g"):
        add(ax, element, {}, Affine2D(), page_to_data, points_per_unit)
    (x0, y0), (x1, y1) = page_to_data.transform([(left, top + height), (left + width, top)])
    ax.set(xlim=(x0, x1), ylim=(y0, y1), aspect="equal")
    ax.set_axis_off()
    ax.apply_aspect()
    for text in ax.texts:
        if isinstance(text, ScaledText):
            text.fit()
    return ax
