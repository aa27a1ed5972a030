"""Scenes, tables and sets. Each is immutable, and pickles as its JSON."""

from __future__ import annotations

import json
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, Self, TypeAlias

from . import _arguments as arguments
from . import _native
from ._arguments import U64, Path
from ._errors import Error, named, wrong_type
from ._figure import Drawable

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ._arguments.arrays import Floats

Group: TypeAlias = tuple[str, ...]
Pair: TypeAlias = tuple[Group, Group]
PairLike: TypeAlias = Iterable[str | Iterable[str]]

# A table or sets are printed with at most this many lines.
MAX_LINES_SHOWN = 30


class Relation(NamedTuple):
    """That two groups of sites are apart, or that they cross."""

    kind: Literal["apart", "cross"]
    groups: Pair

    def __str__(self) -> str:
        return f"{self.kind}: {', '.join(self.groups[0])} | {', '.join(self.groups[1])}"


def relation(fields: Mapping[str, Any]) -> Relation:
    """Makes a relation from its JSON in a report."""
    a, b = fields["groups"]
    return Relation(fields["kind"], (tuple(a), tuple(b)))


def optional_id(id: object) -> str | None:
    """Checks the argument `id`."""
    return None if id is None else arguments.text("id", id)


class Record:
    """What scenes, tables and sets have in common."""

    _KIND: ClassVar[str]
    _record: _native.Record
    notes: tuple[str, ...] = ()
    """What was chosen, left out or doubted when this was read."""
    # For labelled points from an array or a frame, this has the line that each row would start on in a CSV file.
    _lines: Sequence[int] | None = None

    @classmethod
    def _of(cls, record: _native.Record) -> Self:
        """Wraps a native record, without the checks and conversions of `__init__`."""
        made = cls.__new__(cls)
        made._record = record
        return made

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        """Reads the JSON that `to_json` and the command write. Numbers keep every bit."""
        try:
            decoded = text.decode() if isinstance(text, bytes) else arguments.text("text", text)
            record = _native.Record(decoded)
        except UnicodeError as error:
            raise Error(f"text is not UTF-8: {error}") from None
        if record.kind() != cls._KIND:
            raise Error(f"text holds a {record.kind()} record, and not a {cls._KIND} record")
        return cls._of(record)

    def to_json(self) -> str:
        """One line of JSON."""
        return self._record.text(False)

    @property
    def id(self) -> str | None:
        """The id that is carried from input to output."""
        return self._record.header()[0]

    @property
    def sites(self) -> list[str]:
        """The names of the sites, in order."""
        return self._record.header()[1]

    def _write(self, path: Path, text_extension: str) -> None:
        """Writes JSON, or the record's form for people if `path` ends in `text_extension`."""
        path = arguments.path("path", path)
        extension = os.path.splitext(path)[1].lower()
        if extension not in (".json", ".jsonl", text_extension):
            raise Error(f"path: {path} must end in .json or {text_extension}; `reconstruct` draws figures")
        text = self._record.text(extension == text_extension)
        _native.write(path, (text.removesuffix("\n") + "\n").encode())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and self._record.equals(other._record)

    def __hash__(self) -> int:
        return hash((self.id, *self.sites))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_json, (self.to_json(),), {"notes": self.notes}


def listing(head: object, lines: Iterable[str], count: int) -> str:
    """Puts the first of `count` lines under the `repr` of `head`, and says how many are left out."""
    shown = [repr(head)]
    shown += [f"  {line}" for line in islice(lines, MAX_LINES_SHOWN)]
    if count > MAX_LINES_SHOWN:
        shown.append(f"  and {count - MAX_LINES_SHOWN} more")
    return "\n".join(shown)


def checked_pairs(name: str, given: object) -> list[list[list[str]]]:
    """Checks the argument `name`, which is a list of pairs of groups, and returns it as JSON holds it."""
    pairs = []
    for index, pair in enumerate(arguments.items(name, given, "a list of pairs")):
        place = f"{name}[{index}]"
        pairs.append([arguments.sites(place, group) for group in arguments.items(place, pair, "a pair")])
    return pairs


class Scene(Record, Drawable):
    """A convex body for each site, in any dimension.

    Args:
        bodies: For each name, an array `[V, D]` of points. The body is their convex hull.
        id: A name that is carried from input to output.
    """

    _KIND = "scene"

    def __init__(self, bodies: Mapping[Any, ArrayLike], *, id: str | None = None) -> None:
        # NumPy is imported only where it is needed, so that the command starts without it.
        from ._arguments import arrays

        if not isinstance(bodies, Mapping):
            raise wrong_type("bodies", "a dict of arrays", bodies)
        flat = []
        for name, vertices in bodies.items():
            points = arrays.floats(f"bodies[{name!r}]", vertices)
            arrays.shaped(f"bodies[{name!r}]", points.shape, "V", "D")
            flat.append((arguments.site(name), points.shape[1], points))
        with named("bodies"):
            self._record = _native.Record.of_bodies(flat, optional_id(id))

    @property
    def dimension(self) -> int:
        """The number of coordinates of a vertex."""
        return self._record.dimension()

    @property
    def bodies(self) -> dict[str, Floats]:
        """For each site, a copy of its vertices: `[V, dimension]`."""
        import numpy as np

        bodies = {}
        for name, data in zip(self.sites, self._record.vertices()):
            bodies[name] = np.frombuffer(data).reshape(-1, self.dimension).copy()
        return bodies

    def _subject(self) -> _native.Record:
        return self._record

    def _parts(self) -> tuple[_native.Record, _native.Record]:
        return self._record, self._record

    def __repr__(self) -> str:
        return f"<Scene of {len(self.sites)} bodies in {self.dimension} dimensions>"


