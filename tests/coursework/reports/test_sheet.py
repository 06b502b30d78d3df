"""Marks from people, and grading again."""

import contextlib
import zipfile

import pytest


def clear_notes(course):
    course.write_sheet([row | {"note": ""} for row in course.read_rows(course.sheet)])


def add_override(course, student, mark):
    override = {"student": student, "question": "code", "mark": mark}
    course.write_sheet([*course.read_rows(course.sheet), override])


@pytest.mark.parametrize(
    ("encoding", "delimiter", "mark"),
    [("utf-8-sig", ",", "3.5"), ("utf-8", ";", "3,5"), ("utf-16", "\t", " 3.50")],
)
def test_marks_survive_resaving_and_regrading(course, encoding, delimiter, mark):
    course.submit("007.ipynb", "mistake")
    course.submit("学生.ipynb")
    assert [row["final"] for row in course.grade().values()] == ["", ""]
    comment = 'Café; "good",\n- but short'
    course.enter_marks(lambda row: (mark, comment), encoding, delimiter=delimiter)
    course.submit("late.ipynb", "other")
    for _ in range(2):
        rows = course.grade()
        assert {s: row["final"] for s, row in rows.items()} == {
            "'007": "40",
            "学生": "42",
            "late": "",
        }
    assert course.run_count == 3
    entries = [
        (row["comment"], row["Marker"]) for row in course.read_rows(course.sheet) if row["mark"]
    ]
    assert entries == [(comment, "second")] * 4
    assert "Café" in course.read_feedback(rows["学生"])


def test_mark_is_kept_after_resubmission_and_absence(course, capsys):
    course.submit("s01_1_100_a.ipynb")
    course.submit("s02_2_200_a.ipynb")
    course.grade()
    course.enter_marks(lambda row: ("4", ""))
    (course.download / "s02_2_200_a.ipynb").unlink()
    course.submit("s01_LATE_1_300_a.ipynb", answer="On second thoughts.")
    for _ in range(2):
        capsys.readouterr()
        assert [(row["final"], row["late"]) for row in course.grade().values()] == [("", "late")]
        output = capsys.readouterr().out
        assert "s01 (1), q7: The work has changed" in output and "download: 's02 (2)'" in output
    clear_notes(course)
    assert course.grade()["s01 (1)"]["final"] == "43"
    assert [page.name for page in (course.output / "feedback").iterdir()] == [
        "s01_1_300_03-trees-feedback.html"
    ]
    course.submit("s02_2_200_a.ipynb")
    assert course.grade()["s02 (2)"]["final"] == "43"


@pytest.mark.parametrize("mark", ["12", "-1", "03-Apr", "nan", "3 or 4"])
def test_invalid_mark_is_reported_and_sheet_is_unchanged(course, mark):
    course.submit("s01.ipynb")
    course.grade()
    course.enter_marks(lambda row: (mark, "") if row["question"] == "q6" else None)
    before = course.sheet.read_bytes()
    with pytest.raises(SystemExit, match=f"line 3: the mark '{mark}' is not a number from 0 to 4"):
        course.grade()
    assert course.sheet.read_bytes() == before


def test_overrides_apply_and_are_printed(course, capsys):
    course.submit("s01.ipynb", "mistake")
    course.submit("s02.ipynb", "crash")
    course.grade()
    course.enter_marks(lambda row: ("20" if row["question"] == "code" else "0", ""))
    with course.sheet.open("a") as sheet:
        sheet.write(",,,,,Forgiven,,34,code,s01\n")
    rows = course.grade().values()
    assert [(row["total"], row["final"]) for row in rows] == [("33", "34"), ("", "20")]
    overrides = [line for line in capsys.readouterr().out.splitlines() if "Override" in line]
    assert overrides == [
        "Override: s01: the sheet gives the code 34, in place of the checks' 33",
        "Override: s02: the sheet gives the code 20, in place of no result",
    ]


def test_cache_is_invalidated_only_by_code_or_limits(course):
    course.submit("s01.ipynb")
    course.grade()
    course.submit("s01.ipynb", answer="More words.")
    course.grade()
    assert course.run_count == 1
    course.submit("s01.ipynb", "mistake")
    assert course.grade()["s01"]["reason"] == "q1 lost 2: ties"
    course.grade("--cell-limit", "90")
    assert course.run_count == 3


@pytest.mark.parametrize(("comment", "encoding"), [("Хорошо", "cp1251"), ("Słabo", "cp1250")])
def test_comment_in_a_code_page_is_rejected(course, comment, encoding):
    course.submit("s01.ipynb")
    course.grade()
    course.enter_marks(lambda row: ("1", comment), encoding)
    with pytest.raises(SystemExit, match="line 2: .* save it as 'CSV UTF-8'"):
        course.grade()


