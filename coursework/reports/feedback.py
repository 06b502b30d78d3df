"""Write each student's feedback, and pack it in the form that their platform accepts."""

import io
import re
import zipfile
from collections import Counter
from pathlib import Path, PurePath

import nbformat
from nbformat.v4 import new_markdown_cell, new_notebook

from ..platforms.students import CANVAS, MOODLE
from ..source import KERNEL, Assignment
from ..submissions.answers import Passage
from ..submissions.images import make_image_urls
from ..submissions.notebook import Attachment
from .grades import Grade
from .rendering import format_mark, render_page
from .sheet import CODE


def _escape_markdown(text: str) -> str:
    """Return Markdown that shows ``text`` verbatim, in Jupyter and Colab too."""
    escaped = re.sub(r"[\\`*_\[\]<>&$|~]", lambda match: f"&#{ord(match[0])};", text)
    return escaped.replace("\n", "<br>")


def _make_passages(assignment: Assignment, grade: Grade) -> list[Passage]:
    texts = [_format_marks_table(assignment, grade), *_format_code_feedback(assignment, grade)]
    commented_questions = [
        question for question in assignment.written_marks if grade.entries[question].comment
    ]
    if commented_questions:
        texts.append("## Your marker's comments")
    for question in commented_questions:
        texts.append(f"### {assignment.titles[question]}\n\n{grade.entries[question].comment}")
    passages = [Passage(text) for text in texts if text]

    all_plots = grade.code_result.plots if grade.code_result else []
    plots = [plot for plot in all_plots if make_image_urls(plot.image)]
    if plots:
        passages.append(Passage("## Your plots"))
    for question in dict.fromkeys(plot.question for plot in plots):
        files = [Attachment("Your plot", plot.image) for plot in plots if plot.question == question]
        title = assignment.titles.get(question)
        passages.append(Passage(f"### {title}" if title else "", tuple(files)))
    return passages


def _format_marks_table(assignment: Assignment, grade: Grade) -> str:
    questions = grade.code_result.questions if grade.code_result else {}
    rows: list[tuple[str, float | None, int]] = [
        (assignment.titles[name], q.marks, q.max_marks) for name, q in questions.items()
    ]
    if (override := grade.entries[CODE].mark) is not None:
        qualifier = " in place of the marks above" if grade.code_result else ""
        title = f"All the code, as judged by your marker{qualifier}"
        rows.append((title, override, assignment.automatic_total))
    elif not grade.code_result:
        rows.append(("All the code", None, assignment.automatic_total))
    for name, max_marks in assignment.written_marks.items():
        rows.append((assignment.titles[name], grade.entries[name].mark, max_marks))
    lines = [
        assignment.student_cells[0].source.partition("\n")[0],
        "",
        f"Feedback for {_escape_markdown(grade.submission.student.label)}<br>"
        f"File: {_escape_markdown(grade.submission.upload.name)}",
        "",
        "| Question | Marks |",
        "| :-- | --: |",
        *(f"| {title} | {format_mark(mark)} / {max_marks} |" for title, mark, max_marks in rows),
        f"| **Total** | **{format_mark(grade.final_mark)} / {assignment.total_marks}** |",
    ]
    if grade.final_mark is None:
        lines.append("\nA dash stands for a mark that has yet to be given.")
    return "\n".join(lines)


def _format_code_feedback(assignment: Assignment, grade: Grade) -> list[str]:
    comment = grade.entries[CODE].comment
    if not grade.code_result:
        reason = _escape_markdown("; ".join(grade.notes))
        return [f"## Your code\n\nThe checks could not be run ({reason}).", comment]
    is_perfect = grade.code_result.total == assignment.automatic_total
    texts = ["## Your code" + ("\n\nIt passed every check." if is_perfect else ""), comment]
    for name, question in grade.code_result.questions.items():
        losses: Counter[str] = Counter()  # one cause may fail several checks
        for failure in question.failures:
            losses[failure.message] += failure.points
        bullets = [
            f"- **{lost} {'mark' if lost == 1 else 'marks'} lost.** {_escape_markdown(message)}"
            for message, lost in losses.items()
        ]
        if question.substituted:
            bullets.append(
                "- So that one mistake costs marks only once, this was also checked with a correct "
                f"`{', '.join(question.substituted)}` in place of yours."
            )
        if bullets:
            texts.append("\n".join([f"### {assignment.titles[name]}", "", *bullets]))
    if grade.notes:
        bullets = [f"- {_escape_markdown(note[:1].upper() + note[1:])}" for note in grade.notes]
        texts.append("\n".join(["### When the notebook was run", "", *bullets]))
    return texts


