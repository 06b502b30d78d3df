"""The summaries, exports and map of an estimate, a plan and a certificate."""

import dataclasses
import json
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import dpfl
from dpfl import Instance, Metric, choose_sites

TOWN = Instance(Metric.from_latlon([0, 0, 0], [0, 1, 9]), [500, 40, 300], 50, ["a", "=b", "c"])
SITES = Metric.from_latlon([1, 1, 1], [8, 5, 0])
DEMAND = dpfl.estimate_demand(TOWN, 2, rng=0)
TRAVEL = pd.DataFrame(TOWN.metric.distances_to(SITES), columns=["<i>$x$", "mid", "=w"])
PLAN = choose_sites(DEMAND, TRAVEL, 50, existing=[2], sites=SITES)


def test_frames_have_a_row_for_each_location():
    assert list(DEMAND.to_frame())[:6] == ["location", "name", "lon", "lat", "pool", "expected"]
    frame = PLAN.to_frame()
    assert (frame.site.tolist(), frame.site_name[0], frame.epsilon[0]) == ([2, 2, 0], "=w", 2)
    assert frame.journey[0] == pytest.approx(111.2, abs=0.1)
    assert frame.expected.tolist() == DEMAND.to_frame().expected.tolist()
    assert frame.expected.tolist() == pytest.approx([500, 40, 300], abs=5)


def test_site_frame_mean_travel_and_coverage_match_closed_form():
    travel = pd.DataFrame({"A": [2, 6, 50, 9], "B": [9, 9, 4, 20], "C": 99})
    plan = choose_sites([30, 10, 60, 0], travel, count=3, existing=["B"], capacity=70)
    expected = pd.DataFrame(
        {"name": ["A", "B", "C"], "existing": [False, True, False], "load": [40.0, 60, 0]}
        | {"mean_travel": [3, 4, np.nan], "longest_travel": [9, 4, np.nan], "capacity": 70.0}
    )
    pd.testing.assert_frame_equal(plan.to_site_frame()[list(expected)], expected)
    assert plan.mean_travel == 3.6
    assert [plan.get_coverage(radius) for radius in (1, 2, 4, 6)] == [0, 0.3, 0.9, 1]


def test_coverage_plan_leaves_location_without_route_unassigned(tmp_path):
    plan = choose_sites(DEMAND, [[5], [20], [np.nan]], count=1, coverage_radius=10)
    assert plan.assignment.tolist() == [0, 0, -1] and "No route   'c'" in repr(plan)
    assert plan.mean_travel == pytest.approx((500 * 5 + 40 * 20) / 540, rel=0.01)
    assert plan.to_site_frame().covered[0] == pytest.approx(500, abs=5)
    assert dpfl.cost(TOWN, plan).total == 340
    plan.to_geojson(tmp_path / "plan.json")
    *_, location, site = json.loads((tmp_path / "plan.json").read_bytes())["features"]
    assert [location["properties"][name] for name in ("site", "journey")] == [None, None]
    assert site["geometry"] is None
    assert len(get_markers(plan)) == 1


def test_exports_keep_names_as_text_and_geojson_has_the_open_sites(tmp_path):
    PLAN.to_csv(tmp_path / "plan.csv")
    saved = pd.read_csv(tmp_path / "plan.csv")
    assert (saved.name[1], saved.site_name[1]) == ("'=b", "'=w")
    PLAN.to_geojson(tmp_path / "plan.json")
    features = json.loads((tmp_path / "plan.json").read_bytes())["features"]
    assert [
        (f["properties"]["kind"], f["properties"]["name"], f["geometry"]["coordinates"])
        for f in features[2:]
    ] == [("location", "c", [9, 0]), ("site", "<i>$x$", [8, 1]), ("site", "=w", [0, 1])]
    assert {f["properties"]["gap"] for f in features} == {0}


def test_sites_named_after_their_locations_get_their_coordinates():
    travel = pd.DataFrame({"c": [9, 8, 0], "a": [0, 1, 9]})
    assert choose_sites(DEMAND, travel, count=2).to_site_frame().lon.tolist() == [9, 0]
    assert "lon" not in choose_sites(DEMAND, travel[::-1].reset_index(drop=True), 0).to_site_frame()


