import csv
import dataclasses
import json
import os

import numpy as np
import pandas as pd
import pytest

from dpfl import Instance, Metric, cost
from dpfl.release import Release

NAMES = ("=1+1", '<b>Zoë, "Z"</b>', "007")
RELEASE = Release([0, 1], [0, 1, 1], 0.5, "paper", True, Metric.from_latlon([1, 2, 3], [4, 5, 350]))
NAMED_RELEASE = dataclasses.replace(RELEASE, names=NAMES)


def test_release_is_immutable():
    assignment = np.array([0, 0, 0])
    release = dataclasses.replace(RELEASE, assignment=assignment)
    assignment[0] = 1
    assert release.assignment[0] == 0
    with pytest.raises(ValueError, match="read-only"):
        release.facilities[0] = 2
    with pytest.raises(dataclasses.FrozenInstanceError):
        release.epsilon = 9


@pytest.mark.parametrize("render", [repr, Release._repr_html_])
def test_only_seeded_release_shows_warning(render):
    assert "2 of 3 locations" in render(RELEASE)
    assert "not private against whoever knows the seed" in render(RELEASE)
    assert "not private" not in render(dataclasses.replace(RELEASE, seeded=False))


def test_html_escapes_names():
    assert "&lt;b&gt;Zoë" in NAMED_RELEASE._repr_html_()
    assert "<b>" not in NAMED_RELEASE._repr_html_()


def test_csv_columns_and_values(tmp_path):
    NAMED_RELEASE.to_csv(tmp_path / "plan.csv")
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    assert [row["facility_name"] for row in rows] == ["'=1+1", NAMES[1], NAMES[1]]
    assert rows[2] == {
        **{"location": "2", "name": "007", "lon": "350.0", "lat": "3.0", "in_superset": "False"},
        **{"facility": "1", "facility_name": NAMES[1]},
        **{"epsilon": "0.5", "method": "paper", "seeded": "True", "epsilon_spent": "0.0"},
    }


def test_geojson_coordinates_and_properties(tmp_path):
    NAMED_RELEASE.to_geojson(tmp_path / "plan.json")
    features = json.loads((tmp_path / "plan.json").read_bytes())["features"]
    assert [f["geometry"]["coordinates"] for f in features] == [[4, 1], [5, 2], [-10, 3]]
    assert tuple(f["properties"]["name"] for f in features) == NAMES
    assert [f["properties"]["in_superset"] for f in features] == [True, True, False]


def test_matrix_metric_exports_csv_but_not_geojson(tmp_path):
    release = Release([0], [0], 1, "paper", False, Metric.from_matrix([[0]]))
    with pytest.raises(ValueError, match="use to_csv"):
        release.to_geojson(tmp_path / "plan")
    release.to_csv(tmp_path / "plan")
    assert (tmp_path / "plan").read_text("utf-8-sig").splitlines()[
        1
    ] == '0,True,0,"paper",1.0,0.0,False'


@pytest.mark.parametrize("export", [Release.to_csv, Release.to_geojson])
def test_failed_export_preserves_existing_file(tmp_path, export):
    path = tmp_path / "plan"
    path.write_text("old")
    with pytest.raises(UnicodeEncodeError):
        export(dataclasses.replace(RELEASE, names=("a", "b", "\ud800")), path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_frame_matches_csv_with_unescaped_names(tmp_path):
    NAMED_RELEASE.to_csv(tmp_path / "plan.csv")
    frame, saved = NAMED_RELEASE.to_frame(), pd.read_csv(tmp_path / "plan.csv")
    assert (list(frame), tuple(frame.name)) == (list(saved), NAMES)
    text_columns = ["name", "facility_name"]
    pd.testing.assert_frame_equal(
        frame.drop(columns=text_columns), saved.drop(columns=text_columns)
    )


def test_summary_prints_names_in_any_script():
    names = ("Zürich", "東京", "بوئین\u200cزهرا")
    text = repr(dataclasses.replace(RELEASE, facilities=[0, 1, 2], names=names))
    assert all(name in text for name in names)
    assert repr(RELEASE).isascii() and "epsilon = 0.5" in repr(RELEASE)


def test_summary_and_exports_include_epsilon_spent_and_unmatched_count():
    release = dataclasses.replace(RELEASE, epsilon_spent=1.75, noisy_unmatched_count=1234)
    assert "epsilon = 1.75 so far" in repr(release) and "1,234 people" in repr(release)
    row = release.to_frame().iloc[2]
    assert (row.epsilon, row.epsilon_spent, row.noisy_unmatched_count) == (0.5, 1.75, 1234)
    assert "Unmatched" not in repr(RELEASE)


@pytest.mark.parametrize(
    "name, is_escaped",
    [(name, False) for name in ("06037101110", "12E3", "1234567890123456789", "-12", "a=b")]
    + [(name, True) for name in ("=A1", " +A1", "-1+2", "@SUM(A1)", "\t1", "＝1")],
)
def test_csv_escapes_only_formulas(tmp_path, name, is_escaped):
    dataclasses.replace(RELEASE, names=(name, "b", "c"), key="GEOID").to_csv(tmp_path / "plan.csv")
    saved = pd.read_csv(tmp_path / "plan.csv", dtype=str)
    assert saved.GEOID[0] == saved.name[0] == "'" * is_escaped + name


def test_key_header_is_escaped_and_never_replaces_a_result_column(tmp_path):
    dataclasses.replace(NAMED_RELEASE, key="=A1").to_csv(tmp_path / "plan.csv")
    assert pd.read_csv(tmp_path / "plan.csv").columns[-1] == "'=A1"
    assert dataclasses.replace(NAMED_RELEASE, key="facility").to_frame().facility.tolist() == [
        0,
        1,
        1,
    ]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such permission bits")
def test_export_uses_default_or_existing_permissions(tmp_path):
    plan_path, reference_path = tmp_path / "plan", tmp_path / "reference"
    reference_path.touch()
    RELEASE.to_csv(plan_path)
    assert plan_path.stat().st_mode == reference_path.stat().st_mode
    plan_path.chmod(0o640)
    RELEASE.to_csv(plan_path)
    assert plan_path.stat().st_mode & 0o777 == 0o640


def test_cost_accepts_release_and_checks_names():
    line = Metric.from_points([[0], [1], [4]])
    assert cost(Instance(line, [0, 1, 2], 10, NAMES), NAMED_RELEASE).total == 10 + 2 * 3
    with pytest.raises(ValueError, match="other locations"):
        cost(Instance(line, [2, 1, 0], 10, NAMES[::-1]), NAMED_RELEASE)
