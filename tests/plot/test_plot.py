import io
from itertools import combinations

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest

import dpfl
from dpfl import HST, Instance, Metric, datasets, examples, plot
from dpfl.release import Release

pytestmark = pytest.mark.filterwarnings("error")
XY = np.array([[0, 0], [1, 0], [4, 3], [5, 3], [2, 2]])
INSTANCE = Instance(Metric.from_points(XY), [4, 1, 0, 2, 0], 1)


@pytest.fixture(autouse=True)
def apply_book_style():
    with plt.rc_context():
        plot.use_style()
        yield
    plt.close("all")


def get_layer(ax, name):
    (artist,) = (a for a in ax.get_children() if a.get_gid() == name)
    return artist


def get_points(ax, name):
    return get_layer(ax, name).get_xydata().tolist()


def get_segments(ax, name):
    vertices = np.vstack([path.vertices for path in get_layer(ax, name).get_paths()])
    return vertices[~np.isnan(vertices[:, 0])].reshape(-1, 2, 2)


def build_release(metric, sites, names=None):
    return Release(np.array(sites), metric.nearest(sites)[0], 1.0, "paper", True, metric, names)


def test_plan_draws_only_used_facilities_as_open():
    ax = plot.plan(INSTANCE, [0, 0, 2, 3, 2], facilities=[0, 2, 3], unit="km")
    assert get_points(ax, "opened facility") == [[0, 0], [5, 3]]
    assert get_points(ax, "in super-set, unused") == [[4, 3]]
    assert get_segments(ax, "connection").tolist() == [[[1, 0], [0, 0]]]
    discs = get_layer(ax, "clients")
    assert discs.get_offsets().tolist() == [[0, 0], [5, 3], [1, 0]]
    assert discs.get_sizes() / discs.get_sizes()[-1] == pytest.approx([4, 2, 1])
    assert (ax.get_xlabel(), ax.get_aspect()) == ("x (km)", 1)


def test_release_map_joins_every_location_to_its_facility():
    metric = Metric.from_points(np.random.default_rng(0).random((2500, 2)))
    release = build_release(metric, [0, 1, 2])
    ax = plot.release_map(release)
    assert get_points(ax, "super-set") == metric.coordinates[:3].tolist()
    drawn = get_segments(ax, "assignment")
    assert (drawn[:, 0] == metric.coordinates[3:]).all()
    assert (drawn[:, 1] == metric.coordinates[release.assignment[3:]]).all()


def test_map_across_antimeridian_is_compact_and_to_scale():
    metric = Metric.from_latlon([60, 60, 59.5, 60.5], [179, -179, 180, 180])
    ax = plot.release_map(build_release(metric, [0]))
    ax.figure.canvas.draw()
    assert np.ptp(ax.get_xlim()) < 3
    a, b, c, d = ax.transData.transform(get_points(ax, "location"))
    display_ratio = np.hypot(*(a - b)) / np.hypot(*(c - d))
    assert display_ratio == pytest.approx(metric.distance(0, 1) / metric.distance(2, 3), rel=0.01)
    assert ax.xaxis.get_major_formatter()(181, 0) == "−179"


def test_links_span_at_most_180_degrees():
    metric = Metric.from_latlon([0] * 5, [-150, -80, 0, 70, 110])
    ax = plot.plan(Instance(metric, [0, 0, 0, 0, 1], 1), [0] * 5)
    assert np.ptp(get_segments(ax, "connection")[:, :, 0], axis=1).tolist() == [100, 100]


def test_names_are_drawn_as_plain_text():
    names = ("$5 or $6", "", r"$\oops$", "\u0378", "<b>")  # no font has the fourth
    with pytest.warns(UserWarning, match="no installed font"):
        ax = plot.release_map(build_release(INSTANCE.metric, [0, 2, 3, 4], names))
    with plt.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg := io.StringIO(), format="svg")
    assert [text.get_text() for text in ax.texts] == ["$5 or $6", r"$\oops$", "#3", "<b>"]
    assert not any(text.get_parse_math() for text in ax.texts)
    assert "<b>" not in svg.getvalue()


