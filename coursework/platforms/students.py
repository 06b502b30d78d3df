"""Group the files of a download by student, from their names."""

import os.path
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from .archives import File

CANVAS, MOODLE, BLACKBOARD = "Canvas", "Moodle", "Blackboard"
_NAME_PATTERNS = {
    MOODLE: re.compile(r"(?P<name>.*?)_(?P<id>\d+)_assignsubmission_"),
    # The id starts with the assignment's title, and the word "attempt" may be translated.
    BLACKBOARD: re.compile(r"(?P<id>.+_.+?)_[^\W\d_]+_(?P<attempt>\d{4}(-\d\d){5})(_|\.txt$)"),
    CANVAS: re.compile(
        r"(?P<name>[^\s.]*?)_?(?<![^_])(?P<late>(?:LATE|late)_)?(?P<id>\d+|anon_[^\W_]+)_"
        r"((?P<attempt>[1-9]\d\d+)_.|(text|link)\.html$)"
    ),
}
_PLATFORM_PREFIX = re.compile(r"^.*?(_assignsubmission_[a-z]+_|(-\d\d){5}_|_\d+_\d{3,}_)(?=.)")
# Files that are not submissions, in a directory that was assembled by hand.
_NON_SUBMISSION_NAME = re.compile(
    r"(readme|license|requirements|index)(\.(txt|md|html))?|checks\.py|tests"
    r"|.*\.(whl|csv|tsv|xlsx?|ods|bak|log)",
    re.IGNORECASE,
)
_COPY_MARKER = re.compile(
    r"^Copy of |( ?\(\d+\)|-Copy\d+|[ -]+copy( \d+)?|[- ]\d|[_ -]v\d+)$", re.I
)


class Upload(NamedTuple):
    """A file, and the metadata in the name of the entry that holds it."""

    file: File
    depth: int  #: which of the file's parts is that entry
    attempt: int = 0  #: later is greater: Canvas's number for the file, or Blackboard's time
    late: bool = False

    @property
    def entry(self) -> str:
        return self.file.parts[self.depth]

    @property
    def name(self) -> str:
        return "/".join(self.file.parts[self.depth :])

    @property
    def original_name(self) -> str:
        """The file's name without the platform's prefix."""
        is_entry = len(self.file.parts) == self.depth + 1
        return _PLATFORM_PREFIX.sub("", self.entry) if is_entry else self.file.parts[-1]

    @property
    def is_receipt(self) -> bool:
        """Whether it is Blackboard's record of an attempt, with any text that was typed there."""
        return bool(self.attempt and re.search(r"_\d{4}(-\d\d){5}\.txt$", self.entry))


@dataclass
class Student:
    """A student, and the files that they submitted."""

    platform: str  #: or "" for a name that follows no platform's pattern
    identity: str  #: the same in every download
    name: str
    ids: list[str]  #: candidate identifiers in a gradebook, the most probable last
    uploads: list[Upload] = field(default_factory=list)

    @property
    def label(self) -> str:
        has_name_and_id = self.platform and self.name and self.name != self.ids[-1]
        return f"{self.name} ({self.ids[-1]})" if has_name_and_id else self.name or self.ids[-1]


def find_students(files: list[File], assignment: str) -> tuple[list[Student], list[Upload]]:
    """Return the students in a download, and the files that belong to no student."""
    students: dict[str, Student] = {}
    for student in _group_entries(files, 0, assignment):
        if students.setdefault(student.identity, student) is not student:
            students[student.identity].uploads += student.uploads
    _resolve_blackboard_names([s for s in students.values() if s.platform == BLACKBOARD])

    is_platform_download = any(student.platform for student in students.values())
    submitters, unowned_uploads = [], []
    for student in sorted(students.values(), key=lambda s: (s.label.casefold(), s.identity)):
        names = {upload.entry for upload in student.uploads}
        is_unowned = is_platform_download or all(map(_NON_SUBMISSION_NAME.fullmatch, names))
        has_notebook = any(_may_hold_notebook(upload.file) for upload in student.uploads)
        if is_unowned and not student.platform and not has_notebook:
            unowned_uploads += student.uploads
        else:
            submitters.append(student)
    return submitters, unowned_uploads


def _may_hold_notebook(file: File) -> bool:
    return bool(re.search(r"\.ipynb|\.zip$", file.parts[-1], re.IGNORECASE))


