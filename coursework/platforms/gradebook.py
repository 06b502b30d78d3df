"""From the gradebook that a platform exported, make an upload of this assignment's new marks.

An import takes any cell that differs from the gradebook for a change, an empty one included. So the
upload has no other assignment's column, and no row that was not filled in.
"""

import functools
import itertools
import re
import unicodedata
from collections import defaultdict
from pathlib import Path

from ..source import Assignment
from .students import BLACKBOARD, CANVAS, MOODLE, Student
from .table import Row, parse_number, read_table, replace_file

_PLATFORM_ID_COLUMNS = {CANVAS: ["ID"], MOODLE: ["Identifier", "ID"], BLACKBOARD: ["Username"]}
_NAME_COLUMNS = ["Student", "Full name", "First Name", "FirstName", "Last Name", "LastName", "Name"]
# What a file or directory with no platform's name is compared with, in this order.
_ID_COLUMNS = [
    *["Username", "SIS Login ID", "SIS User ID", "Student ID", "ID number", "Email address"],
    *["Email", "ID", "Identifier", "Student", "Full name", "Name"],
]
# Canvas's "Title (123)" and Blackboard's "Title [Total Pts: 50 Score] |123", but not its sums.
_MARK_HEADING = re.compile(r"(?i)grade|.* \(\d+\)|(?!.*: up to ).*\] ?\|\d+", re.DOTALL)
_HEADING_SUFFIX = re.compile(r" (\(\d+\)|\[.*\] ?\|\d+)$")
# Canvas fills these in for students, and not in its rows of maximum marks and posting policies.
_CANVAS_STUDENT_COLUMNS = "ID", "Section"
_POINTS_LABEL = "Points Possible"
_TIME = re.compile(r"-|.{0,60}\d{4}.{0,30}\d[:.]\d\d.{0,10}")
_NO_MARK = re.compile(r"(?i)-?|(needs (grading|marking)|in progress|ready to grade).*")


