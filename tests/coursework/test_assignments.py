"""The marks that each assignment gives for correct, incorrect and blank work, and of calls to dpfl.

The notebooks run in this process. checking/test_sandbox.py runs them in the sandbox.
"""

import collections
import functools
import re
from unittest.mock import Mock

import matplotlib.pyplot as plt
import pytest

from coursework import source
from coursework.checking import checks, hints
from coursework.checking.scheme import make_scheme
from coursework.checking.session import Session
from coursework.checking.timer import Timer
from tests.coursework.helpers import evaluate_in_process, load_assignment

every_assignment = pytest.mark.parametrize("name", source.NAMES)

# The checks of these assignments call a function thousands of times, to test its distribution.
SAMPLING_PREFIXES = "02", "05", "ca"

# A mistake in the model solution, and the one question that loses marks for it, and how many.
# Every pitfall that a question names is here. "hint" means that a public check notices too.
MISTAKES = [
    ("01", "cp.multiply(clients[:, None] * d, x)", "cp.multiply(d, x)", "q1 3 hint"),
    ("01", "cp.Variable(len(d), nonneg=True)", "cp.Variable(len(d), boolean=True)", "q1 1"),
    ("01", "@ y[None, :]]", "@ y[None, :] + 0.01]", "q1 6 hint"),
    ("01", "    return r\n", "    return r * (clients > 0)\n", "q2 2 hint"),
    ("01", "    return r\n", "    return np.minimum(r, d.max() or np.inf)\n", "q2 2 hint"),
    ("01", "    return r\n", "    return r.round(3)\n", "q2 1 hint"),
    ("01", "> 2 * r[v] for s", "> 2 * r[s] for s", "q3 2 hint"),
    ("01", "> 2 * r[v] for s", ">= 2 * r[v] for s", "q3 1 hint"),
    ("01", "for v in np.argsort(r):", "for v in range(len(r)):", "q3 2 hint"),
    ("01", "r[None, :]).min", "r[:, None]).min", "q4 3 hint"),
    ("01", "slack / clients[u])", "slack)", "q4 2 hint"),
    ("01", "takings.append(town_clients @ price)", "takings.append(price.sum())", "q5 2"),
    ("02", "np.rint(np.linalg.solve(d, totals))", "np.linalg.solve(d, totals)", "q1 1 hint"),
    ("02", "return d.sum(axis=1).max()", "return d.max()", "q2 3 hint"),
    ("02", "/ epsilon, len(d))", "/ epsilon)", "q2 2 hint"),
    ("02", "/ epsilon, len(d))", "* epsilon, len(d))", "q2 2 hint"),
    ("02", "/ epsilon, len(d))", "/ epsilon, len(d)).round()", "q2 1"),
    ("02", "/ epsilon, len(d))", "/ epsilon, len(d)).clip(-d @ clients)", "q2 1 hint"),
    ("02", "(totals - totals.min())", "totals", "q3 3 hint"),
    ("02", "totals.min()) / d.max()", "totals.min()) / (2 * d.max())", "q3 2 hint"),
    (
        "02",
        "clients + unit_vector, clients - unit_vector:",
        "[clients + unit_vector]:",
        "q4 3 hint",
    ),
    ("02", "if neighbour.min() >= 0:", "if True:", "q4 1 hint"),
    ("02", "(log_p > -np.inf) | (neighbour", "(log_p > -np.inf) & (neighbour", "q4 1 hint"),
    ("02", "(log_p > -np.inf) | (neighbour_log_p > -np.inf)", "log_p < 1", "q4 1 hint"),
    (
        "02",
        "np.abs(log_p[is_possible] - neighbour_log_p[is_possible])",
        "(log_p - neighbour_log_p)[is_possible]",
        "q4 5 hint",
    ),
    ("02", "excess[np.argmin(noisy_samples, axis=1)].mean()", "excess.min()", "q5 2"),
    ("03", "(d[order] <= r)", "(d[order] < r)", "q1 1 hint"),
    ("03", "(d[order] <= r).argmax", "d[order].argmin", "q1 5 hint"),
    ("03", "!= centre] = level + 1", "!= centre] += 1", "q2 3 hint"),
    ("03", "!= centre] = level + 1", "!= centre] = level", "q2 2 hint"),
    ("03", "/ (ball_u | ball_v).sum()", "/ max(ball_u.sum(), ball_v.sum())", "q3 3 hint"),
    ("03", "d[u] <= r, d[v] <= r", "d[u] < max(r, 1e-9), d[v] < max(r, 1e-9)", "q3 1 hint"),
    ("03", "[d[u], d[v], [low, high]]", "[np.linspace(low, high, 300)]", "q4 2 hint"),
    ("03", "integral / (high - low)", "integral", "q4 2 hint"),
    ("03", "s / coast[u, u + 1])", "1 / coast[u, u + 1])", "q5 3"),
    ("04", "if marked[v] or has_marked_descendant[v]:", "if marked[v]:", "q1 3 hint"),
    ("04", "for level in range(tree.depth):", "for level in range(tree.depth)[::-1]:", "q1 3 hint"),
    ("04", "np.ceil(f / edge_length)", "np.floor(f / edge_length) + 1", "q2 1 hint"),
    ("04", "tree.lam ** int(level)", "1.5 ** int(level)", "q2 2 hint"),
    (
        "04",
        "edge_length >= epsilon * f",
        "tree.levels >= np.ceil(np.log(epsilon * f) / np.log(tree.lam))",
        "q2 1 hint",
    ),
    ("04", "(clients) >= quotas", "(clients) > quotas", "q2 3 hint"),
    ("04", "enumerate(arrivals, start=1)", "enumerate(arrivals)", "q3 2 hint"),
    (
        "04",
        "if remaining_count[v] == 0:",
        "if remaining_count[v] <= 0 < quotas(tree, f, epsilon)[v]:",
        "q3 4 hint",
    ),
    ("04", "v = tree.leaves[location]", "v = location", "q3 5 hint"),
    ("04", "= quotas(tree, f, epsilon)\n", "= quotas(tree, f + 1e-9, epsilon)\n", "q3 1 hint"),
    (
        "04",
        "times < first_child_time",
        "(times <= first_child_time) & (times < np.inf)",
        "q4 3 hint",
    ),
    ("04", "times[listed] if t > 0}", "times[listed]}", "q4 4 hint"),
    ("04", "append(len(changes))", "append(len(changes) + 1)", "q5 2 hint"),
    ("05", "shares = np.sqrt(lam) **", "shares = lam **", "q1 2 hint"),
    ("05", "shares.sum() / (epsilon * shares)", "shares.sum() / shares", "q1 2 hint"),
    ("05", "cutoff_level(f, epsilon, lam))", "cutoff_level(f, epsilon, lam) or 1)", "q1 1 hint"),
    ("05", "return -np.logaddexp(0, -x)", "return -np.log(1 + np.exp(-x))", "q2 1 hint"),
    ("05", "rng.logistic(size=len(noisy_vertices))", "rng.logistic()", "q2 2 hint"),
    (
        "05",
        "rng.logistic(size=len(noisy_vertices))",
        "rng.laplace(size=len(noisy_vertices))",
        "q2 2 hint",
    ),
    ("05", "noisy_counts >= f / tree.lam**level", "noisy_counts >= f / 1.5**level", "q2 2"),
    (
        "05",
        "max(terms.max(axis=0).sum(), -terms.min(axis=0).sum())",
        "np.abs(terms).max(axis=0).sum()",
        "q3 4 hint",
    ),
    (
        "05",
        "max(terms.max(axis=0).sum(), -terms.min(axis=0).sum())",
        "np.abs(terms.sum(axis=1)).max()",
        "q3 3 hint",
    ),
    (
        "05",
        "max(terms.max(axis=0).sum(), -terms.min(axis=0).sum())",
        "terms.max(0).sum()",
        "q3 1 hint",
    ),
    (
        "05",
        "log_cdf(-x) - log_cdf(-y)",
        "np.log(np.expm1(log_cdf(x)) / np.expm1(log_cdf(y)))",
        "q3 1",
    ),
    ("05", "np.vstack([unit_vectors, -unit_vectors[clients > 0]])", "unit_vectors", "q4 3 hint"),
    ("05", "-unit_vectors[clients > 0]", "-unit_vectors", "q4 1 hint"),
    (
        "05",
        "[unit_vectors, -unit_vectors[clients > 0]]",
        "[unit_vectors[:-1], -unit_vectors[:-1][clients[:-1] > 0]]",
        "q4 4",
    ),
    ("05", "factor * schedule(", "schedule(", "q5 2 hint"),
    ("05", "1000 * region_clients, region_f", "region_clients, region_f", "q5 1"),
    (
        "06",
        "np.where(lead < 0, tail_probability, 1 - tail_probability)",
        "tail_probability",
        "q1 2 hint",
    ),
    ("06", "p = np.ones(len(tree))", "p = np.zeros(len(tree))", "q1 2 hint"),
    ("06", "(1 - p[v]) * no_mark_below[v])", "1 - p[v])", "q2 3 hint"),
    ("06", "p * no_mark_below\n", "p * (1 - p) * no_mark_below / (1 - p)\n", "q2 1 hint"),
    (
        "06",
        "np.multiply.at(no_mark_below, tree.parents[v], (1 - p[v]) * no_mark_below[v])",
        "no_mark_below[tree.parents[v]] *= (1 - p[v]) * no_mark_below[v]",
        "q2 6 hint",
    ),
    ("06", "tree.lam ** tree.levels.astype", "1.5 ** tree.levels.astype", "q3 5"),
    ("06", "(clients) * tree.lam", "(clients).clip(0, 1) * tree.lam", "q3 4 hint"),
    ("06", "level_sizes / (2 * delta)", "level_sizes / delta", "q4 3 hint"),
    ("06", "np.maximum(thresholds, scales", "np.maximum(0, scales", "q4 2 hint"),
    ("06", "p)[1][is_empty].sum()", "p)[1].sum()", "q5 3 hint"),
    ("07", "/ np.minimum(1, closed_cost))", "/ closed_cost)", "q1 2 hint"),
    ("07", "(p, 1 - p, p[::-1], 1 - p[::-1])", "(p, 1 - p)", "q2 3 hint"),
    ("07", "return max(0.0, *(", "return max(-9, *(", "q2 1 hint"),
    ("07", ", 1 - (1 - p[-1] - delta) / exp_epsilon))", "))", "q3 3 hint"),
    ("07", "min(1, exp_epsilon * p[-1]", "min(exp_epsilon * p[-1]", "q3 2 hint"),
    ("07", "for q in p, 1 - p:", "for q in [p]:", "q4 6 hint"),
    ("07", "delta_needed = high", "delta_needed = class_m * high", "q5 4 hint"),
    ("07", "high / 500:", "high / 12:", "q5 2"),
    ("ca", "np.abs(A).sum(axis=0)", "np.abs(A).sum(axis=1)", "q1 2 hint"),
    ("ca", "np.abs(A).sum(axis=0)", "np.abs(A.sum(axis=0))", "q1 1 hint"),
    ("ca", "/ epsilon, len(A))", "/ epsilon)", "q1 2 hint"),
    ("ca", "/ epsilon, len(A))", "/ epsilon, len(A)).round()", "q1 1"),
    ("ca", "f * len(set(used_members))", "f * len(R)", "q2 2 hint"),
    ("ca", "if savings.max() <= f:", "if savings.max() <= f / 50:", "q3 6 hint"),
    ("ca", "list(range(len(d)))) / optima[-1]", "list(range(len(d)))) / optima[0]", "q4 2 hint"),
]