def test_marks_in_a_code_page_are_read_when_only_a_name_is_not_ascii(course):
    course.submit("Zoë.ipynb")
    course.grade()
    course.enter_marks(lambda row: ("1,5", "Fine"), "cp1252", delimiter=";")
    assert course.grade()["Zoë"]["final"] == "38"


def test_unclosed_quote_is_rejected_instead_of_absorbing_later_rows(course):
    course.submit("s01.ipynb")
    course.grade()
    course.sheet.write_text('student,question,mark,comment\ns01,q6,1,"Good\ns01,q7,2,\n')
    with pytest.raises(SystemExit, match="line 2: check its quotes"):
        course.grade()


@pytest.mark.parametrize("outcome", ["timeout", "crash"])
def test_timeout_or_crash_is_not_cached(course, outcome):
    course.submit("s01.ipynb", outcome)
    course.submit("s02.ipynb")
    course.grade()
    course.grade()
    assert course.run_count == 3


@pytest.mark.parametrize("graded_in_between", [False, True])
def test_resubmission_is_held_back_until_confirmed(course, graded_in_between, capsys):
    def grade_and_list_returned():
        rows = course.grade("--gradebook", str(export))
        upload = course.read_rows(course.output / "grades-upload.csv")
        archive_names = zipfile.ZipFile(course.output / "grades-feedback.zip").namelist()
        assert archive_names == sorted(page.name for page in (course.output / "feedback").iterdir())
        assert [name[:3] for name in archive_names] == [row["Username"] for row in upload]
        return rows["s01"]["status"], {row["Username"]: row["Grade"] for row in upload}

    (export := course.download.with_name("export.csv")).write_text("Username,Grade\ns01,\ns02,\n")
    course.submit("s01.ipynb", "mistake")
    course.submit("s02.ipynb")
    course.grade()
    course.enter_marks(lambda row: ("1", ""))
    add_override(course, "s01", "20")
    if graded_in_between:
        assert grade_and_list_returned() == ("marked", {"s01": "22", "s02": "37"})
    course.submit("s01.ipynb", "corrected")
    for _ in range(2):
        assert grade_and_list_returned() == ("held back", {"s02": "37"})
    assert "Held back: s01, code: The work has changed" in capsys.readouterr().out
    clear_notes(course)
    assert grade_and_list_returned() == ("marked", {"s01": "22", "s02": "37"})


def test_override_is_held_back_when_only_indentation_changes(course):
    course.submit("s01.ipynb", "\nif a:\n    b()\n    c()")
    course.grade()
    add_override(course, "s01", "20")
    assert course.grade()["s01"]["status"] == "marked"
    course.submit("s01.ipynb", "\nif a:\n    b()\nc()")
    assert course.grade()["s01"]["status"] == "held back"


def test_override_copied_from_a_written_row_is_accepted(course):
    course.submit("s01.ipynb")
    course.grade()
    course.enter_marks(lambda row: ("1", ""))
    rows = course.read_rows(course.sheet)
    course.write_sheet([*rows, rows[0] | {"question": "code", "mark": "20"}])
    assert course.grade()["s01"]["final"] == "22"


def test_marks_without_digests_are_held_back(course):
    course.submit("s01.ipynb")
    course.grade()
    course.sheet.write_text("student,question,mark,comment\ns01,q6,1,\ns01,q7,2,\n")
    assert course.grade()["s01"]["status"] == "held back"
    clear_notes(course)
    assert course.grade()["s01"]["final"] == "38"


@pytest.mark.parametrize("comment", ["", "crash"])
def test_earlier_upload_is_removed_when_none_is_written(course, comment):
    (export := course.download.with_name("export.csv")).write_text("Username,Grade\ns01,\n")
    course.submit("s01.ipynb")
    course.grade()
    course.enter_marks(lambda row: ("1", ""))
    course.grade("--gradebook", str(export))
    assert (course.output / "grades-upload.csv").exists()
    course.submit("s01.ipynb", comment, answer="Another answer.")
    with pytest.raises(SystemExit) if comment else contextlib.nullcontext():
        course.grade()
    assert not list(course.output.glob("feedback/*"))
    assert not {"grades-upload.csv", "grades-feedback.zip"} & {
        path.name for path in course.output.iterdir()
    }


def test_canvas_resubmission_without_notebook_is_explained_and_repairable(course, capsys):
    course.submit("s01_1_100_a.ipynb", "mistake")
    course.submit("s02_2_200_a.ipynb")
    course.grade()
    (course.download / "s01_1_100_a.ipynb").unlink()
    (course.download / "s01_1_300_proof.pdf").write_bytes(b"%PDF")
    assert course.grade()["s01 (1)"]["status"] == "not marked"
    assert "Canvas downloads only the latest attempt" in capsys.readouterr().out
    course.submit("s01_1_100_a.ipynb", "mistake")
    assert course.grade()["s01 (1)"]["total"] == "33"
    assert "proof.pdf" in course.parse_marking_page().article.text
