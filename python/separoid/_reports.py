"""What can be asked of a scene: whether it keeps a table, from where to look at it, and how short its code is."""

from __future__ import annotations

import json
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

from . import _arguments as arguments
from . import _inputs as inputs
from . import _native
from ._arguments import U32, U64, Path, Progress
from ._errors import Error, named, wrong_type
from ._figure import Drawable
from ._inputs import Data, Labels, Reading, points
from ._records import Relation, Scene, Sets, Table, relation, wrap

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Report:
    """A report as a command prints it. `to_json` gives its JSON, and `str` gives it in words."""

    def __init__(self, json: str, words: str) -> None:
        self._json = json
        self._words = words

    @cached_property
    def report(self) -> dict[str, Any]:
        """The whole of `to_json`, parsed into a dict."""
        return dict(json.loads(self._json))

    def to_json(self) -> str:
        """Returns the line that the command prints with `--json`."""
        return self._json

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Report) and self._json == other._json

    def __hash__(self) -> int:
        return hash(self._json)

    def __str__(self) -> str:
        return self._words

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(self._words)


class Verdict(Report, Drawable):
    """What exact arithmetic says of a scene. It is true when the scene is exact. `check` makes one."""

    def __init__(self, json: str, words: str, scene: Scene, goal: Scene | Table | Sets) -> None:
        super().__init__(json, words)
        self._scene = scene
        self._goal = goal

    @property
    def exact(self) -> bool:
        """Whether every relation holds; for sets, whether just the zones with members are drawn."""
        return bool(self.report["exact"])

    @property
    def broken(self) -> list[Relation]:
        """The relations that do not hold. For sets, `report` has `missing_zones` and `empty_zones` instead."""
        return [relation(fields) for fields in self.report.get("broken", ())]

    @property
    def clearance(self) -> float | None:
        """The smallest gap or overlap depth, as a fraction of the scene's longer side.

        It is None for sets, and unless the scene has 2 or 3 dimensions.
        """
        return self.report.get("clearance")

    @property
    def witnesses(self) -> list[dict[str, Any]]:
        """For each relation its `kind` and `groups`, whether it `holds`, and the `witness` that proves that.

        A witness of a separation has `normal` and `offset`: `normal · x` is below the offset on the first group
        and above it on the second. One of a crossing has a common `point`, and the `weights` of the vertices
        that give it. Where floats would not be exact, there are `exact_` fields with fractions too.
        For sets, each zone that is drawn has its `sites` and a `point`.
        """
        if "witnesses" not in self.report:
            raise Error("witnesses were not asked for; call check with witnesses=True")
        return list(self.report["witnesses"])

    @cached_property
    def set_aside(self) -> list[dict[str, Any]]:
        """The rows of labelled points that were left out. See `Reconstruction.set_aside`."""
        return list(self.report.get("set_aside", ()))

    def _subject(self) -> _native._Subject:
        return (*self._parts(), None)

    def _parts(self) -> tuple[_native.Record, _native.Record]:
        return self._scene._record, self._goal._record

    def __bool__(self) -> bool:
        return self.exact

    def __repr__(self) -> str:
        return f"<Verdict: {self._words.splitlines()[0]}>"


def check(
    scene: Data,
    table: Data,
    *,
    witnesses: bool = False,
    pairwise: bool = False,
    outliers: int | str | None = None,
    labels: Labels = None,
    progress: Progress = False,
    **reading: Unpack[Reading],
) -> Verdict:
    """Checks in exact arithmetic that a scene keeps a table, or shows the zones of sets.

    Args:
        scene: A scene or a reconstruction; or labelled points in any dimension, with `labels` and the other
            keywords of `read`.
        table: A table, sets, or anything else that `read` takes. Bodies are matched to sites by name.
        witnesses: Proves each verdict, with a separating plane or a common point.
        pairwise: Checks only the relations between single sites.
        outliers: As for `reconstruct`, for whichever of the two is labelled points.
        progress: As for `reconstruct`.
    """
    witnesses = arguments.flag("witnesses", witnesses)
    pairwise = arguments.flag("pairwise", pairwise)
    drawn = inputs.scene("scene", scene, labels, reading)
    goal = inputs.record("table", table, pairwise=pairwise)
    allowance = points.allowance(outliers)
    points.require_points(allowance, drawn, goal)
    source = drawn if drawn._record.is_points() else goal
    with arguments.listener(progress) as listener:
        drawn = points.without_outliers(drawn, allowance, listener)
        if isinstance(goal, Scene):
            goal = points.without_outliers(goal, allowance, listener)
        # The verdict keeps the table that was checked, so that its figure need not compute it again.
        if pairwise or isinstance(goal, Scene):
            goal = wrap(goal._record.reduced(pairwise, False, listener))
        as_json, in_words = _native.check(drawn._record, goal._record, witnesses, listener)
    verdict = Verdict(as_json, in_words, drawn, goal)
    if allowance is not None:
        verdict.set_aside = points.with_rows(verdict.set_aside, source)
    return verdict