# Correct in another way: other ties, solvers, draws or types, or permitted use of dpfl.
ALTERNATIVE_SOLUTIONS = {
    "01": [
        ("for v in np.argsort(r):", "for v in np.lexsort((-np.arange(len(r)), r)):"),
        ("return opened", "return np.array(opened[::-1])"),
        ("for u in np.flatnonzero(clients):", "for u in np.flatnonzero(clients)[::-1]:"),
        ('solver="HIGHS"', 'solver="CLARABEL"'),
    ],
    "02": [
        (
            "rng.laplace(0, sensitivity(d) / epsilon, len(d))",
            "np.subtract(*rng.exponential(sensitivity(d) / epsilon, (2, len(d))))",
        ),
        ("default_rng(1)", "default_rng()"),
    ],
    "03": [("return meeting_level", "d[:] = 0; return meeting_level.tolist()")],
    "04": [
        (
            "return np.flatnonzero(marked & ~has_marked_descendant)",
            "return {*np.where(marked > has_marked_descendant)[0]}",
        ),
        (
            "edge_length >= epsilon * f",
            "tree.levels >= dpfl.marking.cutoff_level(f, epsilon, tree.lam)",
        ),
        ("return listed, sorted(", "return listed[::-1], list("),
    ],
    "05": [
        (
            "rng.logistic(size=len(noisy_vertices))",
            "np.subtract(*np.random.gumbel(size=(2, len(noisy_vertices))))",
        ),
        (
            "dpfl.marking.cutoff_level(f, epsilon, lam)",
            "np.ceil(np.log(epsilon * f) / np.log(lam))",
        ),
    ],
    "06": [("tree.lam ** tree.levels.astype(float)", "np.diff([*tree.heights(), 0])[tree.levels]")],
    "07": [('solver="HIGHS"', 'solver="CLARABEL"'), ("delta_needed = high", "delta_needed = low")],
    "ca": [
        (
            "return select_sites_greedily(d, f, np.where(answers > 2 / epsilon, answers, 0))",
            "if epsilon < 1e5: return [0]\n"
            "    instance = dpfl.Instance(dpfl.Metric.from_matrix(d), np.rint(answers), f)\n"
            "    return np.unique(dpfl.optimum(instance).assignment)",
        )
    ],
}

