"""Dicts, graphs and labels as the JSON and the names that the library reads."""

import json
from collections.abc import Hashable, Iterable, Mapping, Sized
from numbers import Real
from typing import Any

from .. import _arguments as arguments
from .._errors import Error, WrongType, wrong_type

MOST_SITES = 256


def plain(value: object) -> object:
    """NumPy's arrays and scalars, and pandas' and Polars' columns, as Python's own."""
    for method in ("tolist", "to_list"):
        if hasattr(value, method):
            return getattr(value, method)()
    return value


def dumped(name: str, data: object) -> bytes:
    def convert(value: object) -> object:
        if isinstance(value, set | frozenset):
            return sorted(value, key=str)
        return str(value) if (made := plain(value)) is value else made

    try:
        return json.dumps(data, default=convert, allow_nan=False).encode()
    except (TypeError, ValueError) as error:
        raise Error(f"{name} holds NaN, or something else that JSON cannot: {error}") from None


def is_document(data: Mapping[Any, Any]) -> bool:
    """Whether a dict is parsed JSON: a record, a map or a graph. Sets may bear any of these names too."""

    def is_nested(key: str) -> bool:
        value = data.get(key)
        return isinstance(value, list) and any(isinstance(item, list | dict) for item in value)

    is_named = isinstance(data.get("format"), str) or isinstance(data.get("type"), str)
    return is_named or any(map(is_nested, ("bodies", "apart", "cross", "zones", "nodes", "edges", "links")))


def distinct_names(name: str, values: Iterable[Hashable]) -> dict[Hashable, str]:
    """The name of each value. Values that differ must not get the same."""
    names: dict[Hashable, str] = {}
    owners: dict[str, Hashable] = {}
    try:
        for value in dict.fromkeys(values):
            names[value] = arguments.site(value)
            if (other := owners.setdefault(names[value], value)) is not value:
                raise Error(f"{name}: {other!r} and {value!r} differ, and would get the same name")
    except TypeError as error:
        raise WrongType(f"{name} must hold plain values such as str or int: {error}") from None
    return names


def label_names(labels: object) -> list[str | None]:
    """A name for each label, and None for one that is missing."""
    if len(shape := getattr(labels, "shape", (1,))) != 1:
        raise Error(f"labels must have the shape [points], not {list(shape)}")
    if isinstance(labels, set | frozenset | Mapping):
        raise wrong_type("labels", "a sequence with a label for each point", labels)
    values = arguments.items("labels", plain(labels), "a sequence with a label for each point")
    names = distinct_names("labels", (value for value in values if not arguments.is_missing(value)))
    return [names.get(value) for value in values]


def within_limit(sets: Mapping[Any, Any], given: Mapping[str, Any]) -> Mapping[Any, Any]:
    """Of more sets than a record holds, those that `sets` or `largest` could choose."""
    if len(sets) <= MOST_SITES or not all(isinstance(members, Sized) for members in sets.values()):
        return sets
    if "sets" in given:
        kept = set(arguments.sites("sets", given["sets"]))
        return {name: members for name, members in sets.items() if arguments.site(name) in kept}
    if "largest" in given:
        largest = set(sorted(sets, key=lambda name: -len(set(sets[name])))[:MOST_SITES])
        return {name: members for name, members in sets.items() if name in largest}
    return sets


def counted_zones(name: str, counts: Mapping[Any, Any]) -> tuple[list[str], list[dict[str, Any]]]:
    zones: list[dict[str, Any]] = []
    for key, count in counts.items():
        parts = [part.strip() for part in key.split("&")] if isinstance(key, str) else key
        names = arguments.sites(name, sorted(parts, key=str) if isinstance(parts, frozenset) else parts)
        zones.append({"sites": names, "count": arguments.number(f"{name}[{key!r}]", count, 0)})
    sites = dict.fromkeys(site for zone in zones for site in zone["sites"])
    return list(sites), [zone for zone in zones if zone["count"] > 0]


def member_zones(name: str, sets: Mapping[Any, Any]) -> tuple[list[str], list[dict[str, Any]]]:
    sites = distinct_names(name, sets)
    holders: dict[Hashable, list[str]] = {}
    for key, given in sets.items():
        members = arguments.items(f"{name}[{key!r}]", plain(given), "a set or a list of members")
        if any(map(arguments.is_missing, members)):
            raise Error(f"{name}[{key!r}] holds NaN or None, which is no member")
        for member in distinct_names(f"{name}[{key!r}]", members):
            holders.setdefault(member, []).append(sites[key])
    zones: dict[tuple[str, ...], list[str]] = {}
    for member, text in distinct_names(name, holders).items():
        zones.setdefault(tuple(holders[member]), []).append(text)
    # A set's own order changes from run to run.
    return list(sites.values()), [{"sites": zone, "members": sorted(names)} for zone, names in zones.items()]


def sets_fields(name: str, sets: Mapping[Any, Any]) -> dict[str, Any]:
    """The JSON of sets, from their members or from the counts of their zones."""
    is_counted = all(isinstance(value, Real) for value in sets.values())
    sites, zones = (counted_zones if is_counted else member_zones)(name, sets)
    return {"format": "separoid-sets", "version": 1, "sites": sites, "zones": zones}


def node_link(name: str, graph: Any, label: object, weight: Hashable) -> bytes:
    """A NetworkX graph with no attributes but the two that are read."""
    if not isinstance(weight, Hashable):
        raise wrong_type("weight", "the name of an edge attribute", weight)
    ids, nodes, edges = distinct_names(name, graph), [], []
    for node, fields in graph.nodes(data=True):
        own = {arguments.site(label): arguments.site(fields[label])} if label in fields else {}
        nodes.append(own | {"id": ids[node]})
    for a, b, value in graph.edges(data=weight, default=1):
        given = arguments.number(f"{name}: the weight of the edge {a!r}, {b!r}", plain(value))
        edges.append({"source": ids[a], "target": ids[b], arguments.site(weight): given})
    return json.dumps({"nodes": nodes, "edges": edges}).encode()
