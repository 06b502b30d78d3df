"""Read an assignment's Markdown source into its notebooks and its checks."""

import ast
import hashlib
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

PACKAGE_DIRECTORY = Path(__file__).parent
NAMES = sorted(path.stem for path in (PACKAGE_DIRECTORY / "assignments").glob("*.md"))
DEFAULT_SEED = "demo"
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
PROMPT = "*Double-click here, and replace this line with your answer.*"
PREAMBLE = (PACKAGE_DIRECTORY / "preamble.md").read_text("utf-8")
_PYTHON_VERSIONS = "This notebook needs Python 3.13 or 3.14. It also runs on Colab."
#: The function that installs libraries, which the chapters' notebooks have too.
INSTALLER_PATH = PACKAGE_DIRECTORY.parent / "chapters" / "_ext" / "install.py"
#: The set-up cell, with the installer's text in place of its import. handout.py fills it in.
SETUP_CELL = re.sub(
    r"from chapters\._ext\.install import .*\n",
    lambda _: INSTALLER_PATH.read_text("utf-8"),
    (PACKAGE_DIRECTORY / "building" / "_setup.py").read_text("utf-8").strip(),
)

_FENCE = re.compile(r"^```python *(.*)\n((?s:.*?))^```$", re.MULTILINE)
_QUESTION = re.compile(r"## Question (\d+): .*?(?:\(written, (\d+) marks\))?$", re.MULTILINE)
_SOLUTION_BLOCK = re.compile(
    r"(?ms)^( *)# BEGIN SOLUTION( NO PROMPT)? *\n(?:(?!# BEGIN SOLUTION).)*?# END SOLUTION *\n"
)
_SOLUTION_LINE = re.compile(r"(?m)^( *(?:[\w.]+(?:, *[\w.]+)* = )?).*# ?SOLUTION *$")
_ANSWER = "### Model answer"
_GUIDE = "### Marking guide"


class Guide(NamedTuple):
    """What the marker of a written question needs, in Markdown."""

    question: str
    model_answer: str
    marking_guide: str


@dataclass
class Assignment:
    """One assignment, as set for one cohort."""

    name: str
    seed: str
    solution_cells: list[NotebookNode] = field(default_factory=list)
    student_cells: list[NotebookNode] = field(default_factory=list)
    # These are by question.
    public_checks: dict[str, str] = field(default_factory=dict)  #: source code
    all_checks: dict[str, str] = field(default_factory=dict)  #: with the hidden checks
    automatic_marks: dict[str, int] = field(default_factory=dict)
    written_marks: dict[str, int] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)
    guides: dict[str, Guide] = field(default_factory=dict)  #: of the written questions
    #: The functions that students implement, in order, and the question of each.
    functions: dict[str, str] = field(default_factory=dict)

    @property
    def automatic_total(self) -> int:
        return sum(self.automatic_marks.values())

    @property
    def total_marks(self) -> int:
        return self.automatic_total + sum(self.written_marks.values())

    @property
    def label(self) -> str:
        """The name that distinguishes one cohort's notebooks from another's."""
        return f"{self.name}, cohort {self.seed}"

    @property
    def seed_line(self) -> str:
        """The line of code from which every instance is drawn."""
        number = int.from_bytes(hashlib.sha256(self.label.encode()).digest()[:4])
        return f"SEED = {number}  # {self.label}"

    def make_notebook(self, cells: list[NotebookNode]) -> NotebookNode:
        """Return a notebook of copies of ``cells``, with reproducible ids."""
        cells = [nbformat.from_dict({**cell, "id": f"cell-{i}"}) for i, cell in enumerate(cells)]
        return new_notebook(cells=cells, metadata={"kernelspec": KERNEL})


def get_code_sources(cells: list[NotebookNode]) -> list[str]:
    """Return the source of each code cell."""
    return [cell.source for cell in cells if cell.cell_type == "code"]


def load_assignment(name: str, seed: str) -> Assignment:
    """Return the assignment ``name`` for the cohort ``seed``."""
    if name not in NAMES:
        raise ValueError(f"NAME is {name!r}, but it must be one of {', '.join(NAMES)}")
    path = PACKAGE_DIRECTORY / "assignments" / f"{name}.md"
    return parse_assignment(name, seed, path.read_text("utf-8"))


def parse_assignment(name: str, seed: str, text: str) -> Assignment:
    """Parse the source ``text``, whose format docs/coursework.md describes."""
    if not re.fullmatch(r"[\w.-]{1,60}", seed, re.ASCII):
        raise ValueError(f"SEED is {seed!r}, but it must be 1 to 60 of A-Z a-z 0-9 . _ -")
    assignment = Assignment(name, seed)
    opening, *sections = re.split(r"^(?=## )", text, flags=re.MULTILINE)
    opening = f"{opening.rstrip()}\n\n{_PYTHON_VERSIONS}\n"
    shared_blocks: list[tuple[str, str]] = []  # (kind, code), for every later question's checks
    for section in [opening, PREAMBLE.replace("SEED = 0", assignment.seed_line), *sections]:
        _add_section(assignment, section, shared_blocks)
    rubric = "".join(section for section in sections if section.startswith("## Rubric"))
    for question, guide in assignment.guides.items():
        marking = f"{guide.marking_guide}\n\n{rubric}".strip()
        assignment.guides[question] = guide._replace(marking_guide=marking)
    for cell in assignment.student_cells:
        if re.search(r"SOLUTION|@marks|(?i:# *model answer|# *marking guide)", cell.source):
            raise ValueError(f"{name}: students would see this cell:\n{cell.source}")
    return assignment


