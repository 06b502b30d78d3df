"""What users stored with a release is still read. Never rebuild these files.

first_release.json.xz (116c7ad), second_release.json.xz (5404855) and third_release.json.xz
(af81125) hold, for each assignment, the student's notebook as that release built it for the
cohort autumn-2026, and the cells of its model solution.

first_sheets.json.xz (5404855) and second_sheets.json.xz (af81125) hold a made-up download for each
assignment, and the sheet as that release left it once every mark was entered. The second also has
the final marks, an override, and a student whose work changed after it was marked.
"""

import base64
import copy
import json
import lzma
from pathlib import Path

import pytest

from coursework import source
from coursework.checking.scheme import check_cohort_label, make_scheme
from coursework.submissions import answers
from coursework.submissions.notebook import get_code, read_cells
from tests.coursework.helpers import evaluate_in_process, load_assignment


def read_fixture(name):
    return json.loads(lzma.decompress(Path(__file__).with_name(f"{name}.json.xz").read_bytes()))


HANDOUTS = {
    1: read_fixture("first_release"),
    2: read_fixture("second_release"),
    3: read_fixture("third_release"),
}
SHEETS = {1: read_fixture("first_sheets"), 2: read_fixture("second_sheets")}
# The marks that the notebooks' headings promise.
EXPECTED_MARKS = {
    "01-facility-location": [7, 7, 5, 10, 6],
    "02-privacy": [3, 8, 7, 8, 9],
    "03-trees": [6, 7, 7, 8, 7],
    "04-base-algorithm": [7, 7, 7, 8, 6],
    "05-adding-noise": [5, 9, 8, 7, 6],
    "06-cost-of-noise": [5, 8, 8, 6, 8],
    "07-lower-bound": [4, 6, 7, 10, 8],
    "capstone": [6, 4, 6, 4],
}


def write_submission(version, name, path, solved):
    notebook = HANDOUTS[version][name]["notebook"]
    cells = [c | {"source": solved.get(c["id"], c["source"])} for c in notebook["cells"]]
    path.write_text(json.dumps(notebook | {"cells": cells}))
    return read_cells(path)


@pytest.mark.slow
@pytest.mark.parametrize("version", HANDOUTS)
@pytest.mark.parametrize("name", EXPECTED_MARKS)
def test_released_solution_earns_promised_marks(name, version, tmp_path):
    assignment = load_assignment(name, "autumn-2026")
    cells = write_submission(
        version, name, tmp_path / "work.ipynb", HANDOUTS[version][name]["solved"]
    )
    code = get_code(cells)
    assert check_cohort_label(code, assignment.label) == "" and assignment.seed_line in "".join(
        code
    )
    report = evaluate_in_process(make_scheme(assignment), code)
    passed = [result for result in report.results if not result.message and not result.substituted]
    earned = [sum(o.points for o in passed if o.question == q) for q in assignment.automatic_marks]
    assert earned == EXPECTED_MARKS[name] and report.notes == [] and len(report.plots) == 1


@pytest.mark.parametrize("version", HANDOUTS)
@pytest.mark.parametrize("name", EXPECTED_MARKS)
def test_released_notebook_answers_are_found_after_rewording(name, version, tmp_path):
    assignment = load_reworded(name, "autumn-2026")
    blank = write_submission(version, name, tmp_path / "work.ipynb", {})
    located = answers.find_answers(assignment, blank)
    assert not located.unplaced and not any(located.by_question.values())
    assert located.with_heading == set(assignment.titles)
    answered = [c._replace(source="Because.") if c.source == source.PROMPT else c for c in blank]
    located = answers.find_answers(assignment, answered)
    assert {located.get_text(question) for question in assignment.written_marks} == {"Because."}


def load_reworded(name, seed):
    assignment = copy.copy(load_assignment(name, seed))
    assignment.student_cells = copy.deepcopy(assignment.student_cells)
    for cell in assignment.student_cells:
        cell.source = cell.source.replace("e", "é")
    return assignment


