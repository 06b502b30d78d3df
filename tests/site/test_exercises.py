"""The code exercises, in Chromium with Pyodide, and as the cells of a notebook."""

import re

import nbformat
import pytest
from playwright.sync_api import expect

from chapters._ext.exercises import load_exercise
from tests.chapter_cells import CHAPTER_DIRECTORY
from tests.site.helpers import PHONE_VIEWPORT, disable_mathjax

PAGE_BY_FUNCTION = {
    function_name: path.stem
    for path in sorted(CHAPTER_DIRECTORY.glob("*.md"))
    for function_name in re.findall(r"\{code-exercise\} (\w+)", path.read_text("utf-8"))
}
# Typical mistakes, each as a replacement in the solution.
MUTATIONS = {
    "get_total_cost": [("clients @ to_nearest", "to_nearest.sum()"), (" * len(opened)", "")],
    "open_greedily": [
        (">= total_cost", "> total_cost"),
        ("clients @ candidates", "candidates.sum(axis=0)"),
    ],
    "run_laplace_mechanism": [
        ("/ epsilon", "* epsilon"),
        ("np.abs(change)", "change"),
        (".sum()", ".max()"),
    ],
    "claim_locations": [
        ("<= radius", "< radius"),
        (" & (centres == -1)", ""),
        ("<= radius", "<= radius * (centres[location] == -1)"),
    ],
    "get_marks": [("lengths >= f", "lengths > f"), (">= epsilon", "> epsilon"), (") | (", ") & (")],
    "get_lowest_marks": [
        (" or has_mark_below[v]", ""),
        ("len(parents) - 1, 0, -1", "1, len(parents)"),
    ],
    "get_noise_schedule": [("cutoff - np.arange", "np.arange"), ("np.sqrt(lam)", "lam")],
    "get_kept_marks": [("and kept[", "and marked["), ("marked[v] and ", "")],
    "get_average_cost": [
        ("(sqrt_m * cost_one + cost_many) / (sqrt_m + 1)", "(cost_one + cost_many) / 2"),
        ("* m / sqrt_m", "/ sqrt_m"),
    ],
    "get_posterior_mean": [
        ("prior * likelihood", "likelihood"),
        (" / joint.sum()", ""),
        ("-epsilon *", "-1 *"),
    ],
}
INFINITE_LOOP = "while True:\n    print('output')"


def get_mutants(function_name):
    solution = load_exercise(function_name).solution
    assert all(old in solution for old, _ in MUTATIONS[function_name])
    return [solution.replace(old, new) for old, new in MUTATIONS[function_name]]


def open_page(tab, origin, function_name):
    disable_mathjax(tab)
    tab.goto(f"{origin}/chapters/{PAGE_BY_FUNCTION[function_name]}.html")
    return tab.locator(f".code-exercise#ex-{function_name.replace('_', '-')}")


def open_editor(tab, site_url, function_name):
    exercise = open_page(tab, site_url, function_name)
    exercise.get_by_role("button", name="Edit and run").click()
    return exercise


def check_code(exercise, code=None):
    if code is not None:
        exercise.get_by_role("textbox").fill(code)
    exercise.get_by_role("button", name="Check").click()
    expect(exercise.get_by_role("button", name="Check")).to_be_visible()
    return exercise.get_by_role("status").inner_text()


def test_each_exercise_is_included_without_name_collisions():
    assert (
        set(PAGE_BY_FUNCTION)
        == set(MUTATIONS)
        == {path.stem for path in CHAPTER_DIRECTORY.glob("exercises/*.py")}
    )
    for function_name, page in PAGE_BY_FUNCTION.items():
        text = (CHAPTER_DIRECTORY / f"{page}.md").read_text("utf-8")
        names = f"{function_name}|check_function|format_value|format_error|is_close"
        assert not re.search(rf"def ({names})\b", text)


@pytest.mark.parametrize("function_name", MUTATIONS)
def test_notebook_checks_pass_only_solution(site, function_name, capsys):
    exercise = load_exercise(function_name)
    cells = nbformat.read(site / f"notebooks/{PAGE_BY_FUNCTION[function_name]}.ipynb", 4).cells
    (index,) = [i for i, cell in enumerate(cells) if cell.source.startswith(exercise.starter)]

    def run_cells(code):
        exec(
            cells[index - 1].source + "\n" + cells[index].source.replace(exercise.starter, code), {}
        )
        return capsys.readouterr().out

    assert run_cells(exercise.solution) == f"All {len(exercise.cases)} cases passed.\n"
    for code in [exercise.starter, *get_mutants(function_name)]:
        assert re.match(r"Case \d+ of \d+ failed.*Expected: .*Actual: ", run_cells(code), re.S), (
            code
        )


