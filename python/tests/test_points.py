"""Outliers and gaps in labelled points."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import separoid
from conftest import PROJECT

ORCHARD = PROJECT / "assets/examples/orchard.csv"
WRONG_LINES = [24, 25, 38]


def test_rows_are_named_by_their_place_in_what_was_passed():
    frame = pd.read_csv(ORCHARD)
    rows = [line - 2 for line in WRONG_LINES]
    from_file = separoid.reconstruct(ORCHARD, outliers=3)
    assert [row["line"] for row in from_file.set_aside] == WRONG_LINES
    assert separoid.reconstruct(frame, "species", outliers="1.5%").to_json() == from_file.to_json()

    # Text of several lines and a column of ids send a frame through the readers. A missing value drops its row.
    noted = frame.assign(id=range(240), note=[f"two\nlines {k}" for k in range(240)])
    with_gap = frame.copy()
    with_gap.loc[0, "mass_g"] = np.nan
    with pytest.warns(separoid.Notice):
        tables = [separoid.table(data, "species", outliers=3) for data in (noted, with_gap)]
    points, labels = frame.iloc[:, :2].to_numpy(), frame.species.to_numpy()
    found = separoid.reconstruct(points, labels, outliers=np.int64(3))
    verdict = separoid.check(points, found.goal, labels=labels, outliers=3)
    (of_many,) = separoid.reconstruct_many(["", separoid.read(points, labels)], outliers=3)
    assert verdict.exact and not separoid.check(points, found.goal, labels=labels)
    for result in (*tables, found, verdict, of_many):
        for copy in (result, pickle.loads(pickle.dumps(result))):
            assert [(row["row"], row["site"]) for row in copy.set_aside] == list(zip(rows, labels[rows]))
    assert separoid.table(np.delete(points, rows, axis=0), np.delete(labels, rows)) == found.goal


def test_pairs_make_a_frame_and_a_note_advises_the_keyword():
    found = separoid.reconstruct(ORCHARD)
    pairs = pd.DataFrame(found.pairs)
    assert list(pairs.columns) == ["a", "b", "gap", "least", "most"] and len(pairs) == 6
    assert (pairs.gap.isna() == (pairs.least <= pairs.most)).all()
    assert found.set_aside == [] and found.decided_up_to == 4
    assert "`outliers=" in found.notes[-1] and found.notes[-1] == separoid.table(ORCHARD).notes[-1]


def test_a_plot_has_its_dots_and_survives_pickling():
    found = separoid.reconstruct(ORCHARD, outliers=3)
    assert pickle.loads(pickle.dumps(found)).to_svg() == found.to_svg()
    assert sum(len(dots.get_paths()) for dots in found.plot().collections) == 237
    assert json.loads(found.to_json())["report"]["plot"]["axes"][0]["name"] == "mass_g"


@pytest.mark.parametrize("outliers", [0.02, -1, True, "2", "many", "101%", [1]])
def test_a_bad_allowance_is_named(outliers):
    data = {"a": {1}} if outliers == "2" else ORCHARD
    for call in (separoid.reconstruct, separoid.table):
        with pytest.raises(separoid.Error, match="outliers"):
            call(data, outliers=outliers)