class Table(Record):
    """Which groups of sites are apart, and which cross.

    A separation implies all its sub-pairs and a crossing all its extensions. What neither implies is free.

    >>> Table(["a", "b", "c"], apart=[("a", ["b", "c"])], cross=[("b", "c")]).apart
    [(('a',), ('b', 'c'))]

    Args:
        sites: The names of the sites.
        apart: Pairs of groups whose convex hulls share no point. A name stands for the group of that site.
        cross: Pairs of groups whose hulls meet.
        id: A name that is carried from input to output.

    Raises:
        Error: A name is unknown or repeated, or two relations contradict each other.
    """

    _KIND = "table"

    def __init__(
        self,
        sites: Iterable[Hashable],
        apart: Iterable[PairLike] = (),
        cross: Iterable[PairLike] = (),
        *,
        id: str | None = None,
    ) -> None:
        names = [arguments.site(name) for name in arguments.items("sites", sites, "a list of names")]
        fields = {
            "id": optional_id(id),
            "sites": names,
            "apart": checked_pairs("apart", apart),
            "cross": checked_pairs("cross", cross),
        }
        self._record = _native.Record(json.dumps(fields))

    @cached_property
    def _pairs(self) -> dict[str, list[Pair]]:
        fields = json.loads(self.to_json())
        return {kind: [(tuple(a), tuple(b)) for a, b in fields[kind]] for kind in ("apart", "cross")}

    @property
    def apart(self) -> list[Pair]:
        """The separations that are listed."""
        return list(self._pairs["apart"])

    @property
    def cross(self) -> list[Pair]:
        """The crossings that are listed."""
        return list(self._pairs["cross"])

    @property
    def relations(self) -> list[Relation]:
        """The separations, and then the crossings."""
        separations = [Relation("apart", pair) for pair in self.apart]
        crossings = [Relation("cross", pair) for pair in self.cross]
        return separations + crossings

    @cached_property
    def set_aside(self) -> list[dict[str, Any]]:
        """The rows of labelled points that the table leaves out. See `Reconstruction.set_aside`."""
        return list(json.loads(self.to_json()).get("set_aside", ()))

    def __reduce__(self) -> tuple[Any, ...]:
        make, text, state = super().__reduce__()
        # The JSON has the lines of the rows, and not their positions.
        return make, text, state | ({"set_aside": self.set_aside} if "set_aside" in vars(self) else {})

    def save(self, path: Path) -> None:
        """Writes `.json`, or `.sep` as people type it. The file is replaced whole or not at all."""
        self._write(path, ".sep")

    def __repr__(self) -> str:
        return f"<Table of {len(self.sites)} sites: {len(self.apart)} apart, {len(self.cross)} cross>"

    def __str__(self) -> str:
        relations = self.relations
        return listing(self, map(str, relations), len(relations))

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(str(self))


class Sets(Record):
    """Sets, by their zones. A zone is a combination of sets, and holds the members of exactly those.

    >>> Sets({"a": {1, 2}, "b": {2}}).zones
    {('a',): 1, ('a', 'b'): 1}
    >>> Sets({"a": 5, ("a", "b"): 2}).zones
    {('a',): 5, ('a', 'b'): 2}

    Args:
        sets: For each name its members; or for each name or tuple of names, the count of that zone. The
            empty tuple counts the members that are in no set.
        id: A name that is carried from input to output.
    """

    _KIND = "sets"

    def __init__(self, sets: Mapping[Any, Iterable[Hashable] | float], *, id: str | None = None) -> None:
        from ._inputs.objects import sets_fields

        if not isinstance(sets, Mapping):
            raise wrong_type("sets", "a dict", sets)
        self._record = _native.Record(json.dumps(sets_fields("sets", sets) | {"id": optional_id(id)}))

    @property
    def zones(self) -> dict[Group, float]:
        """The count of each zone that has members."""
        return {tuple(zone["sites"]): zone["count"] for zone in json.loads(self.to_json())["zones"]}

    @property
    def members(self) -> dict[Group, list[str]]:
        """The members of each zone; empty where only counts are known."""
        zones = json.loads(self.to_json())["zones"]
        return {tuple(zone["sites"]): zone["members"] for zone in zones if "members" in zone}

    @property
    def in_no_set(self) -> float:
        """The number of members that are in none of the sets."""
        count: float = json.loads(self.to_json()).get("in_no_set", 0)
        return count

    def save(self, path: Path) -> None:
        """Writes `.json`, or `.csv` with each zone's members. The file is replaced whole or not at all."""
        self._write(path, ".csv")

    def __repr__(self) -> str:
        return f"<Sets: {len(self.sites)} sets, {len(self.zones)} zones>"

    def __str__(self) -> str:
        zones = self.zones
        return listing(self, (f"{' & '.join(zone)}: {count:g}" for zone, count in zones.items()), len(zones))

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(str(self))


def wrap(record: _native.Record, notes: Iterable[str] = ()) -> Scene | Table | Sets:
    """Wraps a native record in the class of its kind."""
    kinds: dict[str, type[Scene | Table | Sets]] = {"scene": Scene, "table": Table, "sets": Sets}
    made = kinds[record.kind()]._of(record)
    made.notes = tuple(notes)
    return made


def generate(sites: int, count: int = 1, *, seed: int = 0, dimensions: int = 2) -> list[Scene]:
    """Seeded random scenes of `sites` octagons, or of polytopes in three `dimensions`, as the command makes them."""
    made = _native.generate(
        arguments.whole("sites", sites, 1, 256),
        arguments.whole("count", count, 0, U64),
        arguments.whole("seed", seed, 0, U64),
        arguments.whole("dimensions", dimensions, 2, 3) == 3,
    )
    return [Scene._of(record) for record in made]
