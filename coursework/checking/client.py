"""The grader's side of the connection to a worker. Every reply is untrusted input."""

import base64
import builtins
import json
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from . import protocol
from .checks import Check, CheckFailure, FunctionProxy
from .sandbox import RunAborted

_MAX_ATTEMPTS = 10  # the final state, eight earlier ones, and a replay
_MAX_ATTEMPT_BYTES = 200 * 10**6
_INVALID_REPLY = "crashed: its code interfered with the grader's messages"


class RunLog(NamedTuple):
    """What the notebook did when it ran, before any check. Code cells are numbered from 1."""

    notes: list[tuple[int, str]]
    outputs: list[str]  #: what each code cell printed
    plots: list[tuple[int, str]]  #: PNG files in base64


class WorkerClient:
    """Runs checks in this process, against the variables of a notebook in a worker.

    Once the worker has received a function of the model solution, it could quote it. From then on,
    text from the worker is kept only if the worker had already sent it before.
    """

    def __init__(self, exchange: protocol.Exchange, function_names: list[str]) -> None:
        self.timed_out = False
        self._exchange, self._function_names = exchange, function_names
        self._has_model = False
        self._known_problems: set[str] = set()
        self._received_bytes = 0

    def run_notebook(
        self, handout_code: list[str], code: list[str], value_names: list[str], timeout: float
    ) -> RunLog:
        """Run the cells ``code``, allowing ``timeout`` seconds for each statement."""
        request = handout_code, code, self._function_names, value_names, timeout
        try:
            notes, outputs, plots = self._send_request("run_notebook", *request)
            log = RunLog(
                [(int(cell), _clean_text(text)) for cell, text in notes if 0 < cell <= len(code)],
                [_clean_text(output) for output, _ in zip(outputs, code, strict=True)],
                [(int(n), base64.b64encode(base64.b64decode(png)).decode()) for n, png in plots],
            )
        except (CheckFailure, protocol.Timeout, ValueError, TypeError, OverflowError):
            raise RunAborted(_INVALID_REPLY) from None
        self.timed_out |= any(protocol.TIMEOUT_MESSAGE in text for _, text in log.notes)
        return log

    def run_check(self, check: Check, model_sources: dict[str, str]) -> tuple[str, list[str]]:
        """Try ``check`` on each state of the notebook, until it passes or times out.

        Return the first problem, or else "" and the functions of ``model_sources`` that were used.
        """
        self._has_model |= bool(model_sources)
        problems = []
        try:
            self._send_request("begin_check", check.parameters, model_sources)
            for _ in range(_MAX_ATTEMPTS):
                self._received_bytes = 0
                if (variables := self._begin_attempt(check)) is None:
                    break
                problem = check.find_problem(variables)
                self._received_bytes = 0
                match self._send_request("end_attempt"):
                    case [list(called), _] if not problem:
                        return "", [name for name in model_sources if name in called]
                    case [list(), bool(used_input)]:
                        problems.append(problem + f". It {protocol.INPUT_MESSAGE}" * used_input)
                    case _:
                        raise RunAborted(_INVALID_REPLY)
        except protocol.Timeout:
            self.timed_out = True
            problems.append(f"your code was {protocol.TIMEOUT_MESSAGE}")
        except CheckFailure as failure:
            problems.append(str(failure))
        if not problems:
            raise RunAborted(_INVALID_REPLY)
        return problems[0], []

    def _send_request(self, method: str, *arguments: Any) -> Any:
        """Return the result of a method of ``Worker``, or raise Timeout or CheckFailure."""
        callbacks: list[Callable[..., Any]] = []
        request = protocol.dump_request([method, *arguments], callbacks)
        reply = self._exchange(request, lambda message: self._answer_callback(message, callbacks))
        self._received_bytes += len(reply)
        if self._received_bytes > _MAX_ATTEMPT_BYTES:
            raise CheckFailure("the results are far too large")
        match _parse_reply(reply):
            case ["result", result]:
                return result
            case ["timeout", _]:
                raise protocol.Timeout
            case ["problem", str(problem)]:
                raise CheckFailure(self._redact_problem(_clean_text(problem)[:500] or "an error"))
        raise RunAborted(_INVALID_REPLY)

    def _decode_value(self, data: Any) -> Any:
        """Decode a value from the worker, or raise CheckFailure."""
        try:
            return protocol.decode_value(data, keep_text=not self._has_model)
        except (ValueError, TypeError, OverflowError, RecursionError, SyntaxError):
            raise CheckFailure("the result is far too large, or is not made of numbers") from None

    def _begin_attempt(self, check: Check) -> dict[str, Any] | None:
        if not isinstance(encoded := self._send_request("begin_attempt"), dict):
            return None
        variables: dict[str, Any] = {}
        for name in check.parameters:
            if name not in self._function_names:
                variables[name] = self._decode_value(encoded.get(name))
            elif encoded.get(name):
                variables[name] = FunctionProxy(self._call_function, name)
        return variables

    def _call_function(self, name: str, *arguments: Any, disabled_names: Sequence[str] = ()) -> Any:
        result = self._send_request("call_function", name, disabled_names, arguments)
        return self._decode_value(result)

    def _answer_callback(self, message: bytes, callbacks: list[Callable[..., Any]]) -> bytes:
        try:
            index, arguments = _parse_reply(message.removeprefix(protocol.CALLBACK_PREFIX))
            result = callbacks[index](*self._decode_value(arguments))
        except AssertionError as error:
            return protocol.dump_request(["failure", str(error)], callbacks)
        except Exception as error:
            return protocol.dump_request(["error", error], callbacks)
        return protocol.dump_request(["result", result], callbacks)

    def _redact_problem(self, problem: str) -> str:
        if not self._has_model:
            self._known_problems.add(problem)
        if problem in self._known_problems:
            return problem
        match = re.match(r"your code raised (\w+Error)\b", problem)
        return match[0] if match and hasattr(builtins, match[1]) else "your code raised an error"


def _parse_reply(reply: bytes) -> Any:
    try:
        return json.loads(reply)
    except (ValueError, RecursionError):
        raise RunAborted(_INVALID_REPLY) from None


def _clean_text(text: object) -> str:
    return str(text).encode(errors="replace").decode()
