"""Write the page from which written answers are marked, and the files to which it links."""

import functools
import hashlib
import re
from pathlib import Path, PurePath
from typing import NamedTuple
from urllib.parse import quote

from ..platforms.students import Student, Upload
from ..source import Assignment, get_code_sources
from ..submissions.answers import (
    Passage,
    count_handout_lines,
    format_code_block,
    hash_line,
    make_passage,
)
from ..submissions.images import make_image_urls
from ..submissions.notebook import Attachment
from .grades import Grade
from .rendering import render_page

# A copy keeps these suffixes. Any other, such as .html or .svg, could run a script when opened.
_SAFE_SUFFIX = re.compile(
    r"\.(pdf|png|jpe?g|gif|webp|bmp|tiff?|hei[cf]|avif|docx?|odt|rtf|pages|pptx|xlsx|ipynb|txt"
    r"|mp[34]|m4a|mov|zip|7z|rar|tar|t?gz)",
    re.IGNORECASE,
)
_COPY_NAME = re.compile(r"[0-9a-f]{12}-.*")


class _Listing(NamedTuple):
    """One code cell on the page."""

    lines: list[tuple[str, bool]]  #: each with whether the student wrote it
    is_unchanged: bool  #: whether the whole cell equals one of the handout
    output: str


class _FileCopies:
    """The directory beside the marking page. A download may be a zip, which cannot be linked."""

    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self.names: set[str] = set()

    def add_file(self, name: str, content: bytes) -> str:
        """Save a copy, and return its URL relative to the page."""
        name = re.sub(r"[^\w.-]+", "-", name, flags=re.ASCII)[-80:]
        if not _SAFE_SUFFIX.fullmatch(PurePath(name).suffix):
            image_url = "".join(make_image_urls(content)[:1])
            subtype = re.match(r"data:image/(png|jpeg|gif|webp)", image_url)
            name += f".{subtype[1]}" if subtype else ".bin" if b"\0" in content[:1000] else ".txt"
        name = f"{hashlib.sha256(content).hexdigest()[:12]}-{name}"
        if name not in self.names:
            self.directory.mkdir(exist_ok=True)
            (self.directory / name).write_bytes(content)
            self.names.add(name)
        return quote(f"{self.directory.name}/{name}", errors="surrogateescape")

    def remove_unused(self) -> None:
        for path in self.directory.glob("*"):
            if _COPY_NAME.fullmatch(path.name) and path.name not in self.names:
                path.unlink()


def write_marking_page(
    assignment: Assignment,
    grades: list[Grade],
    unowned_uploads: list[Upload],
    sheet_name: str,
    path: Path,
    files_directory: Path,
) -> None:
    """Write every answer beside its question's guide, and then every student's code."""
    unmatched_uploads = unowned_uploads + [
        upload
        for grade in grades
        if not (grade.submission.cells or grade.submission.student.platform)
        for upload in grade.submission.student.uploads
    ]
    copies = _FileCopies(files_directory)
    page = render_page(
        "marking.html",
        assignment=assignment,
        grades=grades,
        unowned_uploads=unowned_uploads,
        sheet_name=sheet_name,
        add_file=copies.add_file,
        get_plots=_get_plots,
        get_printed_output=_get_printed_output,
        find_uploads_by_name=functools.partial(_find_uploads_by_name, unmatched_uploads),
        make_listings=functools.partial(_make_listings, assignment),
    )
    path.write_bytes(page)
    copies.remove_unused()


def _get_plots(grade: Grade, question: str) -> list[Attachment]:
    """Return the experiment's plots, and any that the answer draws but did not save."""
    work = grade.submission.work
    related_questions = work.get_related_questions(question)
    if grade.code_result:
        images = [p.image for p in grade.code_result.plots if p.question in related_questions]
    else:
        cells = work.get_code_cells(related_questions).values()
        images = [image for cell in cells for image in cell.images]
    passages = work.answers.by_question[question] + work.answers.unplaced
    shown = [file.content for passage in passages for file in passage.files]
    return [Attachment("plot", image) for image in images if image not in shown]


def _get_printed_output(grade: Grade, question: str) -> list[Passage]:
    """Return the experiment's saved output, which the student wrote about, or else the run's."""
    work = grade.submission.work
    if saved_cells := work.get_saved_output(question):
        shown = work.get_code_cells([question]).values()  # these are part of the answer
        texts = [
            c.rich_output + format_code_block(c.text_output) for c in saved_cells if c not in shown
        ]
    elif grade.code_result:
        indices = work.get_code_cells(work.get_related_questions(question))
        texts = [format_code_block(grade.code_result.outputs[index]) for index in indices]
    else:
        texts = []
    return [make_passage(text, []) for text in texts if text]


def _make_listings(assignment: Assignment, grade: Grade) -> list[_Listing]:
    """Return every code cell, exactly as it was sent to the sandbox."""
    handout_lines = count_handout_lines(assignment, "code")
    handout_cells = get_code_sources(assignment.student_cells)
    code = grade.submission.code
    outputs = grade.code_result.outputs if grade.code_result else [""] * len(code)
    return [
        _Listing(
            [(line, hash_line(line) not in handout_lines) for line in source.split("\n")],
            source in handout_cells,
            output,
        )
        for source, output in zip(code, outputs, strict=True)
    ]


def _find_uploads_by_name(uploads: list[Upload], student: Student) -> list[Upload]:
    """Return others' uploads that contain this student's name, as ann-proof.pdf does."""
    names = "|".join(re.escape(name) for name in [student.name, *student.ids] if name)
    pattern = re.compile(rf"(?<![^\W_])({names})(?![^\W_])", re.IGNORECASE)
    return [u for u in uploads if u not in student.uploads and pattern.search(u.name)]
