"""Count lines of Python code, without docstrings, comments and blank lines.

python scripts/count_lines.py            # each part of dpfl, and the total
python scripts/count_lines.py coursework
"""

import ast
import sys
from pathlib import Path


def count_code_lines(path: Path) -> int:
    source = path.read_text("utf-8")
    docstring_lines: set[int] = set()
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Expr(value=ast.Constant(value=str()), lineno=first, end_lineno=int(last)):
                docstring_lines.update(range(first, last + 1))
    lines = (line.strip() for line in source.splitlines())
    return sum(
        bool(line) and not line.startswith("#") and line_number not in docstring_lines
        for line_number, line in enumerate(lines, start=1)
    )


def main() -> None:
    directory = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "dpfl"
    total = 0
    for part in sorted(directory.iterdir()):
        files = [part] if part.suffix == ".py" else part.rglob("*.py")
        if line_count := sum(map(count_code_lines, files)):
            print(f"{line_count:6,}  {part.name}")
            total += line_count
    print(f"{total:6,}  total")


if __name__ == "__main__":
    main()
