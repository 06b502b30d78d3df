"""In a browser, the labs' algorithms give what dpfl gives, on the same random inputs."""

import json
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import dpfl
from dpfl import marking, superset
from dpfl.distribution import superset_probabilities
from dpfl.examples import decoys, random_hst
from dpfl.frt import frt_by_definition
from dpfl.labs._assets import bundle_modules
from dpfl.plot import tree_positions

MODULES = ["facility-location", "noisy-count", "frt", "decoys"]


@pytest.fixture(scope="module")
def call_js(browser):
    """Call a JavaScript function on each list of arguments, with the algorithms in scope."""
    source = bundle_modules(
        *(f"algorithms/{module}.js" for module in MODULES), "drawing/tree-layout.js"
    )
    tab = browser.new_page()
    tab.add_script_tag(content=source)

    def call_js(function, cases):
        text = json.dumps(cases, default=lambda array: array.tolist())
        call = f"text => JSON.stringify(JSON.parse(text).map(args => ({function})(...args)))"
        return json.loads(tab.evaluate(call, text))

    return call_js


def sample_points(rng):
    """Return random points. With probability 1/2 they lie on a grid, so that distances tie."""
    n = rng.integers(2, 11)
    if rng.random() < 0.5:
        return np.column_stack(np.divmod(rng.choice(30, n, replace=False), 5))
    return rng.random((n, 2)) * 10


def compute_noisy_marks(setting, noise):
    """Return dpfl's marks for the given unit Laplace variables."""
    below = np.array(noise)[: len(setting.tree)][setting.tree.levels < setting.cutoff]
    scales = marking.noise_scales(setting.f, setting.cutoff, setting.tree.lam)
    return marking.noisy_marks(setting, scales, SimpleNamespace(laplace_exceeds=below.__ge__))


def assert_same_solution(actual, tree, clients, f, marked):
    members = superset.min_set(tree, marked)
    assignment = superset.closest_facility(tree, members)
    expected_cost = dpfl.tree_cost(tree, clients, f, assignment)
    assert actual["marked"] == marked.tolist()
    assert actual["superset"] == members.tolist()
    assert actual["assignment"] == assignment.tolist()
    assert actual["opened"] == expected_cost.opened.tolist()
    parts = [actual[part] for part in ("facility", "connection", "total")]
    assert parts == pytest.approx(
        [expected_cost.facility, expected_cost.connection, expected_cost.total]
    )


def test_solutions_and_optimum_match_dpfl(call_js):
    tie = [(0, 0), (1, 0), (2, 0)], [1, 1, 1], 2, [2, 0]
    rng, cases = np.random.default_rng(1), [tie]
    for _ in range(30):
        points = sample_points(rng)
        n = len(points)
        clients = rng.integers(0, 6, n) + (np.arange(n) == 0)
        opened = rng.permutation(n)[: rng.integers(1, n + 1)]
        cases.append((points, clients, rng.uniform(0.5, 30), opened))
    source = """(points, clients, f, opened) => {
        const d = computeDistances(points);
        return [evaluateSolution(d, clients, f, opened), findOptimum(d, clients, f)];
    }"""
    for (points, clients, f, opened), (solution, optimum) in zip(
        cases, call_js(source, cases), strict=True
    ):
        instance = dpfl.Instance(dpfl.Metric.from_points(points), clients, f)
        sites = np.sort(opened)
        assert (
            solution["assignment"] == sites[instance.metric.matrix()[sites].argmin(axis=0)].tolist()
        )
        expected_cost = dpfl.cost(instance, instance.metric.nearest(sites)[0])
        assert solution["connection"] == pytest.approx(expected_cost.connection)
        facility_cost = f * len(sites)  # includes unused facilities
        assert solution["total"] == pytest.approx(facility_cost + expected_cost.connection)
        assert optimum["total"] == pytest.approx(dpfl.optimum(instance).total)
        assert optimum["total"] == pytest.approx(dpfl.cost(instance, optimum["assignment"]).total)


def test_embedding_matches_dpfl(call_js):
    rng, cases, expected = np.random.default_rng(2), [], []
    for seed in range(150):
        points, lam = sample_points(rng), rng.uniform(1.2, 4)
        expected.append(frt_by_definition(dpfl.Metric.from_points(points), lam, rng=seed))
        same_rng = np.random.default_rng(seed)
        choices = {"order": same_rng.permutation(len(points)), "shift": 1 - same_rng.random()}
        cases.append((points, lam, choices))
    source = """(points, lam, choices) => {
        const d = computeDistances(points), embedding = buildEmbedding(d, lam, choices);
        return {...embedding, columns: computeColumns(buildTree(embedding.parents, lam)),
            distances: d.map((_, x) => d.map((_, y) => getTreeDistance(d, lam, choices, [x, y])))};
    }"""
    for (tree, _, radii, centres), actual in zip(expected, call_js(source, cases), strict=True):
        assert actual["radii"] == pytest.approx(radii)
        assert actual["centres"] == centres.tolist()
        assert actual["parents"] == tree.parents.tolist()
        cluster = tree.leaf_of
        for level in actual["clusters"]:
            assert level == cluster.tolist()
            cluster = tree.parents[cluster]
        np.testing.assert_allclose(actual["distances"], tree.distances())
        assert actual["columns"] == tree_positions(tree)[:, 0].tolist()


