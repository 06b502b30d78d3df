"""Explorers: their script on a page of its own, and their widgets in JupyterLab."""

import matplotlib.pyplot as plt
import nbformat
import pytest
from playwright.sync_api import expect

from dpfl.explore import Redraw, Slider, explorer


def test_each_control_type_updates_image_and_status(tab, root, tmp_path):
    view = explorer(
        lambda name, size, seed: plt.figure(figsize=(2, 0.3)).suptitle((name, size, seed)).figure,
        alt="A title.",
        name=Slider("Method", ["a", "b", "c"], "b"),
        size=Slider("Size", [1, 5]),
        seed=Redraw(2, "Again"),
    )
    page = tmp_path / "page.html"
    script = (root / "chapters/_static/explorer.js").read_text("utf-8")
    page.write_text(f"<script>{script}</script>{view._render_html()}", "utf-8")
    tab.goto(page.as_uri())
    result, image_sources = tab.locator(".explorer-result[role=status]"), set()
    expect(result).to_have_text("('b', 1, 0).")
    for role, name, key, expected in [
        ("combobox", "Method", "c", "('c', 1, 0)."),
        ("slider", "Size", "ArrowRight", "('c', 5, 0)."),
        ("button", "Again", "Enter", "('c', 5, 1)."),
    ]:
        tab.get_by_role(role, name=name).press(key)
        expect(result).to_have_text(expected)
        image_sources.add(tab.get_by_alt_text("A title.").get_attribute("src"))
    assert len(image_sources) == 3


@pytest.mark.slow
def test_explorer_responds_in_jupyterlab(site, jupyterlab_url, tab, tmp_path):
    notebook = nbformat.read(site / "notebooks/07-lower-bound.ipynb", 4)
    last_index = next(i for i, cell in enumerate(notebook.cells) if "explorer(" in cell.source)
    del notebook.cells[last_index + 1 :]
    notebook.cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    nbformat.write(notebook, tmp_path / "chapter.ipynb")

    tab.set_viewport_size({"width": 1000, "height": 4000})  # JupyterLab draws only cells in view
    tab.goto(jupyterlab_url % "chapter.ipynb")
    tab.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus == 'idle'"
    )
    tab.evaluate("jupyterapp.commands.execute('notebook:run-all-cells') && 0")
    image = tab.locator(".widget-html img")
    before = image.screenshot()
    source = image.get_attribute("src")
    tab.locator(".widget-slider .noUi-base").first.click(position={"x": 20, "y": 1})
    tab.wait_for_function(
        "old => document.querySelector('.widget-html img').src != old", arg=source
    )
    assert image.screenshot() != before