def _add_section(assignment: Assignment, text: str, shared_blocks: list[tuple[str, str]]) -> None:
    heading = _QUESTION.match(text)
    question = f"q{heading[1]}" if heading else ""
    location = f"{assignment.name}, {text.splitlines()[0]!r}"
    text, _, answer = text.partition(_ANSWER)
    if bool(answer) != bool(heading and heading[2]):
        raise ValueError(f"{location}: a written question, and no other, needs {_ANSWER!r}")
    if question in assignment.automatic_marks | assignment.written_marks:
        raise ValueError(f"{location}: an earlier question has the same number")
    if heading:
        assignment.titles[question] = re.sub(r" *\(written.*", "", heading[0].removeprefix("## "))
    if heading and not answer:
        points = sum(map(int, re.findall(r"^@marks\((\d+)\)", text, re.MULTILINE)))
        assignment.automatic_marks[question] = points
        text = text.replace("\n", f" ({points} marks)\n", 1)

    check_blocks: list[tuple[str, str]] = []
    parts = ["", *_FENCE.split(text)]  # prose, and then kind, code, prose for each fence
    for kind, code, prose in zip(["", *parts[2::3]], parts[::3], parts[1::3], strict=True):
        if kind not in ("", "given", "public", "hidden", "set-up"):
            raise ValueError(f"{location}: the code block 'python {kind}' is of no known kind")
        if kind == "set-up":
            _add_cell(assignment, new_code_cell(SETUP_CELL))
        elif kind:
            (check_blocks if question and kind != "given" else shared_blocks).append((kind, code))
        if code and kind in ("", "given"):
            student_code = _remove_solutions(code, location)
            _add_cell(assignment, new_code_cell(code.strip()), new_code_cell(student_code))
            if question and not kind and not answer:
                function_names = re.findall(r"^def (\w+)", student_code, re.MULTILINE)
                assignment.functions |= dict.fromkeys(function_names, question)
        if prose.strip():
            _add_cell(assignment, new_markdown_cell(prose.strip()))

    if heading and answer:
        assignment.written_marks[question] = int(heading[2])
        model, _, guide = answer.partition(_GUIDE)
        statement = _FENCE.sub("", text).partition("\n")[2]
        assignment.guides[question] = Guide(statement.strip(), model.strip(), guide.strip())
        answer_cell = new_markdown_cell(_ANSWER + answer.rstrip())
        _add_cell(assignment, answer_cell, new_markdown_cell(PROMPT))
    elif heading:
        blocks = [*shared_blocks, *check_blocks]
        assignment.all_checks[question] = "\n\n".join(code for _, code in blocks)
        assignment.public_checks[question] = "\n\n".join(
            code for kind, code in blocks if kind != "hidden"
        )
        if "@marks" in assignment.public_checks[question]:
            raise ValueError(f"{location}: a check with marks must be in a 'python hidden' block")
        _require_messages(assignment.all_checks[question], location)
        _add_cell(assignment, new_code_cell(f'grader.check("{question}")'))


def _require_messages(code: str, location: str) -> None:
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Assert) and not node.msg:
            raise ValueError(f"{location}: `{ast.unparse(node)}` needs a message")
        if not isinstance(node, ast.FunctionDef) or ast.get_docstring(node):
            continue
        if ast.unparse(node).startswith("@marks"):
            raise ValueError(f"{location}: {node.name} needs a docstring, which is its message")


def _add_cell(
    assignment: Assignment, cell: NotebookNode, student_cell: NotebookNode | None = None
) -> None:
    assignment.solution_cells.append(cell)
    assignment.student_cells.append(student_cell or cell)


def _remove_solutions(code: str, location: str) -> str:
    """Return ``code`` as students get it, with ``...`` in place of each solution."""
    code = _SOLUTION_BLOCK.sub(lambda match: "" if match[2] else f"{match[1]}...\n", code + "\n")
    if re.search(r"# (BEGIN|END) SOLUTION", code):
        raise ValueError(f"{location}: BEGIN SOLUTION and END SOLUTION do not pair up")
    code = _SOLUTION_LINE.sub(r"\1...", code).strip()
    try:
        ast.parse(code)
    except SyntaxError:  # as when "# SOLUTION" ends a statement of several lines
        raise ValueError(f"{location}: students would see this invalid code:\n{code}") from None
    return code