def write_feedback(assignment: Assignment, grades: list[Grade], output: Path) -> dict[str, Path]:
    """Write a page for each student who is not held back, and return the pages by key.

    Any other page that an earlier run wrote for ``output`` is removed.
    """
    (directory := output.parent / "feedback").mkdir(exist_ok=True)
    owner = output.name.encode(errors="replace").hex()
    pages: dict[str, Path] = {}
    used_names = set()
    for grade in grades:
        if grade.unconfirmed:
            continue
        name = f"{_make_name_prefix(grade)}_{assignment.name}-feedback"
        if name.casefold() in used_names:
            name += f"-{grade.submission.key}"
        used_names.add(name.casefold())
        page = pages[grade.submission.key] = directory / f"{name}.html"
        passages = _make_passages(assignment, grade)
        page.write_bytes(
            render_page("feedback.html", assignment=assignment, passages=passages, owner=owner)
        )
    for page in directory.glob("*-feedback*.html"):
        is_unused = page.stem.casefold() not in used_names
        if is_unused and f"<!-- {owner} -->".encode() in page.read_bytes():
            page.unlink()
    return pages


def _make_name_prefix(grade: Grade) -> str:
    """Return the prefix of a page's name, by which Canvas and Moodle identify the student."""
    student, upload = grade.submission.student, grade.submission.upload
    name = student.name if student.platform in (CANVAS, MOODLE) else student.label
    name = re.sub(r"[^\w ().-]+", "-", name)[:50].strip("-. ") or "student"
    if student.platform == CANVAS:
        return f"{name}_{student.ids[0]}_{upload.attempt}"
    if student.platform == MOODLE:
        return f"{name.replace('_', ' ')}_{student.ids[0]}_assignsubmission_file"
    return name


def write_feedback_zip(
    assignment: Assignment, completed: list[tuple[Grade, Path]], path: Path
) -> list[Path]:
    """Pack the pages for upload, and return those that their platform cannot return.

    With nothing to pack, leave no earlier zip to be uploaded by mistake.
    """
    platforms = {grade.submission.student.platform for grade, _ in completed} & {CANVAS, MOODLE}
    files, manual_pages = {}, []
    for grade, page in completed:
        platform = grade.submission.student.platform
        # Canvas gives the file the name of the one that was submitted, so it must have that type.
        suffix = PurePath(grade.submission.upload.entry).suffix.lower()
        if platform == CANVAS and suffix == ".ipynb":
            files[page.stem + suffix] = _make_notebook(_make_passages(assignment, grade))
        elif platform == CANVAS and suffix == ".zip":
            files[page.stem + suffix] = _make_zip({"feedback.html": page.read_bytes()})
        elif platform == CANVAS or (platforms and not platform):
            manual_pages.append(page)
        else:
            files[page.name] = page.read_bytes()
    path.unlink(missing_ok=True)
    if files:
        path.write_bytes(_make_zip(files))
    return manual_pages


def _make_notebook(passages: list[Passage]) -> bytes:
    """Return a notebook whose images are ``data:`` URLs, which need no support for attachments."""
    cells = []
    for i, (text, files) in enumerate(passages):
        images = [f"![{name}]({url})" for name, file in files for url in make_image_urls(file)]
        cells.append(new_markdown_cell("\n\n".join([text, *images]), id=f"cell-{i}"))
    notebook = new_notebook(cells=cells, metadata={"kernelspec": KERNEL})
    return nbformat.writes(notebook).encode(errors="replace")


def _make_zip(files: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            member = zipfile.ZipInfo(name)  # undated, so that grading again changes nothing
            member.external_attr = 0o644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
