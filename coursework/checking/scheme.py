"""An assignment's checks and model solution, and static checks of a submission's code."""

import ast
import re
from typing import NamedTuple

from ..source import SETUP_CELL, Assignment, get_code_sources

WRONG_COHORT_PREFIX = "made for"
_DEFINITION = re.compile(r"^ *def (\w+)\(|^(\w+(?:, *\w+)*) *= ", re.MULTILINE)
_SEED_LINE = re.compile(r"^SEED *= *\d+ *# ([\w-]+, cohort [\w.-]+)", re.MULTILINE)


class Scheme(NamedTuple):
    """An assignment's checks and model solution. Only ``handout_code`` is public."""

    tests: dict[str, str]  #: the source of each question's checks
    function_names: list[str]  #: the functions that students implement, in order
    handout_code: list[str]  #: the code cells as students get them
    model_source: str  #: the imports and function definitions of the model solution

    def get_model_source(self, name: str) -> str:
        """Return the imports, the model's function ``name``, and only the functions it uses."""
        nodes = ast.parse(self.model_source).body
        functions = {node.name: node for node in nodes if isinstance(node, ast.FunctionDef)}
        required_names = [name]
        for function in required_names:  # grows while it is read
            used_names = {n.id for n in ast.walk(functions[function]) if isinstance(n, ast.Name)}
            required_names += used_names & functions.keys() - {*required_names}
        required_nodes = [
            n for n in nodes if not isinstance(n, ast.FunctionDef) or n.name in required_names
        ]
        return "\n".join(map(ast.unparse, required_nodes))


def make_scheme(assignment: Assignment) -> Scheme:
    """Extract the scheme from an assignment's cells."""
    student_code, solution_code = (
        [source for source in get_code_sources(cells) if source != SETUP_CELL]
        for cells in (assignment.student_cells, assignment.solution_cells)
    )
    definitions = [
        ast.unparse(node)
        for source in solution_code
        for node in ast.parse(source).body
        if isinstance(node, ast.Import | ast.ImportFrom | ast.FunctionDef)
    ]
    return Scheme(
        assignment.all_checks,
        list(assignment.functions),
        [source for source in student_code if not source.startswith("grader.")],
        "\n".join(definitions),
    )


def check_cohort_label(code: list[str], label: str) -> str:
    """Return why the cells ``code`` are not for the assignment and cohort ``label``, or "".

    It reads the SEED line, since editors may drop a notebook's metadata.
    """
    other_labels = [match for match in _SEED_LINE.findall("\n".join(code)) if match != label]
    return f"{WRONG_COHORT_PREFIX} {other_labels[0]}, not for {label}" if other_labels else ""


def find_names_in_markdown(scheme: Scheme, code: list[str], markdown: list[str]) -> list[str]:
    """Return the required names that the student defined in ``markdown`` and not in ``code``."""
    stubs = [cell for cell in scheme.handout_code if re.search(r"\.\.\.$", cell, re.MULTILINE)]
    edited_cells = [cell for cell in code if cell.strip() not in scheme.handout_code]
    return sorted(
        _find_definitions(stubs) & _find_definitions(markdown) - _find_definitions(edited_cells)
    )


def _find_definitions(cells: list[str]) -> set[str]:
    matches = _DEFINITION.findall("\n".join(cells))
    return {name for match in matches for name in re.findall(r"\w+", " ".join(match))}