def test_summaries_state_privacy_and_gap():
    certificate = dpfl.certify(TOWN, PLAN, 0.5, 0.999, rng=0)
    assert "2 of 3" in repr(PLAN) and "&lt;i&gt;" in PLAN._repr_html_()
    assert "0.00%, for the estimate" in repr(PLAN)
    assert "<0.01%" in repr(dataclasses.replace(PLAN, gap=1e-9))
    assert "99.9%" in repr(certificate) and "epsilon = 0.5" in repr(certificate)
    for result in DEMAND, PLAN, certificate:
        assert repr(result).isascii() and "whoever knows the seed" in repr(result)


def test_summary_lists_every_site_and_prints_no_exponent():
    text = repr(choose_sites(np.ones(12), 1 - np.eye(12), 1_170_900.25, count=12))
    assert "9, 10, 11" in text and "14,050,803" in text


def test_plain_weights_are_marked_as_not_private_and_have_no_map(tmp_path):
    plan = choose_sites([1, 2], [[0, 5], [5, 0]], 1)
    assert plan.to_frame().weight.tolist() == [1, 2] and "expected" not in plan.to_frame()
    for frame in plan.to_frame(), plan.to_site_frame():
        assert frame.differentially_private.tolist() == [False, False]
    assert "not differentially private" in repr(plan) and "epsilon" not in repr(plan)
    with pytest.raises(ValueError, match="a map needs"):
        plan.plot()
    with pytest.raises(ValueError, match="GeoJSON needs"):
        plan.to_geojson(tmp_path / "plan")


def test_results_cannot_be_changed_and_do_not_follow_their_arguments():
    travel = TRAVEL.to_numpy().copy()
    plan = choose_sites(DEMAND, travel, 50)
    travel[:] = 0
    assert plan.model.travel.all()
    for array in DEMAND.expected, plan.opened, plan.assignment, plan.costs, plan.model.travel:
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


def get_markers(plan):
    ax = plan.plot()
    ax.figure.canvas.draw()
    plt.close(ax.figure)
    return {
        line.get_gid(): np.array(line.get_xydata()).tolist() for line in ax.lines if line.get_gid()
    }


def test_map_draws_each_kind_of_site_at_its_coordinates():
    assert get_markers(PLAN) == {
        "site not chosen": [[5, 1]],
        "existing site": [[0, 1]],
        "new site": [[8, 1]],
    }
    assert get_markers(choose_sites(DEMAND, TRAVEL, 50))["new site (nearest location)"] == [
        [9, 0],
        [0, 0],
    ]
    assert get_markers(choose_sites(DEMAND, count=1)) == {"new site": [[0, 0]]}


@pytest.mark.parametrize(
    ("others", "side"),
    [([], "left"), ([(0.6, 0)], "right"), ([(0.6, 0), (-0.6, 0), (0, 0.4), (0, -0.4)], "left")],
)
def test_label_avoids_closed_sites_but_is_always_drawn(others, side):
    locations = Metric.from_points([(-5, -5), (0, 0), (5, 5)])
    demand = dpfl.estimate_demand(Instance(locations, [0, 500, 0], 10**6), 2, rng=0)
    sites = Metric.from_points([(0, 0), *others])
    travel = pd.DataFrame(locations.distances_to(sites)).rename(columns="clinic {}".format)
    ax = choose_sites(demand, travel, 10**6, sites=sites).plot()
    plt.close(ax.figure)
    assert [(text.get_text(), text.get_ha()) for text in ax.texts] == [("clinic 0", side)]


def test_map_finds_a_font_for_each_name_or_shows_the_index():
    """Matplotlib's STIX fonts have の and DejaVu Sans does not. No font has U+0378."""
    travel = TRAVEL.set_axis(["の", "Zürich", "\u0378"], axis=1)
    with pytest.warns(UserWarning, match="no installed font.*#2"):
        ax = choose_sites(DEMAND, travel, count=3, sites=SITES).plot()
    with warnings.catch_warnings(action="error"):
        ax.figure.canvas.draw()
    plt.close(ax.figure)
    assert [text.get_text() for text in ax.texts] == ["の", "Zürich", "#2"]
