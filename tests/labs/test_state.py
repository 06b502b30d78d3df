import subprocess
import sys

import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter

import dpfl
from dpfl.labs import AttackLab, DecoyLab, EmbeddingLab, PlanLab, TreeLab

WIDGET_MIME_TYPE = "application/vnd.jupyter.widget-view+json"
COLLINEAR_POINTS = [(0, 0), (1, 0), (3, 0), (7, 0)]


def test_plan_lab_instance_follows_state():
    lab = PlanLab(points=np.array([(x, 2) for x in (0, 1, 4, 8, 9)]), clients=[3, 1, 1, 0, 2])
    lab.facility_cost = np.int64(5)
    assert dpfl.optimum(lab.instance).total == 15  # the five hamlets of chapter 1
    assert lab.instance.names == tuple("ABCDE") and lab.opened == ()


def test_embedding_matches_chapter_3_example():
    lab = EmbeddingLab(
        points=COLLINEAR_POINTS, order=[2, 0, 3, 1], shift=-np.log(0.9) / np.log(1.5)
    )
    assert lab.embedding.radii == pytest.approx([0, 0.9, 2.25, 4.275])
    assert lab.embedding.centres[2].tolist() == [0, 2, 2, 3]
    assert lab.embedding.tree.distances()[0, 1] == pytest.approx(8.55)


def test_examples_are_valid_algorithm_arguments():
    assert dpfl.base_algorithm(*TreeLab().example).superset.tolist() == [2, 3, 5, 9]
    assert dpfl.tree_optimum(*DecoyLab(hamlets=10, decoys=3).example[:3]).total == 10 + 9 * 5


def test_browser_state_reaches_python_as_tuples():
    lab = TreeLab()
    lab.set_state({"clients": [0, 0, 0, 0, 0, 0, 0, 9], "epsilon": 1})
    assert dpfl.base_algorithm(*lab.example).superset.tolist() == [16]
    with pytest.raises(TypeError):
        lab.clients[0] = 1  # traitlets could not observe this


def test_update_is_atomic_for_observers():
    lab, observed = PlanLab(), []
    lab.observe(lambda _: observed.append(lab.instance.clients.tolist()), "points")
    lab.update(points=COLLINEAR_POINTS, clients=[1, 2, 3, 4])
    assert observed == [[1, 2, 3, 4]]


@pytest.mark.parametrize(
    "lab_class, attribute, value, message",
    [
        (PlanLab, "points", COLLINEAR_POINTS, "clients has 8 entries for 4 points.*update"),
        (PlanLab, "points", [(0, 0), (11, 0)], r"points\[1, 0\] is 11.0.*must lie between"),
        (PlanLab, "points", [(0, 0), (0.5, 0)], "points 0 and 1 are 0.5 apart"),
        (PlanLab, "points", [(0, 0, 0), (1, 1, 1)], "2 to 10 pairs"),
        (PlanLab, "clients", [1.5] * 8, r"clients\[0\] is 1.5.*integer"),
        (PlanLab, "clients", [100] * 8, "at most 99"),
        (PlanLab, "opened", [8], r"opened\[0\] is 8.*from 0 to 7"),
        (PlanLab, "opened", "A", "opened must be a flat list"),
        (PlanLab, "opened", [True, False], "not True and False"),
        (PlanLab, "facility_cost", float("nan"), "facility_cost is nan"),
        (PlanLab, "f", 3, "f is not one of the lab's attributes: .*facility_cost"),
        (PlanLab, "instance", None, "instance is not one of"),
        (AttackLab, "epsilon", 0, "epsilon is 0.*from 0.01 to 3"),
        (AttackLab, "epsilon", "1", "must be a number"),
        (EmbeddingLab, "order", [0, 1], "must have 8 indices"),
        (EmbeddingLab, "pair", [1, 1], "must not repeat"),
        (EmbeddingLab, "shift", 0, "shift is 0"),
        (TreeLab, "clients", [1000] * 8, "at most 999"),
        (TreeLab, "lam", 2, "lam is 2.*to 1.99"),
        (TreeLab, "parents", [-1, 0, 0, 1], "same depth"),
        (TreeLab, "parents", [-1] + [0] * 11, "11 leaves"),
        (TreeLab, "step", "</script>", "one of thresholds"),
        (TreeLab, "noise", "no", "True or False"),
        (DecoyLab, "decoys", 65, "from 0 to 64"),
        (DecoyLab, "seed", -1, "seed is -1"),
    ],
)
def test_invalid_state_raises_and_leaves_lab_unchanged(lab_class, attribute, value, message):
    lab = lab_class()
    before = repr(lab)
    with pytest.raises(ValueError, match=message):
        setattr(lab, attribute, value)
    assert repr(lab) == before
    with pytest.raises(ValueError, match=message):
        lab_class(**{attribute: value})


@pytest.mark.parametrize(
    "create_lab",
    [
        lambda: PlanLab(clients=[0] * 8, opened=[]),
        lambda: AttackLab(epsilon=0.01, clients=0),
        lambda: EmbeddingLab(points=COLLINEAR_POINTS[:2], level=0),
        lambda: TreeLab(parents=[-1], clients=[0], noise=True),
        lambda: DecoyLab(hamlets=2, epsilon=0.01),
    ],
)
def test_minimal_state_renders_widget_and_static_image(create_lab):
    lab = create_lab()
    bundle, metadata = DisplayFormatter().format(lab)
    assert bundle[WIDGET_MIME_TYPE]["model_id"] == lab.model_id
    assert bundle["image/png"].startswith("iVBOR") and metadata["image/png"]["alt"]


def test_static_build_opens_no_comm(monkeypatch):
    monkeypatch.setenv("DPFL_FRAMES", "1")
    assert TreeLab().comm is None


def test_importing_dpfl_does_not_load_labs():
    code = "import sys, dpfl; sys.exit(bool({'dpfl.labs', 'anywidget'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
