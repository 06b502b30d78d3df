"""From a platform's export to the upload."""

import zipfile

import pytest

from coursework.platforms import table

# Three submissions, of which the last is not in the class, and an export with {} where totals go.
BLACKBOARD = "A_3_{}_attempt_2027-10-01-20-30-10_a.ipynb".format
EXPORTS = {
    "Canvas": (
        ["s01_31_900_a.ipynb", "s02_LATE_32_901_a.ipynb", "s09_39_902_a.ipynb"],
        "Student,ID,SIS User ID,SIS Login ID,Section,Email,Quiz (7),03-trees (8),Final Score\n"
        ",,,,,,,Manual Posting,\n    Points Possible,,,,,,10.00,50.00,(read only)\n"
        '"01, Student",31,0032,s01,A,sent,9.00,{},90\n"02, Zoë",32,0031,s02,A,,EX,{},\n'
        '"03, Student",33,0033,s03,A,,,,\n',
        "utf-8",
    ),
    "Moodle": (
        [f"{n}_assignsubmission_file/a.ipynb" for n in ("Student_51", "Student_52", "Team 09_151")],
        '\ufeffIdentifier,"Full name",Grade,"Maximum Grade","Last modified (grade)",'
        '"Feedback comments"\r\n'
        '"Participant 51","Student 01",{},50.00,-,"Two\nlines, ""quoted"""\r\n'
        '"Participant 52","Student 01",{},50.00,-,\r\n"Participant 151","Student 03",,50.00,-,',
        "utf-8",
    ),
    "Blackboard": (
        [BLACKBOARD(user) for user in ("s_01", "s02", "s09")],
        '\ufeff"Last Name"\t"First Name"\t"Username"\t"Total [Total Pts: up to 50 Score] |1"\t'
        '"A_3 [Total Pts: 50 Score] |2"\r\n"01"\t"Student"\t"s_01"\t""\t"{}"\r\n'
        '"02"\t"Zoë"\t"S02"\t""\t"{}"\r\n"03"\t"Student"\t"01"\t""\t""\r\n',
        "utf-16-le",
    ),
}
# Written from each platform's import: see docs/coursework.md.
UPLOADS = {
    "Canvas": "Student,ID,SIS User ID,SIS Login ID,Section,03-trees (8)\r\n"
    '    Points Possible,,,,,50.00\r\n"01, Student",31,0032,s01,A,36.5\r\n'
    '"02, Zoë",32,0031,s02,A,38.5\r\n',
    "Moodle": "\ufeffIdentifier,Full name,Grade,Last modified (grade)\r\n"
    "Participant 51,Student 01,36.5,-\r\nParticipant 52,Student 01,38.5,-\r\n",
    "Blackboard": '\ufeff"Last Name"\t"First Name"\t"Username"\t"A_3 [Total Pts: 50 Score] |2"\r\n'
    '"01"\t"Student"\t"s_01"\t"36.5"\r\n"02"\t"Zoë"\t"S02"\t"38.5"\r\n',
}


def mark_class(course, names):
    for name, code in zip(names, ["mistake", "", ""], strict=True):
        course.submit(name, code)
    course.grade()
    course.enter_marks(lambda row: ("1.75", ""))
    return course.download.parent / "export.csv"


@pytest.mark.parametrize("platform", EXPORTS)
def test_upload_has_only_identifiers_and_new_totals(course, platform, capsys):
    names, text, encoding = EXPORTS[platform]
    blank = "Needs Grading" if platform == "Blackboard" else ""
    (export := mark_class(course, names)).write_bytes(text.format(blank, blank).encode(encoding))
    course.grade("--gradebook", str(export))
    assert (course.output / "grades-upload.csv").read_bytes() == UPLOADS[platform].encode(encoding)
    unmatched, missing = capsys.readouterr().out.split("Unmatched")[1].split("Missing")
    assert "09" in unmatched and "03" in missing
    assert len(unmatched.strip().splitlines()) == len(missing.strip().splitlines()) == 2


def test_upload_omits_existing_and_incomplete_marks(course, capsys):
    names, text, _ = EXPORTS["Canvas"]
    (export := mark_class(course, names)).write_text(text.format("0", ""), encoding="utf-8")
    course.enter_marks(
        lambda row: ("", "") if (row["student"], row["question"]) == ("s02 (32)", "q7") else None
    )
    course.grade("--gradebook", str(export))
    upload = (course.output / "grades-upload.csv").read_text(encoding="utf-8")
    assert upload.splitlines() == UPLOADS["Canvas"].splitlines()[:2]
    assert "(s01) has 0, and earned 36.5" in capsys.readouterr().out
    assert zipfile.ZipFile(course.output / "grades-feedback.zip").namelist() == [
        "s01_31_900_03-trees-feedback.ipynb",
        "s09_39_902_03-trees-feedback.ipynb",
    ]