@pytest.mark.parametrize("xy", [[[3, 3]], [[1, 1], [1, 1]], [[0], [2]], [[0, 0, 1], [0, 5, 2]]])
def test_degenerate_maps_show_every_location(xy):
    ax = plot.plan(Instance(Metric.from_points(xy), [0] * len(xy), 1), [0] * len(xy))
    ax.figure.canvas.draw()
    shown = get_points(ax, "location, no client")
    assert len(shown) == len(xy) and all(ax.viewLim.fully_contains(*p) for p in shown)


def draw_small_tree():
    example = examples.small_tree()
    run = dpfl.base_algorithm(*example)
    return plot.tree(
        run.tree, example.clients, run.marked, run.superset, assignment=run.assignment, cutoff=2
    )


def draw_cities():
    instance = datasets.cities()
    return plot.plan(instance, instance.metric.nearest(range(20))[0], range(25))


def draw_soho():
    return plot.soho(None, datasets.soho().metric.nearest([10, 200])[0], [5])


@pytest.mark.parametrize("draw", [draw_small_tree, draw_cities, draw_soho])
def test_texts_do_not_overlap_or_leave_figure(draw):
    ax = draw()
    ax.figure.canvas.draw()
    legend_box = ax.get_legend().get_window_extent()
    assert not legend_box.overlaps(ax.bbox)
    texts = [*ax.texts, ax.xaxis.label, ax.yaxis.label]
    boxes = [legend_box] + [text.get_window_extent() for text in texts if text.get_text()]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(ax.figure.bbox.contains(*p) for box in boxes for p in box.get_points())
    assert np.asarray(ax.figure.canvas.buffer_rgba())[0, 0].tolist() == [255] * 4


def test_panels_share_one_legend():
    figure, (left, right) = plt.subplots(1, 2)
    plot.plan(INSTANCE, ax=left, legend=False)
    plot.plan(INSTANCE, facilities=[1], ax=right, legend=False)
    labels = [text.get_text() for text in plot.legend(figure).get_texts()]
    assert labels == ["location, no client", "1 client", "4 clients", "super-set"]
    assert left.get_legend() is None


@pytest.mark.parametrize("seed", range(10))
def test_edges_do_not_cross_for_any_vertex_order(seed):
    parents = examples.random_hst(4, rng=seed).parents
    permutation = np.random.default_rng(seed).permutation(len(parents))
    shuffled = np.empty_like(parents)
    shuffled[permutation] = np.where(parents < 0, -1, permutation[parents])
    tree = HST.from_parents(shuffled, 1.5).padded(6)
    x, y = plot.tree_positions(tree).T
    assert (y == tree.levels).all()
    for layer in map(tree.at_level, range(tree.depth)):
        in_order = layer[np.argsort(x[layer])]
        assert (np.diff(x[in_order]) >= 1).all()
        assert (np.diff(x[tree.parents[in_order]]) >= 0).all()


def test_tree_draws_vertex_sets_and_counts():
    tree = HST.from_parents([-1, 0, 0, 1, 1, 2], 1.5)
    xy = plot.tree_positions(tree)
    ax = plot.tree(tree, [4, 3, 0], tree.levels > 0, {1, 2}, [1], labels=False, weights=False)
    assert get_points(ax, "marked") == xy[[0, 2]].tolist()
    assert get_points(ax, "super-set") == xy[[1, 2]].tolist()
    assert get_points(ax, "opened") == xy[[1]].tolist()
    texts_by_position = {text.get_position(): text.get_text() for text in ax.texts}
    assert texts_by_position == dict(zip(map(tuple, xy), "770430", strict=True))


def test_vertex_labels_and_counts_have_distinct_styles():
    tree = HST.from_parents([-1, 0, 0], 1.5)
    ax = plot.tree(tree, [2, 0], notes={0: "$5 or $6", 1: 2, 2: 0}, weights=False)
    badge_texts = [text.get_text() for text in ax.texts if text.get_bbox_patch()]
    math_texts = [text.get_text() for text in ax.texts if text.get_parse_math()]
    assert badge_texts == ["2", "0"]
    assert math_texts == ["$v_{0}$", "$v_{1}$", "$v_{2}$"]
    custom_labels = plot.tree(tree, labels={0: "$a$"}, weights=False).texts
    assert [text.get_parse_math() for text in custom_labels] == [False]


