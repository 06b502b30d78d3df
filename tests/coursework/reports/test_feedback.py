"""What students get back."""

import io
import zipfile
from base64 import b64encode

import nbformat
from bs4 import BeautifulSoup
from nbconvert import HTMLExporter

from coursework.reports.markup import render_markdown
from tests.coursework.helpers import load_assignment

ASSIGNMENT = load_assignment("03-trees", "demo")
SCRIPT_TAG = "<script>alert(1)</script>"


def test_feedback_page_has_only_its_students_data(course):
    course.submit("<b>s01.ipynb", "mistake", rf"{SCRIPT_TAG} $\text{{{SCRIPT_TAG}}} + x^2$")
    course.submit("s02.ipynb", "second", "Another answer.")
    course.grade()
    course.enter_marks(lambda row: ("1", f"For {row['student']} on {row['question']} {SCRIPT_TAG}"))
    rows = course.grade()
    first, marking = (
        course.read_feedback(rows["<b>s01"]),
        (course.output / "grades-marking.html").read_text(),
    )
    for page in BeautifulSoup(first, "html.parser"), BeautifulSoup(marking, "html.parser"):
        assert not page.select("script, link") and SCRIPT_TAG in page.text and "<b>s01" in page.text
        assert {image["src"][:22] for image in page.select("img")} == {"data:image/png;base64,"}
    text = BeautifulSoup(first, "html.parser").text
    assert (
        f"2 marks lost. Mind {SCRIPT_TAG}" in text
        and "For <b>s01 on q7" in text
        and "35 / 50" in text
    )
    assert "s02" not in first
    assert [b64encode(course.make_image(c)).decode() in first for c in ("red", "gray")] == [
        True,
        False,
    ]
    model = str(render_markdown(ASSIGNMENT.guides["q7"].model_answer))
    assert model in marking and not any(
        line in first for line in model.splitlines() if len(line) > 40
    )
    assert marking.index("Another answer.") < marking.index(model) < marking.rindex("<msup>")


def test_canvas_feedback_has_the_submitted_file_type(course, capsys):
    course.submit("s01_1_100_a.ipynb", "mistake")
    course.submit("s03_3_300_a.ipynb.txt")
    course.submit("emailed.ipynb")
    with zipfile.ZipFile(course.download / "s02_2_200_a.zip", "w") as archive:
        archive.write(course.download / "emailed.ipynb", "a.ipynb")
    course.grade()
    course.enter_marks(lambda row: ("1", "Mind $L'$."))
    course.grade()
    feedback_zip = zipfile.ZipFile(course.output / "grades-feedback.zip")
    first, second = feedback_zip.namelist()
    assert first == "s01_1_100_03-trees-feedback.ipynb"
    assert second == "s02_2_200_03-trees-feedback.zip"
    assert b"37 / 50" in zipfile.ZipFile(io.BytesIO(feedback_zip.read(second))).read(
        "feedback.html"
    )
    manual_output = capsys.readouterr().out.partition("Send these yourself")[2]
    assert (
        "s03_3_300" in manual_output and "emailed_" in manual_output and "s01" not in manual_output
    )

    nbformat.validate(notebook := nbformat.reads(feedback_zip.read(first).decode(), 4))
    assert {cell.cell_type for cell in notebook.cells} == {"markdown"}
    html = HTMLExporter(template_name="basic").from_notebook_node(notebook)[0]
    page = BeautifulSoup(html, "html.parser")
    assert f"2 marks lost. Mind {SCRIPT_TAG}" in page.text and not page.select("script")
    assert "35 / 50" in page.table.text and "Mind $L'$." in page.text
    assert page.img["src"].endswith(b64encode(course.make_image("red")).decode())


def test_moodle_feedback_name_matches_its_import_format(course):
    course.submit("A_B_51_assignsubmission_file/a.ipynb")
    course.grade()
    course.enter_marks(lambda row: ("1", ""))
    course.grade()
    (name,) = zipfile.ZipFile(course.output / "grades-feedback.zip").namelist()
    assert name.split("_", 4) == ["A B", "51", "assignsubmission", "file", "03-trees-feedback.html"]