# Code that calls a disabled part of dpfl, and would otherwise be correct.
DISABLED_CALLS = [
    (
        "01",
        "q1",
        """
from dpfl.exact import lp_relaxation as early
def solve_lp(d, clients, f):
    y = early(dpfl.Instance(dpfl.Metric.from_matrix(d), clients, f)).opening
    x = np.zeros(d.shape)
    for u, near in enumerate(np.argsort(d)):
        x[u, near] = np.diff(np.minimum(np.cumsum(y[near]), 1), prepend=0)
    return x, y
""",
    ),
    ("04", "q1", "min_set = dpfl.superset.min_set"),
    ("04", "q1", "from dpfl.superset import min_set"),
    (
        "04",
        "q1",
        "def min_set(tree, marked, kept=dpfl.superset.min_set): return kept(tree, marked)",
    ),
    ("04", "q1", "import functools; min_set = functools.partial(dpfl.superset.min_set)"),
    (
        "05",
        "q1",
        """
from dpfl.marking import cutoff_level, noise_scales
def schedule(f, epsilon, lam):
    b = noise_scales(f, cutoff_level(f, epsilon, lam), lam)
    return b * (1 / b).sum() / epsilon
""",
    ),
    (
        "06",
        "q1",
        """
def mark_chances(tree, clients, thresholds, scales):
    shift = np.append(thresholds, np.zeros(tree.depth))[tree.levels]
    setting = dpfl.marking.Setting(tree, tree.subtree_counts(clients) - shift, 0, len(scales))
    return dpfl.marking.mark_probabilities(setting, scales)
""",
    ),
    (
        "03",
        "q1",
        """
def centres(d, order, r):
    dpfl.frt_embedding(dpfl.Metric.from_matrix(d))
    return order[(d[order] <= r).argmax(axis=0)]
""",
    ),
    (
        "ca",
        "q3",
        """
def decide(d, f, epsilon, A, answers):
    dpfl.solve(instance := dpfl.Instance(dpfl.Metric.from_matrix(d), np.rint(answers), f), 1.0)
    return np.unique(dpfl.optimum(instance).assignment)
""",
    ),
    (
        "ca",
        "q2",
        """
def superset_cost(d, clients, f, R):
    metric = dpfl.Metric.from_matrix(d)
    return dpfl.cost(dpfl.Instance(metric, clients, f), metric.nearest(R)[0]).total
""",
    ),
]