def test_ambiguous_column_is_rejected_and_scale_and_decimal_comma_are_kept(course):
    time = '"Montag, 4. Oktober 2027, 09:30"'
    text = "ID,Name,Bewertung,Bestwertung,Zuletzt geändert,Feedback als Kommentar\n"
    text += f'Teilnehmer/in51,A,{{}},"100,00",{time},\nTeilnehmer/in59,B,,"100,00",-,\n'
    (export := mark_class(course, EXPORTS["Moodle"][0])).write_text(text.format(""))
    with pytest.raises(SystemExit, match="set COLUMN"):
        course.grade("--gradebook", str(export))
    course.enter_marks(lambda row: ("1.8", ""))
    course.grade("--gradebook", str(export), "--column", "bewertung")
    assert (course.output / "grades-upload.csv").read_text().splitlines() == [
        "ID,Name,Bewertung,Zuletzt geändert",
        f'Teilnehmer/in51,A,"73,2",{time}',
    ]
    export.write_text(EXPORTS["Canvas"][1], encoding="utf-8")
    with pytest.raises(SystemExit, match="no submission matches"):
        course.grade("--gradebook", str(export))


@pytest.mark.parametrize(
    "label",
    ["    Points Possible", "points possible", "    Mögliche Punkte", "Â\xa0Points Possible", ""],
)
@pytest.mark.parametrize(
    "policy_row", ["", ",,,,Manual Posting\n", ",,,,Manuelle Veröffentlichung\n"]
)
def test_canvas_points_row_is_found_with_any_label(course, label, policy_row, capsys):
    text = f"Student,ID,SIS Login ID,Section,03-trees (8)\n{policy_row}{label},,,,100.00\n"
    export = mark_class(course, EXPORTS["Canvas"][0])
    export.write_text(text + "A,31,s01,A,\nB,32,s02,A,\n", encoding="utf-8")
    course.grade("--gradebook", str(export))
    upload = (course.output / "grades-upload.csv").read_text(encoding="utf-8")
    assert upload.splitlines()[1:] == [
        "    Points Possible,,,,100.00",
        "A,31,s01,A,73",
        "B,32,s02,A,77",
    ]
    output = capsys.readouterr().out
    assert "Filled in 2 of 2" in output and "Missing" not in output


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,31,A,\nPunkte,,,100\n", "line 3: 'Punkte' has no ID"),
        ("Punkte,,,100\nAverage,,,40\nA,31,A,\n", "line 3: 'Average' has no ID"),
        ("Points Possible,,,1OO\nA,31,A,\n", r"line 2: the points possible \('1OO'\)"),
        ("Punkte,,,###\nA,31,A,\n", r"line 2: the points possible \('###'\)"),
    ],
)
def test_ambiguous_canvas_points_row_is_rejected(course, rows, message):
    export = mark_class(course, EXPORTS["Canvas"][0])
    export.write_text("Student,ID,Section,03-trees (8)\n" + rows)
    with pytest.raises(SystemExit, match=message):
        course.grade("--gradebook", str(export))
    assert not (course.output / "grades-upload.csv").exists()


def test_canvas_points_row_is_found_when_columns_are_reordered(course):
    export = mark_class(course, EXPORTS["Canvas"][0])
    export.write_text("03-trees (8),Section,ID,Student\n100,,,Punkte\n,A,31,Ann\n")
    course.grade("--gradebook", str(export))
    upload = (course.output / "grades-upload.csv").read_text()
    assert upload.splitlines()[1:] == ["100,,,    Points Possible", "73,A,31,Ann"]


def test_roster_with_empty_id_column_is_matched_by_name(course):
    export = mark_class(course, ["s01.ipynb", "s02.ipynb", "s09.ipynb"])
    export.write_text("Student,ID,Section,Grade\ns01,,,\ns02,,,\n")
    course.grade("--gradebook", str(export))
    upload = (course.output / "grades-upload.csv").read_text()
    assert upload.splitlines()[1:] == ["s01,,,36.5", "s02,,,38.5"]


def test_canvas_summary_row_is_not_a_student(course, capsys):
    export = mark_class(course, EXPORTS["Canvas"][0])
    rows = "A,31,A,\nAverage,,,40\n    Points Possible,,,100\n"
    export.write_text("Student,ID,Section,03-trees (8)\n" + rows)
    course.grade("--gradebook", str(export))
    upload = (course.output / "grades-upload.csv").read_text()
    assert upload.splitlines()[1:] == ["    Points Possible,,,100", "A,31,A,73"]
    assert "Average" not in capsys.readouterr().out


@pytest.mark.parametrize(
    "text", ["=A1", "＝A1", "+1", "-1", "@x", " =A1", "\t=A1", "007", "1e5", "1/2"]
)
def test_formula_like_text_is_escaped(text):
    assert table.format_cell(text).startswith("'")
    assert table.format_cell("a;=A1") == "a;'=A1" and table.format_cell("ann.ipynb") == "ann.ipynb"


def test_export_in_a_code_page_keeps_its_bytes(course):
    export = mark_class(course, ["s01.ipynb", "s02.ipynb", "s09.ipynb"])
    export.write_bytes("Name;Username;Grade\nZoë;s01;\n".encode("cp1252"))
    course.grade("--gradebook", str(export))
    upload = (course.output / "grades-upload.csv").read_bytes()
    assert upload.decode("cp1252").split() == ["Name;Username;Grade", "Zoë;s01;36,5"]
