"""Group by question everything that a student added to the handout.

A line is the student's unless it was handed out, today or by a release in handouts.json.
"""

import functools
import hashlib
import itertools
import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from ..source import PROMPT, Assignment
from .notebook import Attachment, Cell, extract_embedded_files

HANDOUTS_PATH = Path(__file__).with_name("handouts.json")
_HEADING = re.compile(r"#+ *Question (\d+)\b")
_STUDENT_HEADING = re.compile(
    r"(?:#+[ *]*|\*\*)(?:Question|Answer(?: to Question)?|Q) ?(\d+)\b", re.I
)


class Passage(NamedTuple):
    """A student's part of one cell."""

    text: str  #: Markdown
    files: tuple[Attachment, ...] = ()


@dataclass
class Answers:
    """A notebook's passages, by written question."""

    by_question: dict[str, list[Passage]]
    unplaced: list[Passage] = field(default_factory=list)  #: under no written question
    with_heading: set[str] = field(default_factory=set)  #: the questions that still have a heading
    #: Each code cell, with the question whose heading precedes it, or "".
    code_cells: list[tuple[Cell, str]] = field(default_factory=list)

    def get_text(self, question: str) -> str:
        return "\n\n".join(passage.text for passage in self.by_question[question])


def hash_line(line: str) -> str:
    """Return the form in which handouts.json stores ``line``."""
    return hashlib.sha256(line.strip().encode()).hexdigest()[:8]


def hash_handout(assignment: Assignment) -> dict[str, str]:
    """Return the current handout's entry in handouts.json: its lines' hashes, by kind of cell."""
    lines: dict[str, list[str]] = {"markdown": [], "code": []}
    for cell in assignment.student_cells:
        lines[cell.cell_type] += map(hash_line, filter(str.strip, cell.source.split("\n")))
    return {kind: " ".join(digests) for kind, digests in lines.items()}


@functools.cache
def read_released_handouts() -> dict[str, dict[str, dict[str, str]]]:
    return json.loads(HANDOUTS_PATH.read_bytes())


def count_handout_lines(assignment: Assignment, kind: str) -> Counter[str]:
    """Return each line digest's greatest count in any version of the handout."""
    lines = Counter(hash_handout(assignment)[kind].split())
    for version in read_released_handouts().values():
        if assignment.name in version:
            lines |= Counter(version[assignment.name][kind].split())
    return lines


def get_experiment_question(assignment: Assignment, question: str) -> str | None:
    """Return the coding question whose output this written question discusses, if there is one."""
    for first, second in itertools.pairwise(assignment.titles):
        if second == question and first in assignment.automatic_marks:
            return first
    return None


def find_answers(assignment: Assignment, cells: list[Cell]) -> Answers:
    """Return what the student added, including code, outputs and text in a question's cell."""
    answers = Answers({question: [] for question in assignment.written_marks})
    handout_code = count_handout_lines(assignment, "code")
    experiments = {
        get_experiment_question(assignment, question) for question in assignment.written_marks
    }
    reader = _MarkdownReader(assignment, cells)
    for cell in cells:
        if cell.kind == "markdown":
            located = list(reader.split_passages(cell))
        else:
            answers.code_cells.append((cell, reader.question))
            lines = [line.strip() for line in cell.source.split("\n") if line.strip()]
            is_edited = any(hash_line(line) not in handout_code for line in lines)
            if reader.get_questions():
                is_answer = is_edited or bool(cell.images or cell.attachments)
            else:  # of code that the checks mark, only what may be meant for a reader
                has_images = cell.images and reader.question not in experiments
                has_output = cell.rich_output or has_images
                is_comment = reader.question and all(line.startswith("#") for line in lines)
                is_answer = is_edited and bool(has_output or cell.attachments or is_comment)
            located = [(reader.get_questions(), make_code_passage(cell))] if is_answer else []
        for questions, passage in located:
            for passages in [answers.by_question[q] for q in questions] or [answers.unplaced]:
                passages.append(passage)
    answers.with_heading = reader.with_heading
    return answers


class _MarkdownReader:
    """Iterates over the Markdown cells, and tracks the current question."""

    def __init__(self, assignment: Assignment, cells: list[Cell]) -> None:
        self.assignment = assignment
        self.remaining_lines = count_handout_lines(assignment, "markdown")
        self.handout_lines = set(self.remaining_lines)
        lines = [x for cell in cells if cell.kind == "markdown" for x in cell.source.split("\n")]
        self.intact_headings = {self._match_handout_heading(line) for line in lines}
        self.with_heading: set[str] = set()
        self.question = ""
        self.named_question = ""  # named by a student's heading that is under another question

    def get_questions(self) -> list[str]:
        """Return the written questions to which the current line belongs."""
        return [
            q for q in self.assignment.written_marks if q in (self.question, self.named_question)
        ]

    def split_passages(self, cell: Cell) -> Iterator[tuple[list[str], Passage]]:
        """Yield the student's part of a cell, split where the question changes."""
        segments = [
            (questions, "\n".join(line for _, line in lines).strip())
            for questions, lines in itertools.groupby(
                self._find_student_lines(cell), key=lambda pair: pair[0]
            )
        ]
        segments = [(questions, text) for questions, text in segments if text]
        unreferenced = list(cell.attachments)
        for questions, text in segments:
            referenced = [a for a in cell.attachments if unquote(a.name) in unquote(text)]
            unreferenced = [
                attachment for attachment in unreferenced if attachment not in referenced
            ]
            yield questions, make_passage(text, referenced)
        if unreferenced or cell.rich_output:
            yield self.get_questions(), make_passage(cell.rich_output, unreferenced)

    def _find_student_lines(self, cell: Cell) -> Iterator[tuple[list[str], str]]:
        after_handout_text = False
        for line in cell.source.split("\n"):
            self._follow_heading(line)
            digest = hash_line(line)
            # A repeated handout line is a quotation. A bare $$ counts only after handout text.
            if self.remaining_lines[digest] and (after_handout_text or len(line.strip()) > 3):
                self.remaining_lines[digest] -= 1
                after_handout_text = True
            else:
                yield self.get_questions(), line.replace(PROMPT, "")

    def _match_handout_heading(self, line: str) -> str:
        heading = _HEADING.match(line)
        return f"q{heading[1]}" if heading and hash_line(line) in self.handout_lines else ""

    def _follow_heading(self, line: str) -> None:
        if not (heading := _STUDENT_HEADING.match(line)):
            return
        question = f"q{heading[1]}"
        is_heading_edited = question in self.assignment.titles.keys() - self.intact_headings
        if self._match_handout_heading(line) or is_heading_edited:
            self.question, self.named_question = question, ""
            self.with_heading.add(question)
        else:
            self.named_question = question


def make_passage(text: str, files: list[Attachment]) -> Passage:
    """Return a passage with ``files``, and with the files embedded in ``text``."""
    text, embedded = extract_embedded_files(text)
    return Passage(text, (*embedded, *files))


def make_code_passage(cell: Cell) -> Passage:
    """Return a code cell with its saved outputs."""
    parts = [
        format_code_block(cell.source, "python"),
        cell.rich_output,
        format_code_block(cell.text_output),
    ]
    images = [Attachment(f"output-{i}", image) for i, image in enumerate(cell.images, 1)]
    return make_passage("\n\n".join(filter(None, parts)), [*images, *cell.attachments])


def format_code_block(text: str, language: str = "") -> str:
    """Return Markdown that shows ``text`` verbatim."""
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}{language}\n{text.strip()}\n{fence}" if text.strip() else ""
