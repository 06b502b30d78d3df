"""From a download to one notebook for each student. Nothing is run."""

import hashlib
import io
import os
import tempfile
import zipfile
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell

from coursework.platforms import archives
from coursework.platforms.students import find_students
from coursework.submissions.selection import select_submission
from tests.coursework.helpers import load_assignment

NAME = "03-trees"
ASSIGNMENT = load_assignment(NAME, "autumn")


def make_notebook(cells, assignment=ASSIGNMENT):
    return nbformat.writes(assignment.make_notebook(cells)).encode()


def make_solution(tag):
    return make_notebook([*ASSIGNMENT.solution_cells, new_code_cell(f"# {tag}")])


A, B, OLD = make_solution("a"), make_solution("b"), make_solution("an earlier and longer version")
BLANK = make_notebook(ASSIGNMENT.student_cells)
SCRATCH = make_notebook([new_code_cell(ASSIGNMENT.seed_line), new_code_cell("1 + 1")])
LAST_YEAR = make_notebook(load_assignment(NAME, "spring").solution_cells)


def make_zip(files, times=None):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            member = zipfile.ZipInfo(name, (2027, 10, (times or {}).get(name, 1), 12, 0, 0))
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def get_selected_tags(download):
    """By student, the tag of the chosen notebook or the reason for none."""
    return {s.student.label: s.problem or s.code[-1][2:] for s in read_submissions(download)}


def read_submissions(download):
    with tempfile.TemporaryDirectory() as scratch:
        files = archives.list_files(download, Path(scratch), [])
        return [select_submission(s, ASSIGNMENT) for s in find_students(files, NAME)[0]]


@pytest.fixture(params=["directory", "zip", "wrapped zip", "zip in a directory"])
def make_download(request, tmp_path):
    def write_download(files):
        system_files = {
            ".DS_Store": b"",
            "desktop.ini": b"",
            "__MACOSX/._a.ipynb": b"\0",
            ".git/HEAD": b"",
        }
        files, download = files | system_files, tmp_path / "download"
        if request.param == "wrapped zip":
            files = {f"Downloads/week 2/{name}": content for name, content in files.items()}
        if request.param == "zip in a directory":
            files = {"all.zip": make_zip(files)}
        elif request.param != "directory":
            download.write_bytes(make_zip(files))
            return download
        for name, content in files.items():
            (download / name).parent.mkdir(parents=True, exist_ok=True)
            (download / name).write_bytes(content)
        return download

    return write_download


ATTEMPT = "Assignment_3_{}_attempt_2027-10-0{}-20-30-10{}".format
CLASSES = {
    "Canvas": (
        {
            "student01_LATE_31_2077_03-trees-1.ipynb": A,
            "student01_LATE_31_2050_03-trees.ipynb": OLD,
            "student01_LATE_31_2078_Untitled.ipynb": SCRATCH,
            "student01_LATE_31_2079_proof.pdf": b"%PDF",
            "student_02_32_2090_hw_3_2027_x.zip": make_zip({"w/a.ipynb": B, "w/tests/q1.py": b""}),
            "student03_33_text.html": b"<p>See my email",
            "anon_x7Yz1_2099_a.ipynb": A,
            "marks.pdf": b"",
        },
        {
            "student01 (31)": "a",
            "student_02 (32)": "b",
            "student03 (33)": "not a notebook: Jupyter's .ipynb format is needed",
            "anon_x7Yz1": "a",
        },
    ),
    "Moodle": (
        {
            "Zoë 01_51_assignsubmission_file_/03-trees.ipynb": OLD,
            "Zoë 01_51_assignsubmission_file_/03-trees (2).ipynb": A,
            "Zoë 01_51_assignsubmission_file_/._03-trees.ipynb": b"\0",
            "Zoë 01_51_assignsubmission_onlinetext_/onlinetext.html": b"Hello",
            "Zoë 01_52_assignsubmission_file/x.zip": make_zip({"y.zip": make_zip({"z.IPYNB": B})}),
            "Student 03_53_assignsubmission_file_work.ipynb.txt": A,
        },
        {"Zoë 01 (51)": "a", "Zoë 01 (52)": "b", "Student 03 (53)": "a"},
    ),
    "Blackboard": (
        {
            ATTEMPT("s_01", 1, "_03-trees.ipynb"): OLD,
            ATTEMPT("s_01", 2, "_03-trees.ipynb"): A,
            ATTEMPT("s_01", 2, ".txt"): b"Name: Student 01 (s_01)\r\nAssignment: Assignment_3\r\n",
            ATTEMPT("s_01", 3, "_03-trees.ipynb"): BLANK,
            ATTEMPT("t_02", 1, "_03-trees.ipynb"): B,
            ATTEMPT("t_02", 2, "_03-trees.ipynb"): B[:500],
            ATTEMPT("t_02", 3, "_03-trees.ipynb"): LAST_YEAR,
        },
        {"Student 01 (s_01)": "a", "t_02": "b"},
    ),
    "directories in a wrapper": (
        {
            "class/student-1/03-trees.ipynb": BLANK,
            "class/student-1/mine/answers.ipynb": A,
            "class/student-1/.ipynb_checkpoints/answers.ipynb": OLD,
            "class/student-2/03-trees.ipynb": B,
            "class/student-3/README.md": b"",
        },
        {"student-1": "a", "student-2": "b", "student-3": "the directory holds 0 notebooks"},
    ),
    "plain": (
        {"student-1.ipynb": A, "student-2.ipynb": B, "README.txt": b"", "class list.csv": b""},
        {"student-1": "a", "student-2": "b"},
    ),
    "plain directories": (
        {"s.01/hw_3_2027_x.ipynb": A, "s.02/hw_3_2027_x.ipynb": B, "s.02/Untitled.ipynb": SCRATCH},
        {"s.01": "a", "s.02": "b"},
    ),
    "Blackboard's own wrapper": (
        {
            "gradebook_CS1_Trees_2027-10-09-08-00-00/" + ATTEMPT("s01", 1, "_a.ipynb"): A,
            "gradebook_CS1_Trees_2027-10-09-08-00-00/" + ATTEMPT("s02", 1, "_a.ipynb"): B,
            "gc_CS1_fullgc_2027-10-09-08-00-00.xls": b"",
        },
        {"s01": "a", "s02": "b"},
    ),
    "numbered files in a student's directory": (
        {"s01/x.ipynb": A, "s01/f_1_100_a.png": b"", "s01/f_2_200_a.png": b"", "s02.ipynb": B},
        {"s01": "a", "s02": "b"},
    ),
    "two names with one number": (
        {"s01_3_101_x.ipynb": A, "s02_3_102_x.ipynb": B},
        {"s01_3_101_x": "a", "s02_3_102_x": "b"},
    ),
    "names that only look like Canvas's": (
        {"hw_3_2027_s01.ipynb": A, "hw_3_2027_s02.ipynb": B},
        {"hw_3_2027_s01": "a", "hw_3_2027_s02": "b"},
    ),
}


