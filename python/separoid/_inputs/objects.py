"""Converts dicts, graphs and labels to the JSON and the names that the library reads."""

import json
from collections.abc import Hashable, Iterable, Mapping, Sized
from numbers import Real
from typing import Any

from .. import _arguments as arguments
from .._errors import Error, WrongType, wrong_type

# The library's limit on the sites of one record.
MAX_SITES = 256


def to_builtin(value: object) -> object:
    """Converts NumPy's arrays and scalars, and the columns of pandas and Polars, to Python's own types."""
    for method in ("tolist", "to_list"):
        if hasattr(value, method):
            return getattr(value, method)()
    return value


def to_json(name: str, data: object) -> bytes:
    """Writes data as JSON, with sets and arrays as lists and any other unknown value as its text."""

    def convert(value: object) -> object:
        if isinstance(value, set | frozenset):
            return sorted(value, key=str)
        converted = to_builtin(value)
        return str(value) if converted is value else converted

    try:
        return json.dumps(data, default=convert, allow_nan=False).encode()
    except (TypeError, ValueError) as error:
        raise Error(f"{name} holds NaN, or something else that JSON cannot: {error}") from None


def is_document(data: Mapping[Any, Any]) -> bool:
    """Whether a dict is parsed JSON: a record, a map or a graph.

    A set may have any of the same keys as its name, so the shapes of the values decide.
    """

    def is_nested(key: str) -> bool:
        value = data.get(key)
        return isinstance(value, list) and any(isinstance(item, list | dict) for item in value)

    declares_format = isinstance(data.get("format"), str) or isinstance(data.get("type"), str)
    keys = ("bodies", "apart", "cross", "zones", "nodes", "edges", "links")
    return declares_format or any(map(is_nested, keys))


def distinct_names(name: str, values: Iterable[Hashable]) -> dict[Hashable, str]:
    """Returns the name of each value. Values that differ, such as 1 and "1", must not get the same name."""
    names: dict[Hashable, str] = {}
    owners: dict[str, Hashable] = {}
    try:
        for value in dict.fromkeys(values):
            names[value] = arguments.site(value)
            owner = owners.setdefault(names[value], value)
            if owner is not value:
                raise Error(f"{name}: {owner!r} and {value!r} differ, and would get the same name")
    except TypeError as error:
        raise WrongType(f"{name} must hold plain values such as str or int: {error}") from None
    return names


def label_names(labels: object) -> list[str | None]:
    """Returns a name for each label, and None for one that is missing."""
    shape = getattr(labels, "shape", (1,))
    if len(shape) != 1:
        raise Error(f"labels must have the shape [points], not {list(shape)}")
    if isinstance(labels, set | frozenset | Mapping):
        raise wrong_type("labels", "a sequence with a label for each point", labels)
    values = arguments.items("labels", to_builtin(labels), "a sequence with a label for each point")
    names = distinct_names("labels", (value for value in values if not arguments.is_missing(value)))
    return [names.get(value) for value in values]


def preselect_sets(sets: Mapping[Any, Any], given: Mapping[str, Any]) -> Mapping[Any, Any]:
    """Of more sets than a record can hold, keeps those that `sets` or `largest` could choose."""
    if len(sets) <= MAX_SITES or not all(isinstance(members, Sized) for members in sets.values()):
        return sets
    if "sets" in given:
        kept = set(arguments.sites("sets", given["sets"]))
        return {name: members for name, members in sets.items() if arguments.site(name) in kept}
    if "largest" in given:
        by_size = sorted(sets, key=lambda name: -len(set(sets[name])))
        largest = set(by_size[:MAX_SITES])
        return {name: members for name, members in sets.items() if name in largest}
    return sets


def count_left_out(name: str, sets: Mapping[Any, Any], kept: Mapping[Any, Any]) -> int:
    """Returns the number of members that `preselect_sets` has left in no set."""
    if len(kept) == len(sets):
        return 0
    members = (member for given in sets.values() for member in given)
    kept_members = (member for given in kept.values() for member in given)
    return len(distinct_names(name, members).keys() - distinct_names(name, kept_members).keys())


def zones_of_counts(name: str, counts: Mapping[Any, Any]) -> tuple[list[str], list[dict[str, Any]]]:
    """Returns the sites and the zones of a dict from zones, such as "A&B" or ("A", "B"), to their counts."""
    zones: list[dict[str, Any]] = []
    for key, count in counts.items():
        if isinstance(key, str):
            parts = [part.strip() for part in key.split("&")]
        elif isinstance(key, frozenset):
            parts = sorted(key, key=str)
        else:
            parts = key
        names = arguments.sites(name, parts)
        zones.append({"sites": names, "count": arguments.number(f"{name}[{key!r}]", count, 0)})
    # A set that only empty zones name is still a site.
    sites = dict.fromkeys(site for zone in zones for site in zone["sites"])
    return list(sites), [zone for zone in zones if zone["count"] > 0]


def zones_of_members(name: str, sets: Mapping[Any, Any]) -> tuple[list[str], list[dict[str, Any]]]:
    """Returns the sites and the zones of a dict from the names of sets to their members."""
    sites = distinct_names(name, sets)
    sites_of_member: dict[Hashable, list[str]] = {}
    for key, given in sets.items():
        place = f"{name}[{key!r}]"
        members = arguments.items(place, to_builtin(given), "a set or a list of members")
        if any(map(arguments.is_missing, members)):
            raise Error(f"{place} holds NaN or None, which is no member")
        for member in distinct_names(place, members):
            sites_of_member.setdefault(member, []).append(sites[key])
    members_of_zone: dict[tuple[str, ...], list[str]] = {}
    for member, member_name in distinct_names(name, sites_of_member).items():
        members_of_zone.setdefault(tuple(sites_of_member[member]), []).append(member_name)
    # Members are sorted, since the order of a Python set changes from run to run.
    zones = [{"sites": zone, "members": sorted(names)} for zone, names in members_of_zone.items()]
    return list(sites.values()), zones


def sets_fields(name: str, sets: Mapping[Any, Any]) -> dict[str, Any]:
    """Returns the fields of the JSON of sets, from their members or from the counts of their zones."""
    in_no_set = 0
    if all(isinstance(value, Real) for value in sets.values()):
        sites, zones = zones_of_counts(name, sets)
        # The key `()` is the combination of no sets.
        in_no_set = sum(zone["count"] for zone in zones if not zone["sites"])
        zones = [zone for zone in zones if zone["sites"]]
    else:
        sites, zones = zones_of_members(name, sets)
    return {"format": "separoid-sets", "version": 1, "sites": sites, "zones": zones, "in_no_set": in_no_set}


def node_link(name: str, graph: Any, label: object, weight: Hashable) -> bytes:
    """Writes a NetworkX graph as node-link JSON, with no attributes but its `label` and its `weight`."""
    if not isinstance(weight, Hashable):
        raise wrong_type("weight", "the name of an edge attribute", weight)
    ids = distinct_names(name, graph)
    nodes = []
    for node, attributes in graph.nodes(data=True):
        fields = {arguments.site(label): arguments.site(attributes[label])} if label in attributes else {}
        nodes.append(fields | {"id": ids[node]})
    edges = []
    for source, target, value in graph.edges(data=weight, default=1):
        number = arguments.number(f"{name}: the weight of the edge {source!r}, {target!r}", to_builtin(value))
        edges.append({"source": ids[source], "target": ids[target], arguments.site(weight): number})
    return json.dumps({"nodes": nodes, "edges": edges}).encode()