def _group_entries(files: list[File], depth: int, assignment: str) -> Iterator[Student]:
    """Yield a student for each entry at ``depth``, descending into a directory of the class."""
    entries = defaultdict(list)
    for file in files:
        entries[file.parts[depth]].append(file)
    matches = _parse_platform_names(list(entries))
    notebook_entries = {file.parts[depth] for file in files if _may_hold_notebook(file)}
    for entry, entry_files in entries.items():
        nested_files = [file for file in entry_files if len(file.parts) > depth + 1]
        is_only_entry = notebook_entries == {entry}
        if entry in matches:
            platform, parts = matches[entry]
            attempt = int((parts.get("attempt") or "0").replace("-", ""))
            is_late = bool(parts.get("late"))
            uploads = [Upload(file, depth, attempt, is_late) for file in entry_files]
            identity = f"{platform}/{parts['id']}"
            yield Student(platform, identity, parts.get("name", ""), [parts["id"]], uploads)
        elif nested_files and _is_class_directory(nested_files, depth, assignment, is_only_entry):
            yield from _group_entries(nested_files, depth + 1, assignment)
        else:
            stem = entry if nested_files else os.path.splitext(entry)[0]
            stem = re.sub(r"(?i)(?<=.)\.(zip|ipynb)$", "", stem)
            ids = [stem, stem.removeprefix(f"{assignment}-")]
            yield Student("", stem, stem, ids, [Upload(file, depth) for file in entry_files])


def _parse_platform_names(names: list[str]) -> dict[str, tuple[str, dict[str, str]]]:
    """Return, for each name that a platform made, the platform and the name's parts."""
    matches: dict[str, tuple[str, dict[str, str]]] = {}
    for name in names:
        for platform, pattern in _NAME_PATTERNS.items():
            if match := pattern.match(name):
                matches.setdefault(name, (platform, match.groupdict(default="")))
    # Canvas gives a user one name and a file one number. So neither ann_4_101_x and bob_4_102_x
    # nor hw_4_2027_ann and hw_4_2027_bob are Canvas's names.
    canvas = {name: parts for name, (platform, parts) in matches.items() if platform == CANVAS}
    users, files = defaultdict(set), defaultdict(set)
    for name, parts in canvas.items():
        users[parts["id"]].add(parts["name"])
        files[parts["attempt"] or name].add(_COPY_MARKER.sub("", re.sub(r"\.\w+$", "", name)))
    for name, parts in canvas.items():
        if len(users[parts["id"]]) > 1 or len(files[parts["attempt"] or name]) > 1:
            del matches[name]
    return matches


def _is_class_directory(
    files: list[File], depth: int, assignment: str, is_only_entry: bool
) -> bool:
    """Whether a directory or zip wraps the work of a class, and is not one student's."""
    notebook_paths = [file.parts[depth + 1 :] for file in files if _may_hold_notebook(file)]
    platform_names = _parse_platform_names(
        list({part for parts in notebook_paths for part in parts})
    ).values()
    if len({parts["id"] for _, parts in platform_names}) > 1:
        return True
    if any(is_only_entry or platform != CANVAS for platform, _ in platform_names):
        return True
    notebook_paths = [parts for parts in notebook_paths if not parts[-1].startswith("Untitled")]
    stems = {os.path.splitext(parts[-1])[0] for parts in notebook_paths}
    originals = {_COPY_MARKER.sub("", stem) for stem in stems}
    are_copies = len(stems) < 2 or (len(originals) == 1 and originals <= {assignment, *stems})
    return is_only_entry and not (are_copies and len({parts[:-1] for parts in notebook_paths}) < 2)


def _resolve_blackboard_names(students: list[Student]) -> None:
    """Split the title from the username. Either may hold underscores, so prefer the receipt."""
    title = os.path.commonprefix([student.ids[0] for student in students]).rpartition("_")[0]
    for student in students:
        full_id = student.ids[0]
        suffixes = [full_id[match.end() :] for match in re.finditer("_", full_id)]
        min_length = len(full_id) - len(title) - 1
        student.ids = [suffix for suffix in suffixes if len(suffix) >= min_length]
        for upload in student.uploads:
            if upload.file.path and upload.is_receipt:
                first_line = upload.file.path.read_text("utf-8-sig", "replace").partition("\n")[0]
                match = re.fullmatch(r"[^:]+: (.{1,100}) \((.+)\)\s*", first_line)
                if match and match[2] in suffixes and match[1].isprintable():
                    student.name, student.ids = match[1], [match[2]]