def test_tree_algorithms_match_dpfl(call_js):
    rng, cases = np.random.default_rng(3), []
    for _ in range(200):
        round_values = rng.random() < 0.5  # counts then meet their thresholds exactly
        lam = rng.integers(11, 20) / 10 if round_values else rng.uniform(1.1, 1.99)
        f = int(rng.integers(1, 13)) if round_values else rng.uniform(0.1, 40)
        ordered_parents = random_hst(rng.integers(0, 5), rng=rng).parents
        permutation = rng.permutation(len(ordered_parents))  # so that parents need not come first
        parents = np.append(permutation, -1)[ordered_parents][np.argsort(permutation)]
        n = len(dpfl.HST.from_parents(parents, lam).leaves)
        clients = rng.integers(0, 10, n) * (rng.random(n) < rng.random())
        epsilon = rng.choice([0.05, 0.2, 0.3, 0.5, 1, 3, 30])
        cases.append((parents, lam, clients, f, epsilon, rng.laplace(size=len(parents) + 80)))
    source = """(parents, lam, clients, f, epsilon, noise) => {
        const setting = prepare(parents, lam, clients, f, epsilon);
        const noisy = noisyMarks(setting, noise);
        const marks = [baseMarks(setting), noisy, pruneMarks(setting.tree, noisy)];
        return {...setting, solutions: marks.map(marked => buildSolution(setting, marked)),
            probabilities: supersetProbabilities(setting),
            optimum: treeOptimum(setting.tree, clients, f)};
    }"""
    for (parents, lam, *rest, noise), actual in zip(cases, call_js(source, cases), strict=True):
        example = dpfl.HST.from_parents(parents, lam), *rest
        tree, counts, f, cutoff = setting = marking.prepare(*example)
        assert (actual["cutoff"], actual["counts"]) == (cutoff, counts.tolist())
        assert actual["tree"]["parents"] == tree.parents.tolist()
        assert actual["scales"] == pytest.approx(marking.noise_scales(f, cutoff, lam))
        noisy = compute_noisy_marks(setting, noise)
        marks = dpfl.base_algorithm(*example).marked, noisy, superset.prune_marks(tree, noisy)
        for solution, marked in zip(actual["solutions"], marks, strict=True):
            assert_same_solution(solution, tree, example[1], f, marked)
        np.testing.assert_allclose(
            actual["probabilities"], superset_probabilities(*example), atol=1e-12
        )
        assert actual["optimum"] == pytest.approx(dpfl.tree_optimum(*example[:3]).total)


def test_decoy_runs_match_dpfl(call_js):
    rng = np.random.default_rng(4)
    cases = [(*rng.integers([2, 0], [40, 20]), rng.choice([0.25, 1, 4]), s) for s in range(25)]
    source = """(f, m, epsilon, seed) => {
        const {setting, unpruned, pruned} = runDecoyTrial(f, m, epsilon, seed);
        return {unpruned, pruned, noise: sampleDecoyNoise(setting, seed)};
    }"""
    for (f, m, epsilon, _), actual in zip(cases, call_js(source, cases), strict=True):
        example = decoys(f, m, epsilon=epsilon)
        setting = marking.prepare(*example)
        marked = compute_noisy_marks(setting, actual["noise"])
        kept = superset.prune_marks(setting.tree, marked)
        assert_same_solution(actual["unpruned"], setting.tree, example.clients, f, marked)
        assert_same_solution(actual["pruned"], setting.tree, example.clients, f, kept)


def test_releases_follow_laplace_distribution(call_js):
    rng = np.random.default_rng(5)
    cases = [(3, rng.uniform(0.1, 3), rng.integers(-4, 12), rng.random()) for _ in range(50)]
    source = """(count, epsilon, k, u) => [sampleNoisyCount(count, epsilon, () => u),
        getReleaseDensity(count, epsilon, k),
        getReleaseProbability(count, epsilon, k - 1.5, k + 1.5)]"""
    for (count, epsilon, k, u), actual in zip(cases, call_js(source, cases), strict=True):
        distribution = stats.laplace(count, 1 / epsilon)
        assert actual == pytest.approx(
            [
                distribution.ppf(u),
                distribution.pdf(k),
                distribution.cdf(k + 1.5) - distribution.cdf(k - 1.5),
            ]
        )


def test_consecutive_seeds_give_independent_samples(call_js):
    source = "seed => { const r = createRandom(seed); return [r, r].map(sampleLaplace); }"
    first, second = np.transpose(call_js(source, [[seed] for seed in range(4000)]))
    (decoy_noise,) = call_js("() => sampleDecoyNoise(buildDecoySetting(60, 60, 1), 0)", [[]])
    for sample in first, second, decoy_noise:
        assert stats.kstest(sample, "laplace").pvalue > 0.001
    for a, b in (first, second), (first[1:], first[:-1]), (first[1:], second[:-1]):
        assert stats.spearmanr(a, b).pvalue > 0.001
    assert len(set(decoy_noise)) == len(decoy_noise)

    orders = call_js(
        "seed => samplePermutation(4, createRandom(seed))", [[seed] for seed in range(2400)]
    )
    _, counts = np.unique(orders, axis=0, return_counts=True)
    assert len(counts) == 24 and stats.chisquare(counts).pvalue > 0.001
