"""The sheet in which markers enter marks and comments. docs/coursework.md fixes its format."""

import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from ..platforms.table import format_cell, parse_number, read_table, write_table
from ..source import Assignment
from ..submissions.digests import CODE, compute_digest, matches_digest, omits_attachments
from ..submissions.selection import Submission

COLUMNS = [
    "student",
    "question",
    "mark",
    "out_of",
    "comment",
    "note",
    "key",
    "answer",
    "code_digest",
]
CHANGED_NOTE = "The work has changed since it was marked. Check the mark, then clear this note."
UNKNOWN_NOTE = "This row does not record which work was marked. Check it, then clear this note."
_REQUIRED_COLUMNS = ["student", "question", "mark", "comment"]
_GENERATED_COLUMNS = "student", "question", "out_of", "key", "answer", "code_digest"
_UNDECODED_BYTE = re.compile("[\udc80-\udcff]")

SheetRow = dict[str, str]


class Entry(NamedTuple):
    """What a marker entered for one answer."""

    mark: float | None = None
    comment: str = ""
    warning: str = ""  #: the note that holds the student back until a marker clears it


class Sheet:
    """The sheet's rows, validated and compared with the current submissions."""

    def __init__(self, path: Path, assignment: Assignment, submissions: list[Submission]) -> None:
        self.path = path
        self.warnings: list[str] = []
        self._submissions = {submission.key: submission for submission in submissions}
        self._names = {s.key: format_cell(s.student.label) for s in submissions}
        self._max_marks = assignment.written_marks | {CODE: assignment.automatic_total}
        self._columns, self._delimiter = COLUMNS, ","
        self._original_rows: list[SheetRow] = []
        self._rows: dict[tuple[str, str], SheetRow] = {}  # by key and question
        self._absent_rows: list[SheetRow] = []  # of students who are not in this download
        if path.exists():
            self._read_rows()
            self._flag_changed_work()
            self._warn_of_unread_workbook()

    def get_entries(self, key: str) -> dict[str, Entry]:
        """Return one student's marks and comments, by question."""
        entries = dict.fromkeys(self._max_marks, Entry())
        for question in entries:
            if row := self._rows.get((key, question)):
                # An apostrophe is typed to stop a spreadsheet from seeing a formula.
                comment = re.sub(r"^'(?=[=+\-@])", "", row["comment"])
                entries[question] = Entry(parse_number(row["mark"]), comment, _get_warning(row))
        return entries

    def save(self, unchecked_keys: set[str]) -> None:
        """Write a row for every written answer, and a ``code`` row for ``unchecked_keys``."""
        rows = []
        code_digests = {key: compute_digest(s.work, CODE) for key, s in self._submissions.items()}
        for question, max_marks in self._max_marks.items():
            for key, submission in self._submissions.items():
                if question == CODE and key not in unchecked_keys and (key, CODE) not in self._rows:
                    continue
                row = self._rows.get((key, question), dict.fromkeys(self._columns, ""))
                row.update(student=self._names[key], question=question, out_of=str(max_marks))
                row.update(key=key, answer=compute_digest(submission.work, question))
                rows.append(row | {"code_digest": code_digests[key]})
        rows += [row | {"student": format_cell(row["student"])} for row in self._absent_rows]
        if _get_state(rows) != _get_state(self._original_rows):  # otherwise keep the marker's order
            cells = [[row[column] for column in self._columns] for row in rows]
            write_table(self.path, [self._columns, *cells], self._delimiter)

    def _read_rows(self) -> None:
        required = set(_REQUIRED_COLUMNS)
        table = read_table(self.path, required.issubset, ", ".join(_REQUIRED_COLUMNS))
        self._delimiter, self._columns = table.delimiter, []
        for number, name in enumerate(table.header, 1):
            name = name.lower() if name.lower() in COLUMNS else name
            if name in COLUMNS and name in self._columns:
                raise ValueError(f"{self.path} has two columns named {name!r}")
            self._columns.append(name if name and name not in self._columns else f"column {number}")
        predates_v3 = "code_digest" not in self._columns
        self._columns += [name for name in COLUMNS if name not in self._columns]
        for table_row in table.rows:
            cells = table_row.cells
            try:
                if any(cells[len(table.header) :]):
                    raise ValueError("it has more cells than headings: put the comment in quotes")
                if cells != table.header:  # as when two markers' sheets are pasted together
                    row = dict(zip(self._columns, cells + [""] * len(COLUMNS), strict=False))
                    self._original_rows.append(row.copy())
                    self._add_row(self._migrate_encoding(row) if predates_v3 else row)
            except ValueError as error:
                raise ValueError(f"{self.path}, line {table_row.line_number}: {error}") from None
        if self._absent_rows:
            names = dict.fromkeys(repr(row["student"]) for row in self._absent_rows)
            self.warnings.append(
                f"{self.path.name} keeps, but does not count, marks for work that is not in this "
                f"download: {', '.join(names)}"
            )

    def _migrate_encoding(self, row: SheetRow) -> SheetRow:
        """Versions 1 and 2 of the sheet could also be in Windows-1252."""
        for column, value in row.items():
            if _UNDECODED_BYTE.search(value):
                text = value.encode(errors="surrogateescape").decode("cp1252", "replace")
                if not re.search(r"[^\0-\x7f]{4}|[ÂÃ][^\0-\x7f]|\ufffd", text):  # else not Western
                    row[column] = text
                    self.warnings.append(f"{self.path.name} was read as Windows-1252: {text!r}")
        return row

    def _add_row(self, row: SheetRow) -> None:
        entered = [value for column, value in row.items() if column not in _GENERATED_COLUMNS]
        if not any(entered):
            return
        if _UNDECODED_BYTE.search("".join(entered)):
            raise ValueError("its text is not UTF-8: save it as 'CSV UTF-8'")
        student, key, question = row["student"], row["key"].lower(), row["question"].lower()
        named_keys = [k for k, name in self._names.items() if _is_same_name(name, student)]
        if not key and len(named_keys) != 1:
            raise ValueError(f"there is no key, and {student!r} names no one student")
        key = key or named_keys[0]
        if key not in self._names:
            self._absent_rows.append(row)
            return
        if named_keys and key not in named_keys:
            raise ValueError(f"the key is not that of {student!r}: clear it, or correct the name")
        if question not in self._max_marks:
            raise ValueError(
                f"the question {question!r} is not one of {', '.join(self._max_marks)}"
            )
        mark, max_marks = parse_number(row["mark"]), self._max_marks[question]
        if row["mark"] and (mark is None or mark > max_marks):
            raise ValueError(f"the mark {row['mark']!r} is not a number from 0 to {max_marks}")
        if self._rows.setdefault((key, question), row) != row:
            raise ValueError(f"an earlier line also has {question} of {student!r}")

    def _flag_changed_work(self) -> None:
        """Add a note to each mark or comment that is not known to be for the current work."""
        code_digests = defaultdict(set)
        for row in self._original_rows:
            code_digests[row["key"].lower()].add(row["code_digest"].lower())
        for (key, question), row in self._rows.items():
            work, digests = self._submissions[key].work, {row["answer"].lower()}
            if question == CODE and (row["code_digest"] or not row["answer"]):
                # A row that was added by hand is for the code that the student's other rows record.
                digests = {row["code_digest"].lower()} if row["code_digest"] else code_digests[key]
            digests = digests - {""}
            if _get_warning(row) or not (row["mark"] or row["comment"]):
                continue
            if not digests or not all(matches_digest(work, question, d) for d in digests):
                row["note"] = f"{CHANGED_NOTE if digests else UNKNOWN_NOTE} {row['note']}".strip()
            elif omits_attachments(work, question, min(digests)):
                self.warnings.append(
                    f"{self._names[key]}, {question} was marked with an earlier release, whose "
                    "page left out some images, files and text. The current page may show more."
                )

    def _warn_of_unread_workbook(self) -> None:
        for suffix in ".xlsx", ".xls", ".ods", ".numbers":
            workbook = self.path.with_suffix(suffix)
            if workbook.exists() and workbook.stat().st_mtime > self.path.stat().st_mtime:
                self.warnings.append(f"{workbook.name} is not read: save it as {self.path.name}.")


def _is_same_name(first: str, second: str) -> bool:
    return first.lstrip("'") == second.lstrip("'")


def _get_warning(row: SheetRow) -> str:
    note = row["note"].casefold()
    return next((text for text in (CHANGED_NOTE, UNKNOWN_NOTE) if text.casefold() in note), "")


def _get_state(rows: list[SheetRow]) -> list[list[str]]:
    columns = "key", "question", "answer", "code_digest", "note"
    return sorted([row[column] for column in columns] for row in rows)