@pytest.mark.slow
@pytest.mark.parametrize("function_name", MUTATIONS)
def test_page_checks_pass_only_solution(tab, site_url, function_name):
    exercise = open_editor(tab, site_url, function_name)
    for code in [None, *get_mutants(function_name)]:
        assert re.match(r"Case \d+ of \d+ failed.*Expected: ", check_code(exercise, code), re.S)
    solution = tab.locator(f"#{exercise.get_attribute('id')} + .solution pre").text_content()
    assert re.fullmatch(r"All \d+ cases passed\.", check_code(exercise, solution))


@pytest.mark.slow
def test_errors_excess_output_and_infinite_loops_are_reported(tab, site_url):
    tab.clock.install()
    exercise = open_editor(tab, site_url, "get_kept_marks")
    report = exercise.get_by_role("status")
    assert "SyntaxError" in check_code(exercise, "def f(:")
    assert check_code(exercise, "x = 1") == "Your code must define get_kept_marks."
    assert "SystemExit" in check_code(exercise, "raise SystemExit")
    text = check_code(exercise, "def get_kept_marks(parents, marked):\n    return marked[99]")
    assert "parents = [-1,  0,  1]" in text and "line 2" in text and "return marked[99]" in text
    assert "IndexError" in text and "checker" not in text
    text = check_code(exercise, "for _ in range(10**5): print('<b>output</b>')")
    assert len(text) < 2500 and "<b>output</b>" in text and "output is cut off" in text

    exercise.get_by_role("textbox").fill(INFINITE_LOOP)
    exercise.get_by_role("button", name="Check").click()
    expect(report).to_have_text("Running…")
    exercise.get_by_role("button", name="Stop").click()
    expect(report).to_have_text("Stopped.")
    exercise.get_by_role("button", name="Check").click()  # in a new worker
    expect(report).to_have_text("Running…")
    tab.clock.fast_forward(10_000)
    expect(report).to_contain_text("endless loop")


def test_code_persists_across_reload_and_can_be_reset(tab, site_url):
    exercise = open_editor(tab, site_url, "get_marks")
    editor = exercise.get_by_role("textbox")
    editor.fill("x = 1")
    tab.reload()
    expect(editor).to_have_text("x = 1")
    exercise.get_by_role("button", name="Reset").click()
    expect(editor).to_contain_text("# your code")
    tab.reload()
    expect(exercise.get_by_role("button", name="Edit and run")).to_be_visible()


@pytest.mark.slow
def test_editor_works_by_keyboard_on_dark_phone_and_loads_python_lazily(tab, site_url, axe_path):
    requests = []
    tab.context.on("request", lambda request: requests.append(request.url))
    tab.set_viewport_size(PHONE_VIEWPORT)
    tab.emulate_media(color_scheme="dark")
    exercise = open_page(tab, site_url, "get_noise_schedule")
    assert [url for url in requests if "/editor/" in url] == []
    exercise.get_by_role("button", name="Edit and run").press("Enter")
    expect(exercise.get_by_role("textbox")).to_be_focused()
    tab.keyboard.press("Control+End")
    tab.keyboard.type("\nreturn [f / 4]")
    assert [url for url in requests if "pyodide" in url] == []
    for key in "Control+Enter", "Escape", "Tab":
        tab.keyboard.press(key)
    expect(exercise.get_by_role("button").first).to_be_focused()
    expect(exercise.get_by_role("status")).to_contain_text("Actual:   [1.5]")
    assert exercise.evaluate("e => e.getBoundingClientRect().left + e.scrollWidth") <= 375
    tab.add_script_tag(path=axe_path)
    audit = "axe.run('.code-exercise', {runOnly: ['wcag2a', 'wcag2aa']}).then(r => r.violations)"
    assert tab.evaluate(audit) == []


@pytest.mark.slow
def test_failed_download_is_reported_and_can_be_retried(tab, site_url):
    tab.context.route("**/*.whl", lambda route: route.abort())
    exercise = open_editor(tab, site_url, "get_marks")
    assert "Press Check to try again" in check_code(exercise)
    tab.context.unroute("**/*.whl")
    assert check_code(exercise).startswith("Case 1")


def test_file_url_shows_exercise_without_editor(tab, site):
    exercise = open_page(tab, site.as_uri(), "get_marks")
    expect(exercise).to_contain_text("make serve")
    expect(exercise.locator("pre")).to_contain_text("def get_marks(")
    expect(exercise.get_by_role("button", name="Edit and run")).to_have_count(0)
