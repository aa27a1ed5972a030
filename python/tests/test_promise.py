"""What the releases have promised of the package. A later release may add to these lists, and may not change them."""

import inspect

import numpy as np
import pytest
import separoid
from separoid import Scene, Table

# Each function has the parameters that may be given by position, in their order, and then those given by keyword.
FUNCTIONS = {
    "check": ("scene table", "witnesses pairwise outliers labels progress"),
    "compress": ("scene", "bits effort seed progress"),
    "decompress": ("code", ""),
    "devices": ("", ""),
    "fit": ("image shapes", "vertices steps device progress"),
    "generate": ("sites count", "seed dimensions"),
    "read": ("data labels", ""),
    "reconstruct": ("data labels", "device progress"),
    "reconstruct_many": ("tables", "device progress"),
    "table": ("data labels", "pairwise full outliers progress"),
    "views": ("scene", "eta count given cones"),
    "zones": ("scene", ""),
}
ATTRIBUTES = {
    "Adapter": "name backend driver hardware",
    "Code": "scene bits save",
    "DeviceError": "",
    "Error": "",
    "Notice": "",
    "Picture": "vertices colors opacities background size psnr save",
    "Reconstruction": "scene goal status broken proof clearance exact_up_to report notes to_json to_svg save plot "
    "pairs set_aside decided_up_to",
    "Relation": "kind groups",
    "Scene": "sites bodies dimension id notes from_json to_json to_svg save plot",
    "Sets": "sites zones members id notes from_json to_json save in_no_set",
    "Table": "sites apart cross relations id notes from_json to_json save set_aside",
    "Verdict": "exact broken clearance witnesses report to_json to_svg save plot set_aside",
    "Views": "best greedy minimum report to_json",
}

# These keywords are not in any signature. Each is listed with a value that it takes.
SEARCH = {
    "seed": 1,
    "restarts": 1,
    "time_limit": 60,
    "polish": False,
    "pairwise": True,
    "rearrange": True,
    "dimensions": 2,
    "areas": "legible",
    "method": "witness",
    "variant": None,
    "weights": None,
    "outliers": None,
    "rotate": 30,
}
READING = "format columns drop sets largest sizes weight sheet header decimal encoding"
STYLE = {
    "title": "T",
    "caption": "C",
    "colors": ["teal"],
    "skeleton": True,
    "members": False,
    "broken": True,
    "status": False,
    "width": 100,
    "counts": "both",
    "totals": False,
    "legend": True,
    "bare": False,
    "size": "85mm",
    "font_size": 8,
    "rotate": 30,
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_keep_their_parameters(name):
    positional, by_keyword = (names.split() for names in FUNCTIONS[name])
    signature = inspect.signature(getattr(separoid, name))
    assert list(signature.parameters)[: len(positional)] == positional
    assert set(by_keyword) <= signature.parameters.keys()
    signature.bind(*positional, **dict.fromkeys(by_keyword))


@pytest.mark.parametrize("name", ATTRIBUTES)
def test_classes_keep_their_attributes(name):
    public = getattr(separoid, name)
    assert set(ATTRIBUTES[name].split()) <= {*dir(public), *inspect.get_annotations(public)}


def test_every_keyword_is_still_taken():
    table = Table(["a", "b"], [("a", "b")])
    assert separoid.reconstruct(table, device="cpu", **SEARCH, **dict.fromkeys(READING.split())).status == "exact"
    assert Scene({"a": np.eye(2)}).to_svg(**STYLE)
