"""The labs on a small page opened from a file, used by mouse, touch and keyboard."""

import re
from string import digits

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy import stats

import dpfl
from dpfl.distribution import superset_probabilities
from dpfl.labs import AttackLab, DecoyLab, EmbeddingLab, PlanLab, TreeLab
from dpfl.marking import noise_scales

LARGE_COUNTS = [300, 1, 2, 200, 1, 0, 400, 0]
LABS = {
    "plan": PlanLab,
    "attack": AttackLab,
    "embedding": EmbeddingLab,
    "base": lambda: TreeLab(step="routes"),
    "noisy": lambda: TreeLab(noise=True, step="marks"),
    "large": lambda: TreeLab(noise=True, step="marks", clients=LARGE_COUNTS),
    "decoys": lambda: DecoyLab(decoys=4),
}
FIX_RANDOM_SCRIPT = "Math.random = () => 0.25"
FIND_OVERLAPS_SCRIPT = """() => [...document.querySelectorAll(".lab-picture")].flatMap(picture => {
    const frame = picture.closest(".lab").getBoundingClientRect();
    const texts = [...picture.querySelectorAll("text")].filter(t => t.textContent.length > 1);
    const boxes = texts.map(t => t.getBoundingClientRect());
    const overlaps = (a, b) => a !== b && Math.min(a.right, b.right) > Math.max(a.left, b.left)
        && Math.min(a.bottom, b.bottom) > Math.max(a.top, b.top) + 4;  // lines have leading
    const isClipped = a => a.left < frame.left || a.right > frame.right;
    const isObscured = a => isClipped(a) || boxes.some(b => overlaps(a, b));
    return texts.filter((_, i) => isObscured(boxes[i])).map(t => t.textContent);
})"""


