"""The ``code-exercise`` directive: a function that the reader writes, and that is then checked.

Its argument names a file of ``chapters/exercises/``, which holds the solution and the cases.
"""

import inspect
import json
import re
import runpy
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from docutils import nodes
from docutils.statemachine import StringList
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

CHAPTER_DIRECTORY = Path(__file__).resolve().parents[1]
SOLUTION_BLOCK = re.compile(r"^( *)# BEGIN SOLUTION\n(.*?)^ *# END SOLUTION\n", re.M | re.S)
TEMPLATE = """\
:::::{{exercise}} {title}
:label: {label}
:class: code-exercise

{prompt}

```{{code-block}} python
:class: starter

{starter}
```

::::{{admonition}} Hint
:class: dropdown
{hint}
::::
:::::

::::{{solution}} {label}
:class: dropdown

```python
{solution}
```
::::
"""


@dataclass(frozen=True)
class Exercise:
    title: str
    starter: str
    solution: str
    cases: list[Any]  #: pairs of the arguments by name and the result that dpfl gives


@cache
def load_exercise(function_name: str) -> Exercise:
    module = runpy.run_path(str(CHAPTER_DIRECTORY / "exercises" / f"{function_name}.py"))
    function = module[function_name]
    source = f"import numpy as np\n\n\n{inspect.getsource(function)}"
    names = inspect.signature(function).parameters
    cases = [
        [dict(zip(names, map(_to_builtin, arguments), strict=True)), _to_builtin(expected)]
        for arguments, expected in module["get_cases"]()
    ]
    return Exercise(
        title=module["__doc__"].rstrip("."),
        starter=SOLUTION_BLOCK.sub(r"\1...  # your code\n", source).rstrip(),
        solution=SOLUTION_BLOCK.sub(r"\2", source).rstrip(),
        cases=cases,
    )


def _to_builtin(value: Any) -> Any:
    return np.asarray(value).tolist()


class CodeExercise(SphinxDirective):
    """The content is the task, and then a paragraph that starts with "Hint:"."""

    required_arguments = 1
    has_content = True

    def run(self) -> list[nodes.Node]:
        (function_name,) = self.arguments
        prompt, _, hint = "\n".join(self.content).partition("\nHint: ")
        if not hint:
            raise self.error(f'{function_name} needs a paragraph that starts with "Hint: "')
        label = f"ex-{function_name.replace('_', '-')}"
        fields = vars(load_exercise(function_name))
        text = TEMPLATE.format(label=label, prompt=prompt, hint=hint, **fields)
        parent = nodes.container()
        self.state.nested_parse(StringList(text.splitlines()), self.content_offset, parent)
        for listing in parent.findall(nodes.literal_block):
            if "starter" in listing["classes"]:
                listing["exercise"] = function_name
        return parent.children


def get_notebook_sources(function_name: str) -> tuple[str, str]:
    """The code of a notebook's two cells: the checker with the cases, and the starter."""
    exercise = load_exercise(function_name)
    checker = (CHAPTER_DIRECTORY / "editor/checker.py").read_text("utf-8").partition("\n\n")[2]
    cases = "".join(f"    {case},\n" for case in exercise.cases)
    return (
        f"# The checks for the next cell.\n{checker}\n\n{function_name}_cases = [\n{cases}]",
        f"{exercise.starter}\n\n\nprint(check_function({function_name}, {function_name}_cases))",
    )


def add_exercise_assets(
    app: Sphinx, page: str, template: str, context: Any, doctree: nodes.document | None
) -> None:
    """Link the script and the style sheet, and write the cases, if the page has an exercise."""
    listings = doctree.findall(nodes.literal_block) if doctree else []
    function_names = [listing["exercise"] for listing in listings if "exercise" in listing]
    if function_names:
        app.add_js_file("exercises.js", loading_method="defer")
        app.add_css_file("exercises.css")
    for name in function_names:
        path = Path(app.outdir, "_static/editor", f"{name}.json")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(load_exercise(name).cases))


def setup(app: Sphinx) -> None:
    app.add_directive("code-exercise", CodeExercise)
    app.connect("html-page-context", add_exercise_assets)