def restore_course(course, version, name):
    """Write a stored download and sheet, and return the options that grade them."""
    course.download.mkdir()
    course.output.mkdir()
    for file, content in SHEETS[version][name]["files"].items():
        (course.download / file).write_bytes(content.encode("latin-1"))
    course.sheet.write_bytes(SHEETS[version][name]["sheet"].encode())
    return {"name": name, "seed": SHEETS[version][name]["seed"]}


def read_entries(course):
    columns = "key", "question", "mark", "comment", "note"
    return [[row[column] for column in columns] for row in course.read_rows(course.sheet)]


def get_flagged_rows(course, options):
    course.grade(**options)
    return [(r["student"], r["question"]) for r in course.read_rows(course.sheet) if r["note"]]


@pytest.mark.parametrize("name", EXPECTED_MARKS)
def test_v1_sheet_preserves_marks_without_holding_back(course, name, monkeypatch):
    monkeypatch.setattr("coursework.__main__.load_assignment", load_reworded)
    options = restore_course(course, 1, name)
    before = read_entries(course)
    for _ in range(2):
        assert all(row["final"] for row in course.grade(**options).values())
        assert read_entries(course) == before


@pytest.mark.parametrize("name", EXPECTED_MARKS)
def test_v2_sheet_preserves_marks_and_its_uncleared_notes(course, name, monkeypatch):
    monkeypatch.setattr("coursework.__main__.load_assignment", load_reworded)
    options = restore_course(course, 2, name)
    before = read_entries(course)
    for _ in range(2):
        finals = {student: row["final"] for student, row in course.grade(**options).items()}
        assert finals == SHEETS[2][name]["finals"] | {"resubmitted (6)": ""}
        assert read_entries(course) == before
        assert {row["answer"][0] for row in course.read_rows(course.sheet)} == {"x"}


def test_v2_sheet_detects_changed_work_and_a_row_without_digest(course):
    options = restore_course(course, 2, "05-adding-noise")
    path = course.download / "override_5_106_hw.ipynb"
    path.write_bytes(path.read_bytes().replace(b"logaddexp(0, -x)", b"logaddexp(0, x)"))
    (course.download / "separatepdf_3_104_proof.pdf").write_bytes(b"%PDF another proof")
    with course.sheet.open("a", encoding="utf-8") as sheet:
        sheet.write("typed (1),code,9\n")
    assert {row for row in get_flagged_rows(course, options) if "resubmitted" not in row[0]} == {
        ("separatepdf (3)", "q6"),
        ("separatepdf (3)", "q7"),
        ("override (5)", "code"),
        ("typed (1)", "code"),
    }


@pytest.mark.parametrize("version", SHEETS)
def test_old_sheet_in_windows_1252_is_migrated(course, version):
    options = restore_course(course, version, "05-adding-noise")
    course.enter_marks(lambda row: (row["mark"], "Café’s fine"), "cp1252", delimiter=";")
    rows = course.grade(**options)
    assert "Café’s fine" in course.read_feedback(next(iter(rows.values())))
    assert {row["comment"] for row in course.read_rows(course.sheet)} == {"Café’s fine"}


def test_old_sheet_in_another_code_page_is_rejected(course):
    options = restore_course(course, 2, "05-adding-noise")
    course.enter_marks(lambda row: (row["mark"], "Хорошо"), "cp1251")
    with pytest.raises(SystemExit, match="save it as 'CSV UTF-8'"):
        course.grade(**options)


def test_v1_sheet_detects_new_text_at_once_and_new_images_after_migration(course, capsys):
    options = restore_course(course, 1, "05-adding-noise")
    path = course.download / "skiplast_1_101_hw.ipynb"
    path.write_bytes(path.read_bytes().replace(b"The busy audit convicts", b"No audit convicts"))
    assert get_flagged_rows(course, options) == [("skiplast (1)", "q6")]
    assert "separatepdf (4), q7 was marked with an earlier release" in capsys.readouterr().out
    notebook = json.loads((path := course.download / "photo_5_106_hw.ipynb").read_bytes())
    other = base64.b64encode(course.make_image("blue")).decode()
    notebook["cells"][-1]["attachments"]["image.png"]["image/png"] = other
    path.write_text(json.dumps(notebook))
    assert get_flagged_rows(course, options) == [("skiplast (1)", "q6"), ("photo (5)", "q7")]
