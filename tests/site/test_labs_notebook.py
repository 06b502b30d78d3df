import nbformat
import pytest
from nbformat import v4
from playwright.sync_api import expect

DISPLAY_CELL = """import dpfl
from dpfl import labs
plan = labs.PlanLab(facility_cost=5)
display(plan, labs.AttackLab(), labs.EmbeddingLab(), labs.TreeLab(), labs.DecoyLab())"""
READ_CELL = "print(plan.opened, plan.points[0])"
UPDATE_CELL = "plan.update(points=[(x, 2) for x in (0, 1, 4, 8, 9)], clients=[3, 1, 1, 0, 2])"


@pytest.mark.slow
def test_python_reads_and_sets_a_lab_in_jupyterlab(jupyterlab_url, tab, tmp_path):
    notebook = v4.new_notebook(
        cells=[v4.new_code_cell(code) for code in (DISPLAY_CELL, READ_CELL, UPDATE_CELL)]
    )
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, tmp_path / "labs.ipynb")

    def run_cell(index):
        tab.evaluate(f"jupyterapp.shell.currentWidget.content.activeCellIndex = {index}")
        tab.evaluate("jupyterapp.commands.execute('notebook:run-cell').then(() => 0)")

    tab.set_default_timeout(90_000)
    tab.set_viewport_size({"width": 1100, "height": 4500})  # JupyterLab renders only visible cells
    tab.goto(jupyterlab_url % "labs.ipynb")
    tab.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus == 'idle'"
    )
    run_cell(0)
    expect(tab.locator(".lab-body")).to_have_count(5, timeout=60_000)
    hamlet = tab.get_by_role("button", name="Hamlet A")
    hamlet.click()
    for key in "ArrowDown", "ArrowDown", "Enter", "Enter":  # keys that JupyterLab also binds
        tab.keyboard.press(key)
    for _ in range(20):  # the widget sends its changes one at a time
        run_cell(1)
        if (output := tab.locator(".jp-OutputArea").nth(1).inner_text().strip()) == "(0, 4) (1, 5)":
            break
    assert output == "(0, 4) (1, 5)"
    run_cell(2)
    expect(tab.locator(".lab-readout").first).to_contain_text("Optimum: 15.0 km", timeout=30_000)
