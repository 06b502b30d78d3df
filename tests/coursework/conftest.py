"""A course that is graded through the command, with the running of notebooks mocked."""

import base64
import csv
import io
import os
import re

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell
from PIL import Image

from coursework import source
from coursework.__main__ import main
from coursework.checking import cache
from coursework.checking.evaluation import CheckResult, Report
from coursework.checking.sandbox import RunAborted, require_bubblewrap
from tests.coursework.helpers import load_assignment

NAME = "03-trees"
ASSIGNMENT = load_assignment(NAME, "demo")
SCRIPT_TAG = "<script>alert(1)</script>"

if os.name != "posix":  # grading needs Linux or macOS
    collect_ignore_glob = ["*"]


class Course:
    """An instructor's directories.

    A notebook whose last cell contains "mistake" loses 2 marks. One with "crash" is not marked,
    and one with "timeout" has a statement that times out.
    """

    def __init__(self, directory):
        self.download, self.output = directory / "in", directory / "out"
        self.sheet = self.output / "grades-written.csv"
        self.run_count = 0

    def run_job(self, job):
        self.run_count += 1
        if "crash" in job.code[-1]:
            raise RunAborted("crashed")
        has_mistake = "mistake" in job.code[-1]
        results = [CheckResult("q1", "ties", 2, f"Mind {SCRIPT_TAG}", [])] * has_mistake
        image = base64.b64encode(self.make_image("red" if has_mistake else "gray")).decode()
        cell_numbers = [i for i, code in enumerate(job.code) if code == 'grader.check("q5")']
        outputs = [f"printed by cell {i + 1}" for i in range(len(job.code))]
        return Report(
            results, [], outputs, [(n, image) for n in cell_numbers], "timeout" in job.code[-1]
        )

    def submit(self, name, comment="", answer="An answer."):
        cells = [
            new_markdown_cell(answer) if cell.source == source.PROMPT else cell
            for cell in ASSIGNMENT.student_cells
        ]
        last_check = max(i for i, cell in enumerate(cells) if cell.cell_type == "code")
        cells.insert(last_check + 1, new_code_cell(f"pass  # {comment}"))
        (self.download / name).parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(ASSIGNMENT.make_notebook(cells), self.download / name)

    def grade(self, *options, name=NAME, seed="demo"):
        output = self.output / "grades.csv"
        main(["grade", name, str(self.download), "--seed", seed, "--output", str(output), *options])
        return {row["student"]: row for row in self.read_rows(output)}

    def enter_marks(self, get_entry, encoding="utf-8", **dialect):
        """Fill in the sheet, and save it with its rows and columns reversed and a column added."""
        rows = self.read_rows(self.sheet)
        for row in rows:
            row["mark"], row["comment"] = get_entry(row) or (row["mark"], row["comment"])
            row["Marker"] = "second"
        self.write_sheet([dict(reversed(row.items())) for row in rows[::-1]], encoding, **dialect)

    def write_sheet(self, rows, encoding="utf-8", **dialect):
        writer = csv.DictWriter(text := io.StringIO(), list(rows[0]), **dialect)
        writer.writeheader()
        writer.writerows(rows)
        self.sheet.write_bytes(text.getvalue().encode(encoding, "replace"))

    def read_feedback(self, row):
        return (self.output / row["feedback"]).read_text(encoding="utf-8")

    @staticmethod
    def read_rows(path):
        text = path.read_bytes().decode("utf-8-sig")
        delimiter = max(",;\t", key=text.partition("\n")[0].count)
        return list(csv.DictReader(io.StringIO(text), delimiter=delimiter))

    @staticmethod
    def make_image(colour, kind="PNG", size=(40, 20), **options):
        Image.new("RGB", size, colour).save(buffer := io.BytesIO(), kind, **options)
        return buffer.getvalue()

    def parse_marking_page(self):
        """Without the guides, which are slow to parse."""
        page = (self.output / "grades-marking.html").read_text(encoding="utf-8")
        return BeautifulSoup(re.sub(r"(?s)<aside.*?</aside>", "", page), "html.parser")


@pytest.fixture
def course(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "run_job", (course := Course(tmp_path)).run_job)
    monkeypatch.setattr(cache, "distributions", list)  # slow
    monkeypatch.setattr("coursework.grade.require_bubblewrap", lambda _: None)
    monkeypatch.setattr("coursework.__main__.load_assignment", load_assignment)
    return course


@pytest.fixture(scope="session")
def bubblewrap():
    """Skip a test where no sandbox can start. CI sets DPFL_NO_SKIP."""
    try:
        require_bubblewrap([])
    except ValueError as error:
        (pytest.fail if os.environ.get("DPFL_NO_SKIP") else pytest.skip)(str(error))