class Views(Report):
    """The directions from which a scene's separations show as gaps between shadows. `views` makes one.

    A view of a planar scene is an `"angle"` in radians, and one of a solid scene a `"direction"`.
    """

    @property
    def best(self) -> dict[str, Any]:
        """The single view that shows most. Its `"informativeness"` is the fraction of the separations shown."""
        return dict(self.report["best"])

    @property
    def greedy(self) -> list[dict[str, Any]]:
        """A sequence in which each view adds most to those before it. Each has the `"coverage"` so far."""
        return list(self.report["greedy"])

    @property
    def minimum(self) -> list[Any]:
        """The fewest angles that show every separation; for a solid scene, the fewest directions found."""
        return list(self.report["minimum"])

    def __repr__(self) -> str:
        return f"<Views: {len(self.minimum)} for {self.report['separations']} separations>"


def views(
    scene: Data,
    *,
    eta: float = 0.0,
    count: int | None = None,
    given: ArrayLike | None = None,
    cones: bool = False,
) -> Views:
    """Finds the best view of a planar or solid scene, a greedy sequence of views, and the fewest that suffice.

    Args:
        scene: A scene or a reconstruction, or anything that `read` makes a scene of.
        eta: What a greedy view pays for each separation that it shares with an earlier one.
        count: How many greedy views to keep.
        given: Views of yours to score, as `report["given"]`: angles `[K]`, or directions `[K, 3]` for solids.
        cones: Adds each maximal separation to the report, with its cone of directions or its gap.
    """
    drawn = inputs.scene("scene", scene)
    request: dict[str, Any] = {
        "eta": arguments.number("eta", eta, 0),
        "count": None if count is None else arguments.whole("count", count, 1, U32),
        "cones": arguments.flag("cones", cones),
        "angles": [],
        "directions": [],
    }
    if given is not None:
        # NumPy is imported only when it is needed.
        from ._arguments import arrays

        given_views = arrays.floats("given", given)
        if drawn.dimension == 3:
            arrays.shaped("given", given_views.shape, "K", 3)
            request["directions"] = given_views.tolist()
        else:
            arrays.shaped("given", given_views.shape, "K")
            request["angles"] = given_views.tolist()
    as_json, in_words = _native.views(drawn._record, request)
    return Views(as_json, in_words)


class Code:
    """A compressed scene. `bytes(code)` is the content of its `.sepz` file.

    Args:
        data: The bytes of one code.
    """

    scene: Scene
    """What the code decodes to. It keeps the table of what was compressed, and not its shapes."""
    bits: int
    """The bits that the geometry takes. Names and a header make up the rest."""

    def __init__(self, data: bytes) -> None:
        if not isinstance(data, bytes | bytearray | memoryview):
            raise wrong_type("data", "bytes", data)
        self._data = bytes(data)
        record, self.bits = _native.decompress(self._data)
        self.scene = Scene._of(record)

    def save(self, path: Path) -> None:
        """Writes the bytes. The file is replaced whole or not at all."""
        _native.write(arguments.path("path", path), self._data)

    def __bytes__(self) -> bytes:
        return self._data

    def __len__(self) -> int:
        return len(self._data)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self._data == other._data

    def __hash__(self) -> int:
        return hash(self._data)

    def __reduce__(self) -> tuple[Any, ...]:
        return Code, (self._data,)

    def __repr__(self) -> str:
        return f"<Code of {len(self)} bytes, with {self.bits} bits of geometry>"

    def _repr_svg_(self) -> str:
        svg = self.scene.to_svg(caption=f"{len(self)} bytes, with {self.bits} bits of geometry.")
        # A notebook embeds the element alone, without what stands before it in a file.
        return svg[svg.index("<svg") :]


def compress(
    scene: Data, *, bits: int | None = None, effort: float = 1.0, seed: int = 0, progress: Progress = False
) -> Code:
    """Searches for the shortest code that keeps a planar scene's table.

    Args:
        scene: A scene or a reconstruction, or anything that `read` makes a scene of.
        bits: The maximum number of bits for the geometry. The table may then be lost, which
            `check(code, scene)` tells.
        effort: How long to search, as a multiple of the default.
        seed: The seed of the search.
        progress: As for `reconstruct`.
    """
    max_bits = None if bits is None else arguments.whole("bits", bits, 3, U64)
    effort = arguments.number("effort", effort, 0, 1000)
    seed = arguments.whole("seed", seed, 0, U64)
    drawn = inputs.scene("scene", scene)
    with arguments.listener(progress) as listener:
        return Code(_native.compress(drawn._record, max_bits, effort, seed, listener))


def decompress(code: Code | bytes | Path) -> Scene:
    """Returns the scene of a code, of its bytes, or of the file at a path."""
    if not isinstance(code, Code | bytes | bytearray | memoryview):
        try:
            with open(arguments.path("code", code), "rb") as file:
                code = file.read()
        except OSError as error:
            raise Error(f"code: {error}") from None
    with named("code"):
        return Code(bytes(code)).scene