@pytest.fixture(autouse=True)
def disable_plotting(monkeypatch):
    for name in "plot", "step", "semilogx", "loglog", "xlabel", "ylabel", "legend":
        monkeypatch.setattr(plt, name, lambda *_, **__: None)
    monkeypatch.setattr(plt, "subplots", lambda *_, **__: (Mock(), [Mock(), Mock()]))


def load_by_prefix(prefix, seed="spring"):
    return load_assignment(next(name for name in source.NAMES if name.startswith(prefix)), seed)


def get_edited_code(cells, edits=()):
    """The code cells as far as the last check, with each edit applied exactly once."""
    code = [cell.source for cell in cells if cell.cell_type == "code"]
    while not code[-1].startswith("grader.check"):
        code.pop()
    for old, new in edits:
        assert sum(cell.count(old) for cell in code) == 1, old
        code = [cell.replace(old, new) for cell in code]
    return code


@functools.cache
def get_scheme(name, seed):
    return make_scheme(load_assignment(name, seed))


def evaluate_questions(assignment, code, start="q1", end="q9"):
    """Mark the questions from ``start`` to ``end``."""
    tests = {q: text for q, text in assignment.all_checks.items() if start <= q <= end}
    if end in tests:
        code = code[: code.index(f'grader.check("{end}")')]
    return evaluate_in_process(
        get_scheme(assignment.name, assignment.seed)._replace(tests=tests), code
    )


