"""The messages between the grader and the worker process that runs a student's code.

Requests are pickled, since the worker may trust the grader. Replies are JSON, so that decoding
one can only produce numbers, text, arrays and containers of those.
"""

import base64
import functools
import io
import itertools
import math
import numbers
import pickle
from collections.abc import Callable, Iterable, Mapping
from types import FunctionType
from typing import Any

import numpy as np

MAX_MESSAGE_BYTES = 16 * 10**6
MAX_ELEMENTS = 10**6
#: The first byte of a worker's message that calls a function of the grader.
CALLBACK_PREFIX = b"!"
TIMEOUT_MESSAGE = "stopped at the time limit"
INPUT_MESSAGE = "calls input(), which gets an empty answer during marking"
_NUMERIC_KINDS = "biufc"
_CONTAINERS = {"list": list, "tuple": tuple, "set": set}

#: Sends a request and returns the reply. Its second argument answers callbacks meanwhile.
Exchange = Callable[[bytes, Callable[[bytes], bytes]], bytes]


class Timeout(BaseException):
    """A statement or check exceeded its time limit. ``except Exception`` does not catch it."""


class Opaque:
    """A value that is not data, of which only the ``repr`` is known."""

    def __init__(self, text: str) -> None:
        self.text = text

    def __repr__(self) -> str:
        return self.text


def dump_request(request: object, callbacks: list[Callable[..., Any]]) -> bytes:
    """Pickle ``request``. A check's functions stay in this process, appended to ``callbacks``.

    A random generator is replaced by a seed drawn from it, so that its state need not come back.
    """

    class RequestPickler(pickle.Pickler):
        def persistent_id(self, value: object) -> tuple[str, int] | None:
            if isinstance(value, np.random.Generator):
                return "seed", int(value.integers(2**63))
            # A check's own functions are compiled from a string. Others are pickled by name.
            if isinstance(value, FunctionType) and value.__code__.co_filename == "<string>":
                callbacks.append(value)
                return "callback", len(callbacks) - 1
            return None

    RequestPickler(buffer := io.BytesIO()).dump(request)
    return buffer.getvalue()


def load_request(message: bytes, call_back: Callable[..., Any]) -> Any:
    """Invert ``dump_request``. The callback with an index becomes ``call_back(index, ...)``."""

    class RequestUnpickler(pickle.Unpickler):
        def persistent_load(self, reference: tuple[str, int]) -> Any:
            kind, number = reference
            if kind == "seed":
                return np.random.default_rng(number)
            return functools.partial(call_back, number)

    return RequestUnpickler(io.BytesIO(message)).load()


def encode_value(value: Any) -> Any:
    """Convert a student's value to JSON data. Any iterable other than a container is listed."""
    if value is None or type(value) in (bool, int, float, str):
        return value
    if value is ...:
        return ["ellipsis"]
    if hasattr(type(value), "__array__"):
        array = np.asarray(value)
        if array.dtype.kind not in _NUMERIC_KINDS:
            return encode_value(array.tolist())
        return ["array", array.dtype.str, array.shape, base64.b64encode(array.tobytes()).decode()]
    if isinstance(value, numbers.Number) and hasattr(value, "__float__"):
        return float(value)
    if isinstance(value, Mapping):
        return ["dict", [[encode_value(key), encode_value(item)] for key, item in value.items()]]
    if isinstance(value, Iterable) and not isinstance(value, str):
        kind = next((n for n, cls in _CONTAINERS.items() if isinstance(value, cls)), "list")
        return [kind, [encode_value(item) for item in itertools.islice(value, MAX_ELEMENTS)]]
    return ["opaque", repr(value)[:200]]


def decode_value(data: Any, keep_text: bool = True) -> Any:
    """Invert ``encode_value`` on untrusted ``data``. Without ``keep_text``, redact all text."""
    match data:
        case None | bool() | int() | float():
            return data
        case str():
            return data if keep_text else Opaque("text")
        case ["ellipsis"]:
            return ...
        case ["opaque", str(text)]:
            return Opaque(text if keep_text else "an object")
        case ["array", str(dtype), list(shape), str(content)]:
            element_count = math.prod(max(length, 1) for length in shape)
            if np.dtype(dtype).kind not in _NUMERIC_KINDS or element_count > MAX_ELEMENTS:
                raise ValueError(f"an array must hold at most {MAX_ELEMENTS:,} numbers")
            return np.frombuffer(base64.b64decode(content), dtype).reshape(shape).copy()[()]
        case ["dict", list(items)]:
            return {decode_value(k, keep_text): decode_value(v, keep_text) for k, v in items}
        case [str(kind), list(items)] if kind in _CONTAINERS:
            return _CONTAINERS[kind](decode_value(item, keep_text) for item in items)
    raise ValueError("the value has no valid encoding")