@pytest.mark.parametrize("kind", CLASSES)
def test_latest_solution_is_selected_for_each_student(make_download, kind):
    files, expected = CLASSES[kind]
    assert get_selected_tags(make_download(files)) == expected


def test_student_key_is_stable(tmp_path):
    (tmp_path / "s01_31_900_a.ipynb").write_bytes(A)
    expected = hashlib.sha256(b"03-trees, cohort autumn/Canvas/31").hexdigest()[:10]
    assert read_submissions(tmp_path)[0].key == f"k{expected}"


def test_single_student_directory_is_not_a_wrapper(make_download):
    files = {"03-trees.ipynb": OLD, "03-trees-1.ipynb": A, "Untitled.ipynb": SCRATCH}
    (submission,) = read_submissions(
        make_download({f"s01/{name}": content for name, content in files.items()})
    )
    assert submission.upload.name.endswith("s01/03-trees-1.ipynb")
    assert sorted(name.rpartition("/")[2] for name in submission.skipped_files) == [
        "03-trees.ipynb",
        "Untitled.ipynb (lacks most of the assignment)",
    ]


def test_modification_time_outranks_version_number(tmp_path):
    (tmp_path / "s01.zip").write_bytes(make_zip({"x.ipynb": A, "x-1.ipynb": OLD}, {"x.ipynb": 2}))
    assert get_selected_tags(tmp_path) == {"s01": "a"}


def test_member_names_and_symlinks_do_not_escape(tmp_path):
    (download := tmp_path / "in" / "s02").mkdir(parents=True)
    (tmp_path / "other.ipynb").write_bytes(B)
    os.symlink(tmp_path / "other.ipynb", download / "x.ipynb")
    names = ["../../escaped.ipynb", f"{tmp_path}/escaped.ipynb", "..\\escaped.ipynb"]
    (tmp_path / "in" / "s01.zip").write_bytes(make_zip(dict.fromkeys(names, A)))
    (scratch := tmp_path / "a" / "b").mkdir(parents=True)
    archives.list_files(download.parent, scratch, [])
    assert not list(tmp_path.rglob("*escaped*"))
    assert get_selected_tags(download.parent) == {"s01": "a", "s02": "not a notebook: a link"}


def make_nested_zip(depth):
    return make_zip({"x.zip": make_nested_zip(depth - 1)} if depth > 1 else {"x.ipynb": A})


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (make_zip({"x.ipynb": bytes(3 * 10**6)}), "more than the limit of 2 MB"),
        (make_zip(dict.fromkeys("abcdefghijk", b"")), "more than the limit of 10 files"),
        (make_zip({"x.ipynb": A})[:-30], "damaged"),
    ],
    ids=["size", "number", "damage"],
)
def test_invalid_zip_is_rejected_without_affecting_others(tmp_path, monkeypatch, content, reason):
    monkeypatch.setattr(archives, "ZIP_LIMITS", (2 * 10**6, 10))
    monkeypatch.setattr(archives, "NESTED_ZIP_LIMITS", (2 * 10**6, 10))
    (download := tmp_path / "all.zip").write_bytes(content)
    with pytest.raises(ValueError, match=reason):
        archives.list_files(download, tmp_path, [])
    assert list(tmp_path.iterdir()) == [download]
    download.write_bytes(make_zip({"s01.zip": content, "s02.ipynb": B}))
    tags = get_selected_tags(download)
    assert reason in tags["s01"] and tags["s02"] == "b"


def test_nested_zips_share_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "NESTED_ZIP_LIMITS", (10**6, 5))
    nested_zips = make_zip({f"{i}.zip": make_zip({"a": b"", "b": b""}) for i in range(3)})
    files = {"s01.zip": nested_zips, "s02.zip": make_nested_zip(3), "s03.zip": make_nested_zip(4)}
    (download := tmp_path / "all.zip").write_bytes(make_zip(files))
    tags = get_selected_tags(download)
    assert "5 files" in tags["s01"] and tags["s02"] == "a" and "4 deep" in tags["s03"]