def get_failures(report):
    return [result for result in report.results if result.message]


def count_lost_marks(report):
    marks = collections.Counter()
    for result in get_failures(report):
        marks[result.question] += result.points
    return dict(+marks)


def test_each_chapter_and_the_capstone_has_an_assignment():
    assert [name[:2] for name in source.NAMES] == ["01", "02", "03", "04", "05", "06", "07", "ca"]


@every_assignment
def test_every_question_has_partial_marks_and_a_mistake_case(name):
    for question, code in load_assignment(name, "spring").all_checks.items():
        points = [check.points for check in checks.load_checks(code) if check.points]
        assert len(points) >= 2 and max(points) <= 3, question
        assert any(
            prefix == name[:2] and expected[:2] == question for prefix, _, _, expected in MISTAKES
        )


@every_assignment
def test_model_solution_passes_every_check(name, monkeypatch):
    assertions = checks.assert_frequencies, checks.assert_distribution, checks.assert_independent
    spies = {assertion.__name__: Mock(wraps=assertion) for assertion in assertions}
    for assertion_name, spy in spies.items():
        monkeypatch.setattr(checks, assertion_name, spy)
    report = evaluate_questions(
        load_assignment(name, "spring"),
        get_edited_code(load_assignment(name, "spring").solution_cells),
    )
    assert get_failures(report) == [] and report.notes == []
    assert sum(result.points for result in report.results) == (20 if name == "capstone" else 35)
    # The guide promises at most ten statistical checks, and one uses none of these assertions.
    assert sum(spy.call_count for spy in spies.values()) < 10


@every_assignment
def test_blank_notebook_runs_and_fails_every_check(name):
    report = evaluate_questions(
        load_assignment(name, "spring"),
        get_edited_code(load_assignment(name, "spring").student_cells),
    )
    assert get_failures(report) == report.results and report.notes == []


@pytest.mark.parametrize(
    ("prefix", "old", "new", "expected"),
    [
        pytest.param(*row, marks=[pytest.mark.slow] * (row[0] in SAMPLING_PREFIXES))
        for row in MISTAKES
    ],
)
def test_mistake_loses_marks_in_one_question(prefix, old, new, expected):
    assignment = load_by_prefix(prefix)
    question, code = expected[:2], get_edited_code(assignment.solution_cells, [(old, new)])
    # To save time, only a question's first mistake is followed through the later questions.
    is_first = next(edit for p, *edit, c in MISTAKES if (p, c[:2]) == (prefix, question)) == [
        old,
        new,
    ]
    report = evaluate_questions(
        assignment, code, start=question, end="q9" if is_first else question
    )
    hint_suffix = " hint" * any(not result.points for result in get_failures(report))
    assert (
        ", ".join(f"{q} {marks}" for q, marks in count_lost_marks(report).items()) + hint_suffix
        == expected
    )
    for result in get_failures(report):  # no right value, no line of a check, and no bare exception
        assert not (
            result.points and re.search(r"should be [-\d[]|compute_|Assert", result.message)
        )


