"""Demand.save and load_demand. The files in data/ are from a release: never regenerate them."""

import dataclasses
import hashlib
import json
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import dpfl
from dpfl import Instance, Metric, load_demand

DATA_DIRECTORY = Path(__file__).with_name("data")
NAMES = ("02108", "Zürich", "東京")
METRICS = {
    "latlon": Metric.from_latlon([42.0, 42.2, 42.4], [-71.0, -71.1, -71.3]),
    "points": Metric.from_points([[0, 0], [3, 4], [30, 40]]),
    "matrix": Metric.from_matrix([[0, 5, 50], [5, 0, 45], [50, 45, 0]]),
    "graph": Metric.from_graph(nx.Graph([(0, 1, {"length": 5}), (1, 2, {"length": 45})])),
}
V1_PATH = DATA_DIRECTORY / "demand-v1-latlon.json"


def create_instance(kind):
    return Instance(METRICS[kind], [90, 0, 60], 50, NAMES)


@pytest.mark.parametrize("epsilon", [1e-12, 0.8, 1e6])
@pytest.mark.parametrize("kind", METRICS)
def test_round_trip_preserves_every_field(kind, epsilon, tmp_path):
    demand = dpfl.estimate_demand(create_instance(kind), epsilon)
    demand.save(tmp_path / "demand.json")
    loaded = load_demand(tmp_path / "demand.json")
    for name in vars(demand).keys() - {"metric"}:
        np.testing.assert_array_equal(getattr(loaded, name), getattr(demand, name), strict=True)
    assert loaded.metric.matrix().tolist() == demand.metric.matrix().tolist()
    pd.testing.assert_frame_equal(loaded.to_frame(), demand.to_frame())


@pytest.mark.parametrize("kind", METRICS)
def test_v1_file_supports_planning_and_certification(kind):
    demand = load_demand(DATA_DIRECTORY / f"demand-v1-{kind}.json")
    assert (demand.names, demand.key, demand.facility_cost) == (NAMES, "zip", 50)
    assert (demand.epsilon, demand.epsilon_spent, demand.seeded) == (0.8, 1.3, False)
    assert demand.noisy_unmatched_count == 7
    assert demand.expected.tolist() == [89.5, 0.25, 61.0]
    assert demand.chance.tolist() == [0.999, 0.2, 0.99]
    assert (demand.pool.tolist(), demand.noisy_pools.tolist()) == ([0, 0, 1], [88, 61])
    assert (demand.limit.tolist(), demand.noisy_overflows.tolist()) == ([105] * 3, [1, -2, 0])
    plan = dpfl.choose_sites(demand)
    assert plan.opened.tolist() == [0, 2]
    assert dpfl.certify(create_instance(kind), plan, 1e6, rng=0).excess < 1


def test_file_depends_on_the_counts_only_through_the_estimate(tmp_path):
    demand = dpfl.estimate_demand(create_instance("points"), 1, rng=0)
    demand.save(tmp_path / "demand.json")
    fields = {field.name for field in dataclasses.fields(demand)}
    assert json.loads((tmp_path / "demand.json").read_bytes()).keys() == fields | {
        "format", "version", "sha256"
    }  # fmt: skip


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_reformatted_file_loads(encoding, tmp_path):
    text = json.dumps(json.loads(V1_PATH.read_bytes()), indent=4, sort_keys=True)
    (tmp_path / "demand.json").write_text(text.replace("61.0", "61"), encoding, newline="\r\n")
    assert load_demand(tmp_path / "demand.json").expected[2] == 61


@pytest.mark.parametrize(
    "corrupt, message",
    [
        (lambda data: data[: len(data) // 2], "damaged.*invalid JSON"),
        (lambda data: b"", "invalid JSON"),
        (lambda data: b"\x80\x04\x95", "invalid JSON"),
        (lambda data: b"[]", "not a file from Demand.save"),
        (lambda data: data.replace(b"89.5", b"39.5"), "damaged: sha256 does not match"),
        (lambda data: data.replace(b'"names"', b'"nomes"'), "'names' is missing"),
        (lambda data: data.replace(b"false", b'"no"'), "'seeded' cannot have type str"),
        (lambda data: data.replace(b'"version": 1', b'"version": 2'), "version 2.*upgrade dpfl"),
        (lambda data: data.replace(b'"version": 1', b'"version": 0'), "version is 0"),
    ],
)
def test_error_names_cause_for_corrupt_or_newer_file(corrupt, message, tmp_path):
    (tmp_path / "demand.json").write_bytes(corrupt(V1_PATH.read_bytes()))
    with pytest.raises(ValueError, match=f"demand.json.*{message}"):
        load_demand(tmp_path / "demand.json")


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"expected": [1, 2]}, "expected has 2 entries"),
        ({"expected": [1, -2, 3]}, r"expected\[1\] is -2"),
        ({"pool": [0, 1, 2]}, r"pool\[2\] is 2"),
        ({"limit": [1, 2.5, 3]}, "limit must hold integers"),
        ({"names": ["a", None, "c"]}, "names must hold strings"),
        ({"epsilon": 0}, "epsilon is 0"),
        ({"metric": {}}, "metric"),
    ],
)
def test_rejects_inconsistent_file_with_valid_checksum(changes, message, tmp_path):
    content = json.loads(V1_PATH.read_bytes()) | changes
    del content["sha256"]
    canonical = json.dumps(json.loads(json.dumps(content), parse_int=float), sort_keys=True)
    content["sha256"] = hashlib.sha256(canonical.encode()).hexdigest()
    (tmp_path / "demand.json").write_text(json.dumps(content))
    with pytest.raises(ValueError, match=f"is damaged: .*{message}"):
        load_demand(tmp_path / "demand.json")


def test_failed_save_preserves_existing_file(tmp_path):
    demand, path = load_demand(V1_PATH), tmp_path / "demand.json"
    demand.save(path)
    with pytest.raises(UnicodeEncodeError):
        dataclasses.replace(demand, names=("a", "b", "\ud800")).save(path)
    assert (load_demand(path).names, list(tmp_path.iterdir())) == (NAMES, [path])