class Gradebook:
    """An exported file, and the column that holds this assignment."""

    def __init__(self, path: Path, assignment: Assignment, column: str) -> None:
        if not path.is_file():
            raise ValueError(f"GRADEBOOK is {str(path)!r}, which is not a file")
        ids = {name.casefold() for name in _ID_COLUMNS}
        self.path = path
        self.table = read_table(path, ids.intersection, "ID, Identifier or Username")
        self.column = self._find_column(assignment, column)
        self.out_of = assignment.total_marks
        self.name_column = self.table.find_column("Student", "LastName") or 0
        has_canvas_columns = None not in map(self.table.find_column, _CANVAS_STUDENT_COLUMNS)
        self.is_canvas_export = has_canvas_columns and self.table.header[self.column].endswith(")")
        self.rows = list(filter(self._is_student_row, self.table.rows))
        self.points_row = self._find_points_row()

    def _is_student_row(self, row: Row) -> bool:
        columns = _CANVAS_STUDENT_COLUMNS if self.is_canvas_export else _ID_COLUMNS
        has_id = any(self.table.get_cell(row, column) for column in columns)
        return has_id and _POINTS_LABEL not in row.cells

    def _find_points_row(self) -> Row | None:
        """Return Canvas's row of maximum marks, by its label or else by its position.

        It precedes the students. The row of posting policies has neither a label nor a number.
        """
        points_row = next((row for row in self.table.rows if _POINTS_LABEL in row.cells), None)
        if points_row or not self.is_canvas_export:
            return points_row
        for row in itertools.filterfalse(self._is_student_row, self.table.rows):
            label = row.cells[self.name_column]
            if label or parse_number(row.cells[self.column]) is not None:
                if points_row or any(r.line_number < row.line_number for r in self.rows):
                    raise ValueError(
                        f"{self.path}, line {row.line_number}: {label!r} has no ID. Delete "
                        f"the row, or label it {_POINTS_LABEL!r} if it holds the maximum marks"
                    )
                points_row = row
        return points_row

    def _find_column(self, assignment: Assignment, expected_title: str) -> int:
        header = self.table.header
        mark_columns = [i for i, name in enumerate(header) if _MARK_HEADING.fullmatch(name)]
        matches = []
        if expected_title:
            for i, name in enumerate(header):
                if _equals_any(expected_title, name, _HEADING_SUFFIX.sub("", name)):
                    matches.append(i)
            titles = [expected_title]
        elif len(mark_columns) == 1:
            return mark_columns[0]
        else:
            heading = assignment.student_cells[0].source.partition("\n")[0]
            titles = [assignment.name, heading.partition(": ")[2] or assignment.name]
        matches = matches or [
            i for i in mark_columns if any(t.casefold() in header[i].casefold() for t in titles)
        ]
        if len(matches) != 1:
            indices = matches or mark_columns or range(len(header))
            choices = "".join(f"\n  {header[i]}" for i in indices)
            raise ValueError(f"{self.path}: set COLUMN to the one to fill in, from{choices}")
        return matches[0]

    def _get_maximum(self) -> str:
        """Return the column's maximum, as the file writes it."""
        if match := re.search(r"\[[^\[]*: ([\d.,]+)[^\[]*\] ?\|", self.table.header[self.column]):
            return match[1]
        if self.points_row:
            return self.points_row.cells[self.column]
        index = self.table.find_column("Maximum Grade")
        if index is None and self.table.get_cell(self.rows[0], "ID")[:1].isalpha():
            index = self.column + 1  # Moodle's worksheet in another language
        return "".join(self.rows[0].cells[index : index + 1]) if index else ""

    def _get_label(self, row: Row) -> str:
        name = " ".join(filter(None, (self.table.get_cell(row, name) for name in _NAME_COLUMNS)))
        ids = (self.table.get_cell(row, column) for column in _ID_COLUMNS)
        student_id = next(filter(None, ids), row.cells[0])
        label = f"{name} ({student_id})" if name not in ("", student_id) else student_id
        return label.encode(errors="replace").decode()

    def _find_rows(self, student: Student) -> list[Row]:
        """Return the rows that match ``student`` in the first column in which any does."""
        for column in _PLATFORM_ID_COLUMNS.get(student.platform, _ID_COLUMNS):
            if (index := self.table.find_column(column)) is None:
                continue
            for student_id in dict.fromkeys(student.ids):
                is_match = functools.partial(_matches_id, student, student_id, column)
                if rows := [row for row in self.rows if is_match(row.cells[index])]:
                    return [row for row in rows if not self._has_other_name(student, row)]
        return []

    def _has_other_name(self, student: Student, row: Row) -> bool:
        """Moodle numbers groups too, so a group's number may be some other participant's."""
        submitted_words = _split_words(student.name)
        row_words = _split_words(self.table.get_cell(row, "Full name"))
        has_names = student.platform == MOODLE and submitted_words - {"participant"} and row_words
        return bool(has_names) and submitted_words.isdisjoint(row_words)

    def _get_id_columns(self) -> list[int]:
        """Return the columns by which the platform's import finds a student."""
        table = self.table
        section = table.find_column("Section")
        if section and table.find_column("Student", "LastName") == 0 and section < self.column:
            return list(range(section + 1))  # Canvas finds them by index; custom columns follow
        columns = {table.find_column(name) for name in [*_ID_COLUMNS, *_NAME_COLUMNS, "Section"]}
        # Moodle needs the time of the last grade, and by it refuses to replace a newer one.
        if (modified := table.find_column("Last modified (grade)")) is not None:
            columns.add(modified)
        elif re.fullmatch(r"\D+\d+", table.get_cell(self.rows[0], *_PLATFORM_ID_COLUMNS[MOODLE])):
            # The heading is in another language, so keep the columns of times.
            later_columns = range(self.column + 1, len(table.header))
            columns.update(
                i for i in later_columns if all(_TIME.fullmatch(r.cells[i]) for r in self.rows)
            )
        return [column for column in columns if column is not None]

    def _encode_upload(self, marks: dict[int, str]) -> bytes:
        """Return the file with ``marks``, whose keys are line numbers."""
        columns = sorted({*self._get_id_columns(), self.column})
        rows = [self.table.header_row.raw_cells]
        if self.points_row:
            rows.append(cells := list(self.points_row.raw_cells))
            if _POINTS_LABEL not in self.points_row.cells:  # or Canvas imports it as a student
                cells[self.name_column] = f"    {_POINTS_LABEL}"
        for row in self.rows:
            if row.line_number in marks:
                rows.append(cells := list(row.raw_cells))
                cells[self.column] = marks[row.line_number]
        return self.table.encode_rows([[row[column] for column in columns] for row in rows])

    def write_upload(self, totals: list[tuple[Student, float | None]], target: Path) -> list[str]:
        """Write the upload to ``target`` with ``totals``, and report who was left out."""
        exclusions, matches = defaultdict(list), defaultdict(list)
        for student, total in totals:
            rows = self._find_rows(student)
            if len(rows) != 1:
                reason = "that match several rows" if rows else "not in the gradebook"
                exclusions[f"Unmatched, submissions {reason}"].append(student.label)
            for row in rows:
                matches[row.line_number].append((student, total) if len(rows) == 1 else None)
        if not matches:
            raise ValueError(f"no submission matches a row of {self.path}: is it this class's?")

        maximum = self._get_maximum()
        if self.points_row and maximum and parse_number(maximum) is None:
            raise ValueError(
                f"{self.path}, line {self.points_row.line_number}: the points possible "
                f"({maximum!r}) are not a number. Export the gradebook again"
            )
        scale = (parse_number(maximum) or self.out_of) / self.out_of
        uses_decimal_comma = "," in maximum or (self.table.delimiter == ";" and "." not in maximum)
        decimal_separator = "," if uses_decimal_comma else "."
        heading, values, incomplete_count = self.table.header[self.column], {}, 0
        for row in self.rows:
            old_mark, row_matches = row.cells[self.column], matches[row.line_number]
            if not row_matches:
                exclusions["Missing, no submission"].append(self._get_label(row))
            elif len(row_matches) > 1 or not row_matches[0]:
                exclusions["Unchanged, no unique submission matches"].append(self._get_label(row))
            elif (total := row_matches[0][1]) is None:
                incomplete_count += 1
            elif parse_number(old_mark) != (new_mark := round(total * scale, 2)):
                if _NO_MARK.fullmatch(old_mark):
                    values[row.line_number] = f"{new_mark:g}".replace(".", decimal_separator)
                else:
                    reason = "Unchanged, already has a mark (clear it to have it replaced)"
                    exclusions[reason].append(
                        f"{self._get_label(row)} has {old_mark}, and earned {new_mark:g}"
                    )
        replace_file(target, self._encode_upload(values))
        scaled = f", scaled from {self.out_of} to {maximum}" if scale != 1 else ""
        return [
            f"Filled in {len(values)} of {len(self.rows)} under {heading!r}{scaled}: {target}",
            *[f"  Unchanged, as marks are still to enter or confirm: {incomplete_count}"]
            * bool(incomplete_count),
            *("\n    ".join([f"  {reason}:", *names]) for reason, names in exclusions.items()),
        ]


def _split_words(name: str) -> set[str]:
    return set(re.findall(r"[a-z]+", unicodedata.normalize("NFKD", name).casefold()))


def _equals_any(text: str, *others: str) -> bool:
    folded = [unicodedata.normalize("NFC", value).casefold().strip() for value in (text, *others)]
    return folded[0] in folded[1:]


def _matches_id(student: Student, student_id: str, column: str, cell: str) -> bool:
    if student.platform == MOODLE:  # "Participant 123", in any language
        return bool(re.fullmatch(rf"\D+{student_id}", cell))
    shortened = cell.partition("@")[0] if "Email" in column else re.sub(r"^(\d+)\.0$", r"\1", cell)
    return _equals_any(student_id, cell, shortened)
