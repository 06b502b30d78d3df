"""The ``grader`` of a student's notebook, which runs the public checks."""

import inspect
import textwrap
from typing import Any

from . import checks


class PlainText(str):
    """Text that a notebook shows without quotation marks."""

    __repr__ = str.__str__


class Grader:
    """The public checks of one assignment."""

    def __init__(self, tests: dict[str, str], functions: dict[str, str]) -> None:
        """``functions`` gives the question of each function that is asked for, in order."""
        self.tests, self.functions = tests, functions

    def check(self, question: str, variables: dict[str, Any] | None = None) -> PlainText:
        """Run a question's public checks on ``variables``, by default those of the notebook."""
        if question not in self.tests:
            raise ValueError(f"{question!r} has no checks. Try one of {', '.join(self.tests)}")
        variables = inspect.stack(0)[1].frame.f_globals if variables is None else variables
        hints: dict[str, str] = {}  # each hint once, with the first check that gave it
        for check in checks.load_checks(self.tests[question]):
            if problem := check.find_problem(variables):
                hints.setdefault(self._format_hint(check, problem, variables), check.name)
        lines = [f"{name}: {hint}" for hint, name in hints.items()]
        if not lines:
            return PlainText(f"{question}: all public checks passed.")
        wrapped = [textwrap.fill(x, 96, initial_indent="- ", subsequent_indent="  ") for x in lines]
        return PlainText("\n".join([f"{question}: not yet.", *wrapped]))

    def _format_hint(self, check: checks.Check, problem: str, variables: dict[str, Any]) -> str:
        """Return the check's hint, unless the fault may lie in an earlier function."""
        if problem.endswith(("is still empty", "has no value yet")):
            return check.format_message(problem)
        earlier_names = checks.get_earlier_functions(check, list(self.functions))
        if tested := [name for name in check.parameters if name in self.functions]:
            referenced = checks.find_referenced_names(tested, variables, variables)
            earlier_names = [name for name in earlier_names if name in referenced]
        faulty = next(
            (name for name in earlier_names if self._fails_own_checks(name, variables)), None
        )
        if not faulty:
            caveat = f" It calls {', '.join(earlier_names)}, so the fault may also lie there."
            return check.format_message(problem) + caveat * bool(tested and earlier_names)
        cause = f"{faulty} (Question {self.functions[faulty][1:]}) does not pass its own checks yet"
        if tested:
            return f"{' and '.join(tested)} may well be right, but calls {faulty}, and {cause}."
        return f"{cause}, which may be the only reason for this: {check.format_message(problem)}"

    def _fails_own_checks(self, name: str, variables: dict[str, Any]) -> bool:
        question_checks = checks.load_checks(self.tests[self.functions[name]])
        return any(
            check.find_problem(variables) for check in question_checks if name in check.parameters
        )
