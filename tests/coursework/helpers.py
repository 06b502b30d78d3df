"""Run notebooks in the test's own process, which is quicker than a sandbox."""

import contextlib
import functools
import io
import warnings

import numpy as np

from coursework import source
from coursework.checking.evaluation import evaluate_notebook
from coursework.checking.worker import Worker

load_assignment = functools.cache(source.load_assignment)


def evaluate_in_process(scheme, code, markdown_names=(), requests=None):
    """Return the report on `code`. Each message to the worker is appended to `requests`."""
    worker = Worker()

    def exchange(message, answer_callback):
        if requests is not None:
            requests.append(message)
        return worker.handle_request(message, answer_callback)

    with (
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.chdir("."),
        np.errstate(),
        warnings.catch_warnings(action="ignore"),
    ):
        return evaluate_notebook(scheme, code, exchange, markdown_names=markdown_names)


QUESTION_TEMPLATE = '''
## Question {0}: {1}
```python
{2}
```
```python public
@hint
def test_easy({1}):
    assert_close({3}, {4}, "it", "Advice.")
```
```python hidden
@marks(2)
def test_hard({1}):
    """Aim."""
    assert_close({3}, {4}, "it")  # HIDDEN_CHECK_TEXT
```
'''
DOUBLE = "def double(x):\n    return 2 * x"
QUADRUPLE = "def quadruple(x):\n    return double(double(x))"
TABLE = "table = []\nfor x in 1, 2:\n    table.append(quadruple(x))"
SMALL_SOLUTION = [DOUBLE, QUADRUPLE, TABLE]
#: Two functions, an experiment and a written question.
SMALL_SOURCE = (
    "# Small\n"
    + QUESTION_TEMPLATE.format(
        1, "double", DOUBLE + "  # SOLUTION", "isolate_function(double)(3)", 6
    )
    + QUESTION_TEMPLATE.format(
        2, "quadruple", QUADRUPLE + "  # SOLUTION", "isolate_function(quadruple)(3)", 12
    )
    + QUESTION_TEMPLATE.format(3, "table", "table = [4, 8]  # SOLUTION", "table", [4, 8])
    + "## Question 4: Why (written, 1 marks)\nSay why.\n"
    + "### Model answer\nSo.\n### Marking guide\nOne"
)
SMALL_ASSIGNMENT = source.parse_assignment("small", "seed", SMALL_SOURCE)
#: An endless loop that moves the timer forward, so that no test waits for the timeout.
ENDLESS_LOOP = "import signal; signal.setitimer(signal.ITIMER_REAL, 0.01, 60)\n    while True: pass"
