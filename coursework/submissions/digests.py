"""Digests of a student's work, by which the marking sheet notices that it has changed.

Sheets store these, so the rule of a released version must never change. The first letter of a
digest gives its version.
"""

import hashlib
import re

from ..source import PROMPT
from .answers import (
    Passage,
    format_code_block,
    get_experiment_question,
    hash_handout,
    hash_line,
    make_code_passage,
    read_released_handouts,
)
from .notebook import Cell, get_code
from .selection import hash_text
from .work import Work

CODE = "code"  #: the pseudo-question whose mark replaces the automatic total
_V1, _V2, _V3 = "k", "w", "x"


def compute_digest(work: Work, question: str) -> str:
    """Return the current version's digest of all that a marker sees for ``question``."""
    if question == CODE:  # a marker may give credit for code in a Markdown cell or another file
        unplaced = _serialize_passages(work.answers.unplaced)
        return _hash_parts(_V3, [_serialize_code(work), *unplaced, *work.extra_file_hashes])
    cells = work.get_code_cells(work.get_related_questions(question)).values()
    saved_text = [cell.text_output + cell.rich_output for cell in work.get_saved_output(question)]
    saved_images = [image for cell in cells for image in cell.images]
    parts = [*_serialize_answer_v2(work, question), "".join(saved_text).encode(), *saved_images]
    if cells and not (saved_text and saved_images):  # the page shows what the code produces
        parts.append(_serialize_code(work))
    return _hash_parts(_V3, parts)


def matches_digest(work: Work, question: str, stored: str) -> bool:
    """Whether ``work`` has the digest ``stored``, by the rule of that digest's version."""
    if stored.startswith(_V1):
        text = _join_code(work) if question == CODE else _get_answer_text_v1(work, question)
        return stored == hash_text(_remove_whitespace(text))
    if stored.startswith(_V2) and question == CODE:
        code = _remove_whitespace(_join_code(work))
        return stored == _hash_parts(_V2, [code.encode()] if code else work.extra_file_hashes)
    if stored.startswith(_V2):
        return stored == _hash_parts(_V2, _serialize_answer_v2(work, question))
    return stored == compute_digest(work, question)


def omits_attachments(work: Work, question: str, stored: str) -> bool:
    """Whether ``stored`` is of version 1, which covered only text, and the answer has more."""
    if question == CODE or not stored.startswith(_V1):
        return False
    has_files = any(passage.files for passage in work.answers.by_question[question])
    return bool(has_files or work.answers.unplaced or work.extra_file_hashes)


def _serialize_code(work: Work) -> bytes:
    """Indentation counts. Blank lines, trailing spaces and the division into cells do not."""
    lines = "\n".join(get_code(work.cells)).split("\n")
    return "\n".join(line.rstrip() for line in lines if line.strip()).encode()


def _serialize_passages(passages: list[Passage]) -> list[bytes]:
    """White space and the names of files do not count."""
    text = _remove_whitespace("".join(passage.text for passage in passages))
    return [text.encode(), *(file.content for passage in passages for file in passage.files)]


def _serialize_answer_v2(work: Work, question: str) -> list[bytes]:
    """Whatever is under no written question counts for every one."""
    answers = work.answers
    questions = [question] if question in answers.with_heading else list(answers.by_question)
    passages = [p for q in questions for p in answers.by_question[q]] + answers.unplaced
    experiment = get_experiment_question(work.assignment, question)
    cells = work.get_code_cells([experiment] if experiment else []).values()
    plots = [image for cell in cells for image in cell.images]
    if not plots:
        passages += [make_code_passage(Cell("code", cell.source)) for cell in cells]
    return [*_serialize_passages(passages), *plots, *work.extra_file_hashes]


def _get_answer_text_v1(work: Work, question: str) -> str:
    """Version 1 of the sheet went with version 2 of the handouts."""
    assignment = work.assignment
    released = read_released_handouts()["2"].get(assignment.name)
    hashes = " ".join((released or hash_handout(assignment)).values())
    handout = {*hashes.split(), hash_line(assignment.seed_line)}
    answer, current_question = "", ""
    for cell in work.cells:
        lines = cell.source.split("\n")
        if cell.kind == "code":
            is_edited = any(line.strip() and hash_line(line) not in handout for line in lines)
            if current_question == question and is_edited:
                answer += format_code_block(cell.source, "python")
            continue
        for line in lines:
            if heading := re.match(r"#+ *Question (\d+)\b", line):
                current_question = f"q{heading[1]}"
            is_from_handout = hash_line(line) in handout and len(line.strip()) > 3
            if current_question == question and not is_from_handout:
                answer += line.replace(PROMPT, "")
    return answer


def _join_code(work: Work) -> str:
    return "".join(cell.source for cell in work.cells if cell.kind == "code")


def _remove_whitespace(text: str) -> str:
    return "".join(text.split())


def _hash_parts(prefix: str, parts: list[bytes]) -> str:
    hashes = b"".join(hashlib.sha256(part).digest() for part in parts)
    return prefix + hashlib.sha256(hashes).hexdigest()[:10]
