"""Everything that a marker should see of one student: their answers and their other files."""

import functools
import hashlib
import re
from dataclasses import dataclass
from pathlib import PurePath
from urllib.parse import unquote

from ..platforms.students import Upload
from ..platforms.table import decode_text
from ..source import Assignment
from .answers import Passage, find_answers, format_code_block, get_experiment_question, make_passage
from .images import make_image_urls
from .notebook import Attachment, Cell, read_cells, strip_html

_MAX_PREVIEW_LENGTH = 50_000  # characters; a longer file is only linked
# The last two were in the handouts of earlier releases.
_HANDOUT_FILE = re.compile(r"(^|/)(dpfl-[^/]*\.whl|requirements\.txt|checks\.py|tests/q\d+\.py)$")
_EMPTY_RECEIPT = re.compile(
    r"Submission Field:\s+There is no student submission text data for this assignment\.\s+"
    r"Comments:\s+There are no student comments for this assignment\."
)


@dataclass
class ExtraFile:
    """A submitted file other than the notebook that is marked."""

    upload: Upload
    is_version: bool = False  #: whether it is another version of that notebook
    is_embedded: bool = False  #: whether it is an image that a cell names, and is shown there

    @property
    def content(self) -> bytes:
        return self.upload.file.path.read_bytes() if self.upload.file.path else b""

    @property
    def is_boilerplate(self) -> bool:
        """Whether it came with the handout, or is a receipt on which nothing was typed."""
        if self.upload.is_receipt:
            text = self._read_receipt()
            return not text or bool(_EMPTY_RECEIPT.fullmatch(text))
        if self.upload.original_name == "README.txt":
            return self.content.startswith(b"## Before you start")
        return any(map(_HANDOUT_FILE.search, [self.upload.name, self.upload.original_name]))

    @property
    def stable_content(self) -> bytes:
        """What is the same in every download. A receipt also holds the current grade."""
        return self._read_receipt().encode() if self.upload.is_receipt else self.content

    def make_preview(self, assignment: Assignment) -> list[Passage]:
        """Return as much of the file as a page can show."""
        content, suffix = self.content, PurePath(self.upload.original_name).suffix.lower()
        if self.is_version or self.is_embedded or not self.upload.file.path:
            return []
        if make_image_urls(content):
            return [Passage("", (Attachment(self.upload.original_name, content),))]
        if self.upload.is_receipt:
            return [make_passage(strip_html(self._read_receipt()), [])]
        if suffix == ".ipynb":
            try:
                answers = find_answers(assignment, read_cells(self.upload.file.path))
            except ValueError:
                return []
            groups = answers.unplaced, *answers.by_question.values()
            return [passage for passages in groups for passage in passages]
        if suffix not in (".html", ".htm", ".md", ".txt", ".tex"):
            return []
        text = self._read_text()
        if suffix != ".md":
            text = strip_html(text) if suffix in (".html", ".htm") else format_code_block(text)
        passage = make_passage(text, [])
        return [passage] if len(passage.text) <= _MAX_PREVIEW_LENGTH else []

    def _read_text(self) -> str:
        return decode_text(self.content, "replace").replace("\r\n", "\n")

    def _read_receipt(self) -> str:
        """Return the part of a Blackboard receipt between its header and its list of files."""
        body = self._read_text().partition("\n\n")[2]
        return (body.rpartition("\nFiles:")[0] or body).strip()


class Work:
    """One student's notebook and other files, grouped by written question."""

    def __init__(self, assignment: Assignment, cells: list[Cell], extras: list[ExtraFile]) -> None:
        self.assignment, self.cells = assignment, cells
        self.answers = find_answers(assignment, cells)
        self.extras = [extra for extra in extras if not extra.is_boilerplate]
        for passages in self.answers.unplaced, *self.answers.by_question.values():
            passages[:] = map(self._attach_named_images, passages)

    def _attach_named_images(self, passage: Passage) -> Passage:
        text = unquote(passage.text).casefold()
        for extra in sorted(self.extras, key=lambda extra: -extra.upload.attempt):
            name = extra.upload.original_name
            is_attached = name in (file.name for file in passage.files)
            is_named = re.search(rf"(?<![\w.-]){re.escape(name.casefold())}", text)
            if is_named and not is_attached and make_image_urls(extra.content):
                passage = passage._replace(files=(*passage.files, Attachment(name, extra.content)))
                extra.is_embedded = True
        return passage

    def get_related_questions(self, question: str) -> list[str]:
        """Return the questions whose plots and printed output are marked with ``question``."""
        if (experiment := get_experiment_question(self.assignment, question)) is None:
            return [question]
        if experiment in self.answers.with_heading:
            return [question, experiment]
        # The experiment's cells are under another heading.
        return [question, "", *self.assignment.automatic_marks]

    def get_code_cells(self, questions: list[str]) -> dict[int, Cell]:
        """Return the code cells under ``questions``, by their index among all code cells."""
        code_cells = enumerate(self.answers.code_cells)
        return {i: cell for i, (cell, question) in code_cells if question in questions}

    def get_saved_output(self, question: str) -> list[Cell]:
        """Return the cells related to ``question`` that were saved with printed output."""
        return [
            cell
            for cell in self.get_code_cells(self.get_related_questions(question)).values()
            if (cell.text_output or cell.rich_output) and not cell.source.startswith("grader.")
        ]

    @functools.cached_property
    def extra_file_hashes(self) -> list[bytes]:
        """The hash of each file that may hold an answer to any question."""
        extras = [extra for extra in self.extras if not (extra.is_version or extra.is_embedded)]
        return sorted({hashlib.sha256(extra.stable_content).digest() for extra in extras})