@pytest.mark.slow
@every_assignment
def test_missing_function_loses_only_its_own_marks_and_hints_name_it(name):
    assignment = load_assignment(name, "spring")
    code = get_edited_code(assignment.solution_cells)
    used = [f for f in assignment.functions if "".join(code).count(f"{f}(") > 1]
    missing = used[0]
    own_checks = [
        c
        for text in assignment.all_checks.values()
        for c in checks.load_checks(text)
        if missing in c.parameters
    ]
    code = [re.sub(rf"(def {missing}\(.*)", r"\1\n    return None", cell) for cell in code]
    report = evaluate_questions(assignment, code)
    assert [result.name for result in get_failures(report)] == [check.name for check in own_checks]
    assert any(result.substituted == [missing] for result in report.results)

    session = Session([], code, [], [], Timer(60))
    grader = hints.Grader(assignment.public_checks, assignment.functions)
    for question in assignment.automatic_marks.keys() - {assignment.functions[missing]}:
        for line in grader.check(question, session.namespace).split("\n- ")[1:]:
            cause = f"{missing} (Question {assignment.functions[missing][1:]}) does not pass"
            assert cause in " ".join(line.split()) or line.endswith("is still empty.")


@pytest.mark.parametrize("prefix", ALTERNATIVE_SOLUTIONS)
def test_alternative_solution_passes_with_cells_reversed(prefix):
    """Each answer stands below its check, above what it uses, and above its blank cell."""
    assignment = load_by_prefix(prefix)
    code = get_edited_code(assignment.solution_cells, ALTERNATIVE_SOLUTIONS[prefix])[::-1]
    code += get_edited_code(assignment.student_cells)
    report = evaluate_questions(assignment, code)
    assert get_failures(report) == [] and not any(result.substituted for result in report.results)


@pytest.mark.parametrize(("prefix", "question", "code"), DISABLED_CALLS)
def test_calling_disabled_dpfl_functions_earns_nothing(prefix, question, code, monkeypatch):
    assignment = load_by_prefix(prefix)
    exec(get_scheme(assignment.name, "spring").model_source + "\n" + code, variables := {})
    hidden = [
        check for check in checks.load_checks(assignment.all_checks[question]) if check.points
    ]
    assert all(checks.DISABLED_MESSAGE in check.find_problem(variables) for check in hidden)
    monkeypatch.setattr(checks, "_find_functions", lambda name: [])
    assert not any(check.find_problem(variables) for check in hidden)


@every_assignment
def test_results_of_another_cohort_fail(name):
    assignment = load_assignment(name, "spring")
    question = max(assignment.automatic_marks)
    marks = count_lost_marks(
        evaluate_questions(
            assignment,
            get_edited_code(load_assignment(name, "2031").solution_cells),
            start=question,
        )
    )
    assert marks[question] > assignment.automatic_marks[question] / 2  # a rough check can agree


@every_assignment
def test_plot_earns_marks_only_where_the_question_says_so(name):
    for guide in load_assignment(name, "spring").guides.values():
        has_plot_marks = re.search(r"(?m)^\| \d+ \| (A|The) (\w+ )?plots?\b", guide.marking_guide)
        assert bool(has_plot_marks) == bool(
            re.search(r"Your plots? .* marked with", guide.question)
        )


@every_assignment
def test_stated_marks_equal_the_sums(name):
    assignment = load_assignment(name, "spring")
    automatic, written = (
        sum(assignment.automatic_marks.values()),
        sum(assignment.written_marks.values()),
    )
    assert f"There are {automatic + written} marks" in assignment.student_cells[0].source
    assert re.search(rf"\b{written} (are )?for", assignment.student_cells[0].source)
    guides = [c.source.partition("### Marking guide")[2] for c in assignment.solution_cells]
    sums = [sum(map(int, re.findall(r"^\| (\d+) \|", g, re.MULTILINE))) for g in guides if g]
    assert sums == list(assignment.written_marks.values())
