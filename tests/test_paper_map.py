"""Every link in the book's map from the paper to proofs, functions and tests resolves."""

import pkgutil
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
ROWS = re.findall(
    r"^\| (?:(.+?)(?: \\\*)? \| )?\{result\}`(.+?)` \| \{\w+\}`~(.+?)` \| `(.+?)` \|$",
    (ROOT / "chapters" / "paper-map.md").read_text(encoding="utf-8"),
    flags=re.MULTILINE,
)
CHAPTER_TEXT = "".join(
    p.read_text(encoding="utf-8") for p in sorted(ROOT.glob("chapters/[0-9]*.md"))
)
TEST_SOURCES = [p.read_text(encoding="utf-8") for p in ROOT.glob("tests/**/test_*.py")]


def test_rows_cover_all_numbered_statements():
    names = [name for name, *_ in ROWS]
    numbered = [re.fullmatch(r"(Definition|Fact|Theorem|Claim|Lemma) (\d+)", n) for n in names]
    assert [int(match[2]) for match in numbered if match] == list(range(1, 18))
    assert {"Algorithm 1", "Algorithm 2", "Inequality (4)"} <= set(names)


@pytest.mark.parametrize("name, label, function, test", ROWS, ids=[row[1] for row in ROWS])
def test_row_links_to_proof_function_and_test(name, label, function, test):
    statement = re.search(rf"\{{prf:(\w+)\}} .+\n:label: {label}\n", CHAPTER_TEXT)
    assert statement, f"no chapter defines {label} and gives it a title"
    if statement[1] not in ("definition", "algorithm"):
        section = CHAPTER_TEXT[statement.end() :].split("\n## ")[0]
        deferred = f"{{prf:proof}}\nWe prove {{prf:ref}}`{label}`"
        assert "{prf:proof}" in section or deferred in CHAPTER_TEXT
    assert callable(pkgutil.resolve_name(function))
    defining_sources = [source for source in TEST_SOURCES if f"\ndef {test}(" in source]
    assert len(defining_sources) == 1 and function.rpartition(".")[2] in defining_sources[0]
