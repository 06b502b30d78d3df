"""Measure each lab's input latency, in its initial state and in the largest state that it accepts.

Every control is operated in turn in headless Chromium. The latency is the CPU time of the
page's main thread, from the input to the next frame: script, style, layout and paint.
"""

import os
import shutil
import statistics
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import matplotlib.pyplot as plt
from _tables import print_header, print_row
from playwright.sync_api import Page, sync_playwright

from dpfl import labs

MAX_LATENCY_MS = 50
TEN_POINTS = [(0, 0), (1, 0), (10, 7), (3, 5), (5, 2), (6, 6), (8, 1), (9, 4), (1, 6), (4, 3.5)]
LARGEST_STATES: dict[Any, dict[str, Any]] = {
    labs.PlanLab: {"points": TEN_POINTS, "clients": [99] * 10, "facility_cost": 1, "opened": [0]},
    labs.AttackLab: {"epsilon": 0.1},
    labs.EmbeddingLab: {"points": TEN_POINTS, "lam": 1.2},
    partial(labs.TreeLab, noise=True, step="routes"): {
        "parents": [-1, 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 9],
        "clients": [999] * 10,
        "facility_cost": 100,
        "epsilon": 1000,
        "lam": 1.1,
    },
    labs.DecoyLab: {"hamlets": 100, "decoys": 64, "prune": True, "epsilon": 0.25},
}


def generate_actions(page: Page) -> Iterator[Callable[[], None]]:
    """Add samples, which each later change must replay, and then operate every control."""
    keyboard, mouse = page.keyboard, page.mouse
    for button in page.get_by_role("button", name="Draw 10,000").all():
        button.focus()
        yield from [partial(keyboard.press, "Space")] * 2
    for slider in page.get_by_role("slider").all():
        slider.focus()
        keys = ["ArrowRight", "ArrowLeft"]
        at_end = slider.input_value() == slider.get_attribute("max")
        yield from (partial(keyboard.press, key) for key in (keys[::-1] if at_end else keys) * 3)
    for handle in page.locator(".lab-handle").all()[-2:]:
        box = handle.bounding_box() or {"x": 0.0, "y": 0.0}
        mouse.move(box["x"] + 15, box["y"] + 15)
        mouse.down()
        yield from (partial(mouse.move, box["x"] + 15 + dx, box["y"]) for dx in range(8, 48, 8))
        mouse.up()
    for control in page.locator("button, [type=checkbox]").element_handles():
        if control.is_visible():
            control.focus()
            yield partial(keyboard.press, "Space")


def measure_latencies(page: Page) -> Iterator[float]:
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def read_cpu_time() -> float:
        page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        metrics = session.send("Performance.getMetrics")["metrics"]
        return 1000 * next(m["value"] for m in metrics if m["name"] == "TaskDuration")

    for action in generate_actions(page):
        before = read_cpu_time()
        action()
        yield read_cpu_time() - before


def main() -> int:
    os.environ["DPFL_FRAMES"] = "1"
    plt.switch_backend("agg")
    executable = os.environ.get("DPFL_BROWSER") or shutil.which("chromium")
    flags = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"]
    max_latency = 0.0
    print_header("Lab", "State", "Inputs", "Median (ms)", "Slowest (ms)")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=flags)
        for create_lab, largest_state in LARGEST_STATES.items():
            for name, lab in ("initial", create_lab()), ("largest", create_lab(**largest_state)):
                page = browser.new_page(viewport={"width": 800, "height": 1200})
                page.set_content(lab._repr_mimebundle_()[0]["text/html"])
                latencies = list(measure_latencies(page))
                page.close()
                max_latency = max(max_latency, *latencies)
                summary = round(statistics.median(latencies)), round(max(latencies))
                print_row(type(lab).__name__, name, len(latencies), *summary)
    return int(max_latency > MAX_LATENCY_MS)


if __name__ == "__main__":
    sys.exit(main())
