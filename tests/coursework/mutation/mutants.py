"""Make wrong answers from a right one, each by one small change to its code."""

import ast
import copy
import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

OPERATORS: dict[type, list[type]] = {
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div],
    ast.Div: [ast.Mult],
    ast.Pow: [ast.Mult],
    ast.BitAnd: [ast.BitOr],
    ast.BitOr: [ast.BitAnd],
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE],
    ast.Eq: [ast.NotEq, ast.LtE, ast.GtE],
    ast.NotEq: [ast.Eq, ast.Lt, ast.Gt],
}
_PAIRS = [
    ("min", "max"),
    ("argmin", "argmax"),
    ("minimum", "maximum"),
    ("Minimize", "Maximize"),
    ("all", "any"),
    ("ceil", "floor"),
    ("zeros", "ones"),
]
OPPOSITES = dict(_PAIRS) | {b: a for a, b in _PAIRS} | {"sum": "max", "rint": "floor"}
REDUCTIONS = {"sum", "min", "max", "mean", "argmin", "argmax"}
WRAPPERS = {"abs", "sqrt", "exp", "log", "rint", "ceil", "cumsum", "unique", "set", "sorted"}
SELECTORS = {"min", "max", "minimum", "maximum"}
TRUNCATIONS = "1:", ":-1"


class Mutant(NamedTuple):
    change: str
    code: str


def make_mutants(code: str) -> list[Mutant]:
    """Every different program that one mutation makes of ``code``."""
    tree = ast.parse(ast.unparse(ast.parse(code)))
    return _apply_mutations(
        tree, [mutation for node in ast.walk(tree) for mutation in _list_mutations(node)]
    )


def make_variable_swaps(code: str) -> list[Mutant]:
    """A sample of the programs that read one of the variables of ``code`` in place of another."""
    tree = ast.parse(ast.unparse(ast.parse(code)))
    nodes = list(ast.walk(tree))
    names = sorted(_find_names(tree, ast.Store) | {n.arg for n in nodes if isinstance(n, ast.arg)})
    loaded_names = [n for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Load)]
    mutations = [
        (n, other) for n in loaded_names for other in names if n.id in names and other != n.id
    ]
    return _apply_mutations(tree, random.Random(0).sample(mutations, min(len(mutations), 20)))


def _apply_mutations(
    tree: ast.Module, mutations: Sequence[tuple[ast.expr | ast.stmt, str]]
) -> list[Mutant]:
    code = ast.unparse(tree)
    lines, changes = code.splitlines(), {code: ""}
    for node, new in mutations:
        line, start, end = lines[node.lineno - 1], node.col_offset, node.end_col_offset
        text = new if isinstance(node, ast.stmt) else f"({new})"
        changed = [*lines[: node.lineno - 1], line[:start] + text + line[end:]]
        program = ast.unparse(ast.parse("\n".join(changed + lines[node.lineno :])))
        changes.setdefault(program, f"line {node.lineno}: {ast.unparse(node)} -> {new}")
    return [Mutant(change, program) for program, change in changes.items() if change]


def _list_mutations(node: ast.AST) -> Iterator[tuple[ast.expr | ast.stmt, str]]:
    """A part of ``node``, and what to write in its place."""
    if isinstance(node, ast.For | ast.comprehension):
        yield from ((node.iter, f"list({ast.unparse(node.iter)})[{end}]") for end in TRUNCATIONS)
    if isinstance(node, ast.If | ast.IfExp):
        yield node.test, "True"
    if isinstance(node, ast.comprehension):
        yield from ((test, "True") for test in node.ifs)
    if isinstance(node, ast.AugAssign):
        yield node, "pass"
        yield node, f"{ast.unparse(node.target)} = {ast.unparse(node.value)}"
    if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Subscript):
        yield node, "pass"
    if isinstance(node, ast.Subscript) and isinstance(node.slice, ast.Tuple):
        yield node, _unparse_with(node, slice=ast.Tuple(node.slice.elts[::-1]))
    if isinstance(node, ast.Call):
        yield from ((node, new) for new in _mutate_call(node))
    elif isinstance(node, ast.expr):
        yield from ((node, new) for new in _mutate_expression(node))