@pytest.fixture(scope="module")
def labs_url(tmp_path_factory):
    """The URL of a page that contains every lab of LABS."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DPFL_FRAMES", "1")
        html = {
            key: create_lab()._repr_mimebundle_()[0]["text/html"]
            for key, create_lab in LABS.items()
        }
    file = tmp_path_factory.mktemp("labs") / "labs.html"
    head = (
        '<!doctype html><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    )
    body = "".join(f'<div id="{key}">{text}</div>' for key, text in html.items())
    file.write_text(f'{head}<body style="margin: 24px">{body}', "utf-8")
    return file.as_uri()


@pytest.fixture(scope="module")
def mobile_page(browser, labs_url):
    page = browser.new_page(viewport={"width": 375, "height": 740}, has_touch=True, offline=True)
    page.add_init_script(FIX_RANDOM_SCRIPT)
    page.set_default_timeout(10_000)
    return page


@pytest.fixture
def page(mobile_page, labs_url):
    """The reloaded page. A script error, or a request for another URL, fails the test."""
    errors = []
    listeners = {
        "pageerror": lambda error: errors.append(error),
        "request": lambda request: request.url == labs_url or errors.append(request.url),
    }
    for event, listener in listeners.items():
        mobile_page.on(event, listener)
    mobile_page.goto(labs_url)
    yield mobile_page
    for event, listener in listeners.items():
        mobile_page.remove_listener(event, listener)
    assert errors == []


def get_button(lab, label):
    return lab.get_by_role("button", name=label).first


def drag_handle(page, handle, dx, dy, input_method):
    handle.scroll_into_view_if_needed()
    box = handle.bounding_box()
    start = np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])
    path = np.linspace(start, start + (dx, dy), 4).tolist()
    if input_method == "mouse":
        page.mouse.move(*path[0])
        page.mouse.down()
        page.mouse.move(*path[-1], steps=3)
        page.mouse.up()
        return
    session = page.context.new_cdp_session(page)
    for kind, (x, y) in zip(["Start", "Move", "Move", "Move"], path, strict=True):
        touch = {"type": f"touch{kind}", "touchPoints": [{"x": x, "y": y}]}
        session.send("Input.dispatchTouchEvent", touch)
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def read_points(lab):
    labels = lab.locator(".lab-handle").evaluate_all("all => all.map(b => b.ariaLabel)")
    return [[float(x) for x in re.findall(r"([\d.]+) km", label)] for label in labels]


@pytest.mark.parametrize("input_method", ["mouse", "touch", "keyboard"])
def test_moving_and_opening_hamlets_gives_dpfl_costs(page, input_method):
    lab = page.locator("#plan")
    moved, opened = get_button(lab, "Hamlet H"), get_button(lab, "Hamlet A")
    if input_method == "keyboard":
        for key in ["ArrowLeft"] * 4 + ["ArrowUp"] * 2:
            moved.press(key)
        opened.press("Space")
    else:
        km = (lab.locator(".lab-picture").first.bounding_box()["width"] - 44) / 10
        drag_handle(page, moved, -2 * km, -km, input_method)
        opened.tap() if input_method == "touch" else opened.click()
    assert read_points(lab)[7] == [7, 2]
    instance = PlanLab(points=read_points(lab)).instance
    expected_cost = dpfl.cost(instance, instance.metric.nearest([0, 4])[0])
    text = lab.get_by_role("status")
    expect(text).to_contain_text(
        f"(A, E): facility cost 2 × 8 + connection cost {expected_cost.connection:.1f}"
    )
    expect(text).to_contain_text(f"Optimum: {dpfl.optimum(instance).total:.1f} km.")


def test_optimal_solution_is_hidden_until_requested(page):
    lab, optimum = page.locator("#plan"), dpfl.optimum(PlanLab().instance)
    facility_bars = "rect.lab-animated[fill*=opened]:not([height='0'])"
    assert (
        lab.get_by_role("status").inner_text().count("facility cost")
        == lab.locator(facility_bars).count()
        == 1
    )
    lab.get_by_role("checkbox").tap()
    expect(lab).to_contain_text(
        f"(A, D, G): facility cost 3 × 8 + connection cost {optimum.total - 24:.1f}"
    )
    assert lab.locator(facility_bars).count() == 2


def test_drag_keeps_points_separated_and_in_bounds(page):
    lab = page.locator("#embedding")
    drag_handle(page, get_button(lab, "Point D"), 27, 0, "mouse")
    drag_handle(page, get_button(lab, "Point H"), 50, 0, "mouse")
    assert read_points(lab)[7] == [10, 4]
    assert len(EmbeddingLab(points=read_points(lab)).metric) == 8  # Python accepts the state


def test_clusters_and_stretch_match_dpfl(page):
    lab, model = page.locator("#embedding"), EmbeddingLab()
    tree, letters = model.embedding.tree, np.array(list("ABCDEFGH"))
    for level in reversed(range(model.level)):
        get_button(lab, "Level down").tap()
        same_cluster = tree.distances() <= 2 * tree.heights()[level] + 1e-9
        shown = re.search(r"clusters: ([A-H, ]+)", lab.get_by_role("status").first.inner_text())
        assert set(shown[1].split(", ")) == {"".join(letters[row]) for row in same_cluster}
        fills = lab.locator("g[opacity] circle").evaluate_all(
            "all => all.map(circle => getComputedStyle(circle).fill)"
        )
        assert sorted(map(fills.count, set(fills))) == sorted(map(len, shown[1].split(", ")))
    for label in "Point A", "Point H":
        get_button(lab, label).tap()
    distance, text = model.metric.matrix()[0, 7], lab.get_by_role("status").last
    expect(text).to_contain_text(f"stretch of {tree.distances()[0, 7] / distance:.1f}")
    trees = [dpfl.frt_embedding(model.metric, rng=seed) for seed in range(200)]
    mean = float(re.search(r"1,000 trees the mean is ([\d.]+)", text.inner_text())[1])
    assert mean == pytest.approx(np.mean([t.distances()[0, 7] for t in trees]) / distance, abs=0.2)


def read_table(lab):
    rows = lab.locator("tr:has(td)").evaluate_all(
        "rows => rows.map(row => [...row.cells].slice(1).map(cell => cell.textContent))"
    )
    return np.array([[float(re.sub("[,%]", "", cell)) for cell in row] for row in rows])


def test_guesses_are_scored_and_histogram_ratio_converges(page):
    lab, correct_count = page.locator("#attack"), 0
    for _ in range(8):
        get_button(lab, "4 clients").tap()
        readout = lab.locator(".lab-readout").first.inner_text()
        assert ("Right" in readout) == ("came from 4" in readout)
        correct_count += "Right" in readout
    assert 0 < correct_count < 8 and f"{correct_count} of 8 right" in readout
    get_button(lab, "Draw 10,000").tap()
    for key, epsilon in ("Shift", 1), ("Home", 0.1):
        lab.get_by_role("slider").press(key)
        counts = read_table(lab)
        assert (counts.sum(axis=0) > 0.99 * 20_000).all()  # the bins cover nearly all samples
        without_client, with_client = counts[9:].sum(axis=0)  # the releases above both counts
        assert with_client / without_client == pytest.approx(np.exp(epsilon), rel=0.05)


def test_likelihood_ratio_omits_undersampled_bins(page):
    """At a small ε, the sparse bins of the tails would scatter dots far outside the bounds."""
    lab = page.locator("#attack")
    lab.get_by_role("slider").press("Home")
    chart = lab.get_by_role("img", name="The likelihood ratio")
    bounds = chart.locator("polyline[stroke-dasharray]").evaluate_all(
        "lines => lines.map(line => line.points[0].y)"
    )
    dots = chart.locator("circle").evaluate_all("dots => dots.map(dot => dot.cy.baseVal.value)")
    top, bottom = sorted(bounds)
    tolerance = (bottom - top) / 2
    assert len(dots) >= 4
    assert all(top - tolerance < y < bottom + tolerance for y in dots)


def read_marks(lab):
    """Return the sets of found, missed and false marks."""
    report = (
        lab.locator(".lab-step-description")
        .inner_text()
        .translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉", digits))
    )
    lists = re.findall(r": ([v\d, ]+|none)\.", report)
    return [set(map(int, re.findall(r"v(\d+)", text))) for text in lists]


def read_probabilities(lab):
    """The percentages in the picture, in the order of the vertices."""
    get_button(lab, "probabilities").tap()
    texts = lab.locator(".lab-picture text").all_text_contents()
    return [float(text.strip("<>%")) for text in texts if "%" in text]


def test_tree_lab_solution_and_probabilities_match_dpfl(page):
    base, noisy = page.locator("#base"), page.locator("#noisy")
    expect(base).to_contain_text(
        "Opened: v₂, v₅, v₉. Facility cost 18.0 + connection cost 13.5 = 31.5"
    )
    for lab in base, noisy:
        for _ in range(2):
            get_button(lab, "Fewer clients at leaf v9").tap()
    expect(base).to_contain_text("Opened: v₂, v₄, v₅.")

    found, missed, false_marks = read_marks(noisy)
    assert found | missed == {4, 5} and not (found & missed or false_marks & {4, 5})
    assert noisy.locator(".lab-picture text:text-is('!')").count() == len(false_marks | missed) > 0
    example = TreeLab(clients=[5, 1, 2, 3, 1, 1, 0, 0]).example
    assert read_probabilities(noisy) == pytest.approx(
        100 * superset_probabilities(*example), abs=0.051
    )


def test_large_counts_are_always_marked_and_empty_leaves_sometimes(page):
    lab, draws = page.locator("#large"), []
    for _ in range(8):
        draws.append(read_marks(lab))
        get_button(lab, "Draw again").tap()
    assert all({9, 12, 15} <= found for found, _, _ in draws)
    assert {14 in false_marks for _, _, false_marks in draws} == {True, False}
    scale = noise_scales(6, 2, 1.5)[0]
    expect(lab).to_contain_text(f"{stats.laplace.sf(6 / scale):.1%} for v₁₄ (0 clients)")
    get_button(lab, "More clients at leaf v9").tap()
    expect(get_button(lab, "leaf v9, which has 400")).to_be_visible()


def test_readout_follows_last_edited_leaf(page):
    lab = page.locator("#large")
    get_button(lab, "probabilities").tap()
    for _ in range(3):
        get_button(lab, "Fewer clients at leaf v9").tap()
    probability = superset_probabilities(*TreeLab(clients=[100, *LARGE_COUNTS[1:]]).example)[9]
    expect(lab.locator(".lab-step-description")).to_contain_text(
        f"{probability:.1%} for v₉ (100 clients)"
    )


def test_only_private_tree_lab_has_noise_checkbox(page):
    expect(page.locator("#base").get_by_role("checkbox")).to_have_count(0)
    checkbox = page.locator("#noisy").get_by_role("checkbox")
    checkbox.tap()
    expect(checkbox).not_to_be_checked()  # and still present


def test_ball_and_centre_have_cluster_colour(page):
    lab = page.locator("#embedding")  # just under the root, each ball claims one cluster

    def read_colours(selector, name):
        return [
            circle.get_attribute(name) for circle in lab.locator(f".lab-picture {selector}").all()
        ]

    balls = read_colours("circle.lab-animated[stroke]", "stroke")[::-1]  # the first is painted last
    assert balls == read_colours("circle[fill=none]", "stroke") and len(balls) == 2
    assert balls == list(dict.fromkeys(read_colours("g[opacity] circle", "fill")))


def test_added_roots_show_summed_probability(page):
    model = TreeLab(parents=[-1, 0], clients=[0], epsilon=1, noise=True)
    page.set_content(model._render_html("", ""))
    original, added = np.split(100 * superset_probabilities(*model.example), [2])
    assert len(added) > 1
    assert read_probabilities(page) == pytest.approx([*original, added.sum()], abs=0.051)


def test_decoys_increase_ratio_and_pruning_reduces_it(page):
    lab = page.locator("#decoys")

    def read_ratio():
        return float(
            re.search(r"Approximation ratio (\d+\.\d)", lab.get_by_role("status").inner_text())[1]
        )

    lab.get_by_role("slider", name="Decoys").press("Home")
    assert read_ratio() < 4
    lab.get_by_role("slider", name="Decoys").press("End")
    expected_ratio = 36**2 / (36 + 35 * 5)  # a facility in each hamlet
    assert read_ratio() == pytest.approx(expected_ratio, abs=0.3)
    lab.get_by_role("checkbox").tap()
    assert read_ratio() < 4


@pytest.mark.parametrize("key", LABS)
def test_controls_respond_to_keyboard_and_keep_focus(page, key):
    lab = page.locator(f"#{key} .lab-body")
    initial_html, others = lab.inner_html(), page.locator(f"body > :not(#{key}) .lab-body")
    other_texts = others.all_inner_texts()
    controls = "input, button:not([aria-disabled=true], [aria-pressed=true], .lab-reset *)"
    form_controls = lab.locator(controls).and_(lab.locator(":not(.lab-handle, .lab-stepper)"))
    for locator in form_controls.all():
        control, before = locator.element_handle(), lab.inner_html()
        control.press("ArrowRight" if control.get_attribute("type") == "range" else "Space")
        after, focused = lab.evaluate("(lab, c) => [lab.innerHTML, c.matches(':focus')]", control)
        assert after != before and focused and "NaN" not in after, control.inner_text()
        get_button(lab, "Start again").press("Enter")
        assert lab.inner_html() == initial_html
    assert others.all_inner_texts() == other_texts


def test_labs_fit_phone_without_overlapping_labels(page):
    page.locator("#noisy").get_by_role("button", name="routes").tap()
    page.locator("#large").get_by_role("button", name="probabilities").tap()
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.locator(".lab-picture > svg:not([aria-label])").count() == 0
    assert page.evaluate(FIND_OVERLAPS_SCRIPT) == []
    sizes = page.locator(".lab button").evaluate_all(
        "all => all.map(b => Math.min(b.offsetWidth, b.offsetHeight))"
    )
    assert min(sizes) >= 24


def test_embedding_labels_do_not_overlap_for_any_base_or_pair(page):
    states = [{"lam": lam, "pair": (0, other)} for lam in (1.2, 1.5, 4) for other in (1, 2, 7)]
    page.set_content("".join(EmbeddingLab(**state)._render_html("", "") for state in states))
    assert page.evaluate(FIND_OVERLAPS_SCRIPT) == []


@pytest.mark.parametrize("width", [375, 600, 1366])
def test_checkbox_position_is_stable_when_toggled(tab, labs_url, width):
    tab.set_viewport_size({"width": width, "height": 768})
    tab.goto(labs_url)
    offset = """box => ["x", "y"].map(axis =>
        box.getBoundingClientRect()[axis] - box.closest(".lab").getBoundingClientRect()[axis])"""
    assert tab.get_by_role("checkbox").count() == 4
    for checkbox in tab.get_by_role("checkbox").all():
        expected = checkbox.evaluate(offset)
        checkbox.click()
        assert checkbox.evaluate(offset) == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("facility_cost", [4, 4.04, 3.96, 30])
def test_rounded_noisy_count_is_consistent_with_mark(page, facility_cost):
    state = {"parents": [-1, 0], "clients": [round(facility_cost)], "facility_cost": facility_cost}
    lab = TreeLab(**state, epsilon=300, noise=True, step="marks")
    page.set_content(lab._render_html("", ""))
    draws = page.evaluate("""() => Array.from({length: 40}, () => {
        [...document.querySelectorAll("button")].find(b => b.textContent == "Draw again").click();
        const description = document.querySelector(".lab-step-description").textContent;
        return [
            document.querySelector(".lab-picture").textContent.match(/level 0needs ([\\d.]+)/)[1],
            [...document.querySelectorAll(".lab-picture [fill*=noisy-text]")].at(-1).textContent,
            /(Found|False marks): [^.]*v₁/.test(description),
        ];
    })""")
    marks = [is_marked for _, _, is_marked in draws]
    assert [float(count) >= float(threshold) for threshold, count, _ in draws] == marks
    assert set(marks) == {True, False}


def test_tree_lab_height_is_within_limit_at_every_step(tab, labs_url):
    tab.set_viewport_size({"width": 1366, "height": 768})
    tab.goto(labs_url)
    heights = tab.locator("#large .lab-button-group button").evaluate_all(
        "all => all.map(b => (b.click(), b.closest('.lab').offsetHeight))"
    )
    assert len(heights) == 6 and max(heights) <= 620


def test_extreme_valid_states_render_without_nan(page):
    two, path = [(0, 0), (10, 7)], [-1, *range(19)]
    extremes = [
        PlanLab(clients=[0] * 8, opened=[]),
        PlanLab(points=two, clients=[99, 0], facility_cost=0.1, opened=[1]),
        AttackLab(epsilon=0.01, clients=0),
        AttackLab(epsilon=3, clients=99),
        EmbeddingLab(points=two, lam=4, shift=1, level=99),
        EmbeddingLab(points=[(0, 0), (1, 0), (10, 7)], lam=1.2, shift=1e-12, level=0),
        TreeLab(parents=[-1], clients=[0], facility_cost=0.1, noise=True, step="routes"),
        TreeLab(parents=[-1], clients=[1], epsilon=1000, noise=True, step="routes"),
        TreeLab(parents=path, clients=[99], lam=1.99, step="noise"),
        TreeLab(parents=path, clients=[999], noise=True, step="chances"),
        TreeLab(epsilon=0.01, noise=True, step="chances"),
        DecoyLab(hamlets=2, decoys=63, epsilon=0.01, prune=True, seed=2**32 - 1),
    ]
    page.set_content("".join(lab._render_html("", "") for lab in extremes))
    bodies = page.locator(".lab-body").evaluate_all("all => all.map(body => body.innerHTML)")
    assert ["<svg" in body for body in bodies] == [True] * len(extremes)
    assert re.findall(".{30}(?:NaN|Infinity|undefined)", "".join(bodies)) == []


def test_colours_match_book_and_follow_dark_mode(page):
    lab = page.locator("#plan .lab")
    expect(lab.locator("polygon").first).to_have_css("fill", "rgb(213, 94, 0)")
    expect(lab).to_have_css("background-color", "rgb(255, 255, 255)")
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    expect(lab).to_have_css("background-color", "rgb(20, 24, 30)")


def test_static_images_show_in_print_and_without_javascript(browser, page, labs_url):
    images = ".lab > img:visible"
    expect(page.locator(images)).to_have_count(0)
    page.emulate_media(media="print")
    expect(page.locator(images)).to_have_count(len(LABS))
    expect(page.locator(".lab button:visible")).to_have_count(0)
    page.emulate_media(media="screen")
    no_script_page = browser.new_page(java_script_enabled=False, offline=True)
    no_script_page.goto(labs_url)
    expect(no_script_page.locator(images)).to_have_count(len(LABS))
