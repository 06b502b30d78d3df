"""The untrusted process: it runs a notebook, and calls its functions on the grader's inputs.

It never receives a check or an expected value, and it does not decide whether a check passes.
"""

import base64
import contextlib
import ctypes
import errno
import json
import os
import resource
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from typing import Any

from . import checks, protocol
from .session import Session, Variables
from .timer import Timer

_SECCOMP_ALLOW, _SECCOMP_ERRNO = 0x7FFF0000, 0x00050000  # from seccomp.h


class Worker:
    """Each public method other than ``handle_request`` serves the request of the same name."""

    def handle_request(self, message: bytes, send_callback: Callable[[bytes], bytes]) -> bytes:
        """Return the reply to ``message``: a result, a timeout, or the description of an error."""
        self._send_callback = send_callback
        method, *arguments = protocol.load_request(message, self._call_back)
        try:
            reply = json.dumps(["result", getattr(self, method)(*arguments)])
            if len(reply) > protocol.MAX_MESSAGE_BYTES:
                raise checks.CheckFailure("the result is far too large")
        except protocol.Timeout:
            reply = json.dumps(["timeout", None])
        except Exception as error:
            reply = json.dumps(["problem", checks.describe_problem(error)])
        return reply.encode()

    def run_notebook(
        self,
        handout_code: list[str],
        code: list[str],
        function_names: list[str],
        value_names: list[str],
        timeout: float,
    ) -> list[Any]:
        """Return the notes, each cell's printed output, and the plots."""
        self._timer = Timer(timeout)
        self._session = session = Session(
            handout_code, code, function_names, value_names, self._timer
        )
        self._replays: dict[tuple[str, ...], tuple[Variables, set[str]]] = {}
        self._called: set[str] = set()  # the model's functions that the current attempt used
        plots = [(number, base64.b64encode(png).decode()) for number, png in session.plots]
        return [list(session.notes), session.outputs, plots]

    def begin_check(self, names: list[str], model_sources: dict[str, str]) -> None:
        """Prepare to test ``names``, with the functions in ``model_sources`` replaced."""
        self._names = names
        models = {name: self._load_model(name, source) for name, source in model_sources.items()}
        self._states = self._generate_states(models)

    def begin_attempt(self) -> dict[str, Any] | None:
        """Restore the next state to try, and return its tested variables. None if there is none."""
        if (state := next(self._states, None)) is None:
            return None
        self._session.restore_state(state)
        self._state, self._remaining_seconds = state, self._timer.seconds
        self._input_count = self._session.input_count
        self._wrapped: dict[tuple[str, ...], Callable[..., Any]] = {}
        functions = self._session.function_names
        with self._limit_attempt():
            return {
                name: callable(value) if name in functions else protocol.encode_value(value)
                for name, value in zip(self._names, map(state.get, self._names), strict=True)
            }

    def call_function(
        self, name: str, disabled_names: tuple[str, ...], arguments: list[Any]
    ) -> Any:
        """Return the encoded result of a function of the current state."""
        if (key := (name, *disabled_names)) not in self._wrapped:
            function = self._state[name]

            def call_and_encode(*arguments: Any) -> Any:  # a generator's body runs when encoded
                result = function(*arguments)
                return result if result is None or result is ... else protocol.encode_value(result)

            self._wrapped[key] = checks.isolate_function(call_and_encode, *disabled_names)
        with self._limit_attempt():
            return self._wrapped[key](*arguments)

    def end_attempt(self) -> list[Any]:
        """Return the model's functions that were called, and whether ``input`` was."""
        return [sorted(self._called), self._session.input_count > self._input_count]

    def _generate_states(self, models: Variables) -> Iterator[Variables]:
        session = self._session
        # Values that are already computed change only if the notebook runs again.
        needs_replay = bool(models) and not {*self._names} & {*session.function_names}
        if not needs_replay:
            self._called = set()
            yield session.final_state | models
            with self._limit_attempt():
                earlier_states = session.get_earlier_states(self._names)
            for state in earlier_states:
                self._called = set()
                yield state | models
        if needs_replay or session.is_order_dependent:
            if (key := tuple(models)) not in self._replays:
                self._called = set()
                self._replays[key] = session.replay(models), self._called
            state, called = self._replays[key]
            self._called = set(called)
            yield state

    @contextlib.contextmanager
    def _limit_attempt(self) -> Iterator[None]:
        """All the calls of one attempt share one time limit."""
        start = time.monotonic()
        try:
            with self._timer.limit_time(self._remaining_seconds):
                yield
        finally:
            self._remaining_seconds -= time.monotonic() - start

    def _load_model(self, name: str, source: str) -> Callable[..., Any]:
        namespace: Variables = {}
        exec(source, namespace)

        def call_model(*arguments: Any, **keywords: Any) -> Any:
            self._called.add(name)
            return namespace[name](*arguments, **keywords)

        return call_model

    def _call_back(self, index: int, *arguments: Any) -> Any:
        message = json.dumps([index, protocol.encode_value(arguments)]).encode()
        with self._timer.defer_timeout():
            reply = self._send_callback(protocol.CALLBACK_PREFIX + message)
        match protocol.load_request(reply, self._call_back):
            case ["failure", text]:
                raise checks.CheckFailure(text)
            case ["error", error]:
                raise error
            case [_, result]:
                return result


def _deny_sockets() -> None:
    """Install a seccomp filter, for a host that allows no network namespace."""
    library = ctypes.CDLL("libseccomp.so.2")
    library.seccomp_init.restype = ctypes.c_void_p
    context = ctypes.c_void_p(library.seccomp_init(_SECCOMP_ALLOW))
    statuses = [
        library.seccomp_rule_add(
            context, _SECCOMP_ERRNO | errno.EPERM, library.seccomp_syscall_resolve_name(name), 0
        )
        for name in (b"socket", b"io_uring_setup")
    ]
    if any(statuses) or library.seccomp_load(context):
        sys.exit("libseccomp could not install its filter")


def serve_requests(descriptor: int, memory_limit: int, use_seccomp: bool) -> None:
    """Answer requests on the socket ``descriptor`` until the grader kills this process."""
    if use_seccomp:
        _deny_sockets()
    with contextlib.suppress(ValueError, OSError):  # where it works, only one statement fails
        resource.setrlimit(resource.RLIMIT_DATA, (int(0.9 * memory_limit),) * 2)
    warnings.simplefilter("ignore")
    sys.path.append(os.getcwd())  # for a module that the notebook writes
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # the grader reads only start-up errors
    connection, worker = Connection(descriptor), Worker()

    def send_message(message: bytes) -> bytes:
        connection.send_bytes(message)
        return connection.recv_bytes()

    reply = b"ready"
    while True:
        reply = worker.handle_request(send_message(reply), send_message)


if __name__ == "__main__":
    serve_requests(*json.loads(sys.argv[1]))