def test_routes_match_networkx_shortest_paths():
    tree, rng = examples.random_hst(3, rng=2), np.random.default_rng(0)
    clients, assignment = (
        rng.integers(2, size=len(tree.leaves)),
        rng.choice(len(tree), len(tree.leaves)),
    )
    graph = nx.Graph((v, parent) for v, parent in enumerate(tree.parents) if parent >= 0)
    xy = list(map(tuple, plot.tree_positions(tree)))
    expected = {
        (xy[u], xy[v])
        for i in np.flatnonzero(clients)
        for u, v in nx.utils.pairwise(nx.shortest_path(graph, tree.leaves[i], assignment[i]))
    }
    drawn = get_segments(plot.tree(tree, clients, assignment=assignment), "routes")
    assert expected and {(tuple(a), tuple(b)) for a, b in drawn} == expected


def test_single_vertex_tree_is_drawn():
    ax = plot.tree(HST.from_parents([-1], 1.5), [3], assignment=[0], cutoff=0)
    ax.figure.canvas.draw()
    assert get_points(ax, "opened") == [[0, 0]]


def test_spread_draws_the_mean_and_percentiles():
    runs = np.arange(101.0)
    ax = plot.spread([1, 2], [runs, runs**2], idea="pruned", ls="--")
    assert ax.lines[0].get_ydata().tolist() == [50, 3350]
    assert ax.lines[0].get_color() == plot.COLOURS["pruned"]
    corners = set(map(tuple, ax.collections[0].get_paths()[0].vertices))
    assert corners == {(1, 10), (1, 90), (2, 100), (2, 8100)}


def test_colours_and_markers_are_unique():
    assert len(set(plot.COLOURS.values())) == len(set(plot.MARKERS.values())) == len(plot.COLOURS)


TREE = examples.small_tree().tree
MATRIX_METRIC = Metric.from_matrix([[0, 1], [1, 0]])


@pytest.mark.parametrize(
    "draw, message",
    [
        (lambda: plot.release_map(build_release(MATRIX_METRIC, [0])), "no coordinates"),
        (lambda: plot.release_map(INSTANCE), "release has type Instance"),
        (lambda: plot.plan(INSTANCE, [0, 0]), "assignment has 2 entries"),
        (lambda: plot.plan(INSTANCE, facilities=[5]), r"facilities\[0\] is 5"),
        (
            lambda: plot.plan(INSTANCE, streets=np.zeros((1, 3, 2))),
            r"streets has shape \(1, 3, 2\)",
        ),
        (lambda: plot.tree(TREE, marked=[True]), "marked has 1 booleans"),
        (lambda: plot.tree(TREE, superset=[17]), r"superset\[0\] is 17"),
        (lambda: plot.tree(TREE, labels=["a"]), "labels has 1 entries"),
        (lambda: plot.spread([1, 2], [[1, 2, 3]]), r"samples has shape \(1, 3\)"),
        (lambda: plot.style("best"), "idea is 'best'"),
    ],
)
def test_invalid_arguments_are_rejected(draw, message):
    with pytest.raises(ValueError, match=message):
        draw()


@pytest.mark.parametrize("max_count", [1, 18, 10**6])
@pytest.mark.parametrize("n", [20, 3000])
def test_occupied_marker_is_larger_than_empty_marker(n, max_count):
    xy = np.random.default_rng(0).random((n, 2))
    ax = plot.plan(dpfl.Instance(dpfl.Metric.from_points(xy), [0, max_count] + [1] * (n - 2), 1))
    empty_diameter = get_layer(ax, "location, no client").get_markersize() / 2  # for marker "."
    assert get_layer(ax, "clients").get_sizes().min() ** 0.5 > empty_diameter