def _mutate_expression(node: ast.expr) -> Iterator[str]:
    match node:
        case ast.BinOp(left, ast.MatMult(), right):
            a, b = ast.unparse(left), ast.unparse(right)
            yield from (f"({a})[..., {end}] @ ({b})[{end}]" for end in TRUNCATIONS)
        case ast.BinOp(left, operator, right):
            yield from map(ast.unparse, [left, right])
            yield from (
                _unparse_with(node, op=other()) for other in OPERATORS.get(type(operator), [])
            )
        case ast.BoolOp(operator, values):
            yield from map(ast.unparse, values)
            yield _unparse_with(node, op=ast.Or() if isinstance(operator, ast.And) else ast.And())
        case ast.UnaryOp(_, operand):
            yield ast.unparse(operand)
        case ast.Compare(_, [operator], _):
            yield from (
                _unparse_with(node, ops=[other()]) for other in OPERATORS.get(type(operator), [])
            )
        case ast.Constant(bool(value)):
            yield str(not value)
        case ast.Constant(int(value) | float(value)):
            yield from (str(value + step) for step in (1, -1))
        case ast.List(items, ast.Load()) if len(items) > 1:
            yield from (_unparse_with(node, elts=rest) for rest in _omit_each(items))
        case ast.Tuple(items, ast.Load()) if len(items) > 2:
            yield from (_unparse_with(node, elts=rest) for rest in _omit_each(items))


def _mutate_call(call: ast.Call) -> Iterator[str]:
    owner, _, name = ast.unparse(call.func).rpartition(".")
    if name in OPPOSITES:
        yield _unparse_with(call, func=ast.Name(f"{owner}.{OPPOSITES[name]}".lstrip(".")))
    if name in WRAPPERS and call.args:
        yield ast.unparse(call.args[0])
    if name in SELECTORS and len(call.args) == 2:
        yield from (ast.unparse(a) for a in call.args if not isinstance(a, ast.Starred))
    if name in SELECTORS and len(call.args) > 2:
        yield from (_unparse_with(call, args=rest) for rest in _omit_each(call.args))
    if name in REDUCTIONS and owner:
        leading_axis = ":, " * any(ast.unparse(keyword) == "axis=1" for keyword in call.keywords)
        for end in TRUNCATIONS:
            if call.args:
                yield _unparse_with(
                    call, args=[ast.Name(f"({ast.unparse(call.args[0])})[{leading_axis}{end}]")]
                )
            else:
                yield _unparse_with(call, func=ast.Name(f"({owner})[{leading_axis}{end}].{name}"))


def _omit_each(items: list[ast.expr]) -> list[list[ast.expr]]:
    return [items[:i] + items[i + 1 :] for i in range(len(items))]


def _unparse_with(node: ast.AST, **fields: object) -> str:
    changed = copy.copy(node)
    vars(changed).update(fields)
    return ast.unparse(changed)


def slice_program(code: str, names: set[str]) -> str:
    """The statements of ``code`` on which the variables ``names`` depend. Plots are left out."""
    required_names = set(names)

    def filter_statements(body: list[ast.stmt]) -> list[ast.stmt]:
        kept = []
        for node in body:
            if isinstance(node, ast.For | ast.While):
                node.body = filter_statements(node.body)
                is_needed = bool(node.body)
            elif isinstance(node, ast.Assign):
                is_needed = bool(required_names & _find_names(node.targets[0], ast.Store))
            else:
                is_needed = any(
                    ast.unparse(node).startswith(f"{name}.append(") for name in required_names
                )
            if is_needed:
                kept.append(node)
                required_names.update(_find_names(node, ast.Load))
        return kept

    while True:
        previous_count = len(required_names)
        kept = filter_statements(ast.parse(code).body)
        if len(required_names) == previous_count:
            return ast.unparse(ast.Module(kept, []))


def _find_names(node: ast.AST, context: type) -> set[str]:
    return {n.id for n in ast.walk(node) if isinstance(n, ast.Name) and isinstance(n.ctx, context)}
