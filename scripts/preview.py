"""Build one page without running the others, and take screenshots of it or its deck."""

import argparse
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml
from sphinx.errors import ExtensionError

ROOT = Path(__file__).resolve().parents[1]
UNRESOLVED_REFERENCE = re.compile(r"(?:label:?|glossary:|not found:) '?([^'\[]+)")
BROWSER_NAMES = ["chromium", "chromium-browser", "google-chrome"]
GET_FONT_SIZE = "getComputedStyle(Reveal.getCurrentSlide().querySelector('.content')).fontSize"


def run_jupyter_book(book_directory: Path, *options: str) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    return subprocess.run([*command, book_directory, *options], capture_output=True, text=True)


def find_browser() -> str | None:
    paths = filter(None, map(shutil.which, BROWSER_NAMES))
    return os.environ.get("DPFL_BROWSER") or next(paths, None)


@contextmanager
def open_page(html: Path, **page_options: Any) -> Iterator[Any]:
    """Open `html` in a headless browser."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=find_browser()).new_page(**page_options)
        page.set_default_timeout(180_000)
        page.goto(html.as_uri())
        yield page


def stage_book(page: Path, book_directory: Path) -> None:
    """Lay out a book in which every other page is only a title, so that numbers are right."""
    chapters = book_directory / "chapters"
    chapters.mkdir(parents=True, exist_ok=True)
    for name in ["_config.yml", "dpfl", "chapters/_ext", "chapters/_static"]:
        if not (book_directory / name).exists():
            (book_directory / name).symlink_to(ROOT / name)
    shutil.copy(ROOT / "chapters/references.bib", chapters)
    toc = yaml.safe_load((ROOT / "_toc.yml").read_text())
    names = [toc["root"], *(entry["file"] for part in toc["parts"] for entry in part["chapters"])]
    if f"chapters/{page.stem}" not in names:
        toc["parts"][0]["chapters"].append({"file": f"chapters/{page.stem}"})
    (book_directory / "_toc.yml").write_text(yaml.safe_dump(toc))
    for name in names:
        source_path = ROOT / f"{name}.md"
        text = source_path.read_text("utf-8") if source_path.exists() else ""
        title = re.search(r"^(\(.+\)=\n+)?# .+", text, re.MULTILINE)
        stub = title[0] if title else f"# {source_path.stem}"
        stub += "\n\n```{bibliography}\n```\n" if source_path.stem == "bibliography" else "\n"
        (book_directory / f"{name}.md").write_text(stub, "utf-8")
    shutil.copy(page, chapters)


def build_book(page: Path, book_directory: Path) -> bool:
    """Print the warnings, except for references to the API and to other pages' labels."""
    result = run_jupyter_book(book_directory, "--all", "-n", "-q")
    other_pages = [path for path in ROOT.glob("chapters/*.md") if path.name != page.name]
    other_text = "\n".join(path.read_text("utf-8") for path in other_pages).lower()
    is_clean = result.returncode == 0
    for line in re.sub(r"\x1b\[[\d;]*m", "", result.stderr).splitlines():
        if re.search(r"py:\w+ reference target", line) and page.stem != "api":
            continue
        missing = UNRESOLVED_REFERENCE.search(line)
        label = re.escape(missing[1].strip().lower()) if missing else ""
        definition_pattern = rf"(label|name): {label}$|\({label}\)=|\$\$ \({label}\)|^{label}$"
        if line.strip() and not (
            missing and re.search(definition_pattern, other_text, re.MULTILINE)
        ):
            print(line.replace(f"{book_directory}/", ""))
            is_clean = False
    return is_clean


def take_screenshots(
    html: Path, output_directory: Path, phone: bool, dark: bool, unfold: bool
) -> None:
    """Save the page as slices, each small enough to read."""
    name, width, height = ("phone", 390, 1500) if phone else ("desktop", 1280, 1600)
    for old_screenshot in output_directory.glob(f"{name}-*.png"):
        old_screenshot.unlink()
    viewport = {"width": width, "height": height}
    with open_page(html, viewport=viewport, color_scheme="dark" if dark else "light") as page:
        page.evaluate("window.MathJax?.startup?.promise")
        if unfold:
            page.evaluate("document.querySelectorAll('.toggle-button').forEach(b => b.click())")
        page.wait_for_timeout(600)
        for error in page.locator("mjx-merror, mjx-mtext[style*='red']").all():
            print("Broken maths:", error.get_attribute("data-mjx-error") or "unknown macro")
        page_height = page.evaluate("document.documentElement.scrollHeight")
        for number, top in enumerate(range(0, page_height - 100, height - 100), 1):
            page.evaluate(f"scrollTo({{top: {top}, behavior: 'instant'}})")
            page.screenshot(path=output_directory / f"{name}-{number:02}.png")
    print(f"Screenshots: {output_directory}/{name}-01.png to {name}-{number:02}.png")


def take_slide_screenshots(site: Path, name: str, output_directory: Path) -> None:
    """Make the deck of chapter `name` from its page in `site`, and save each slide."""
    sys.path.insert(0, str(ROOT / "chapters"))
    from _ext.slides import write_deck

    try:
        write_deck(site, name)
    except ExtensionError as error:
        sys.exit(str(error))
    for old_screenshot in output_directory.glob("slide-*.png"):
        old_screenshot.unlink()
    with open_page(site / f"slides/{name}.html", viewport={"width": 1280, "height": 720}) as page:
        page.wait_for_selector("body[data-ready]")
        for index in range(page.evaluate("Reveal.getTotalSlides()")):
            page.evaluate(f"Reveal.slide({index}, 0, 9)")  # with its fragments shown
            page.wait_for_timeout(200)
            path = output_directory / f"slide-{index + 1:02}.png"
            page.screenshot(path=path)
            print(f"{path}: font size {page.evaluate(GET_FONT_SIZE)}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path, help="a MyST file, such as chapters/03-trees.md")
    parser.add_argument("--out", type=Path, help="default: _build/preview/PAGE")
    parser.add_argument("--no-build", action="store_true", help="reuse the last build")
    parser.add_argument("--desktop", action="store_true", help="take screenshots 1280 px wide")
    parser.add_argument("--phone", action="store_true", help="take screenshots 390 px wide")
    parser.add_argument("--dark", action="store_true", help="in dark mode")
    parser.add_argument("--unfold", action="store_true", help="with the solutions open")
    parser.add_argument("--slides", action="store_true", help="take screenshots of its deck")
    args = parser.parse_args()
    if not args.page.is_file():
        parser.error(f"{args.page} is not a file")
    if args.slides and not (ROOT / f"chapters/slides/{args.page.stem}.yml").exists():
        parser.error(f"{args.page} has no outline in chapters/slides")
    output_directory = (args.out or ROOT / "_build/preview" / args.page.stem).resolve()
    book_directory, is_clean = output_directory / "book", True
    if not args.no_build:
        stage_book(args.page, book_directory)
        is_clean = build_book(args.page, book_directory)
    html = book_directory / f"_build/html/chapters/{args.page.stem}.html"
    if not html.exists():
        return 1
    print(f"{html} ({html.stat().st_size / 1e6:.2f} MB without its image files)")
    for phone in [False] * args.desktop + [True] * args.phone:
        take_screenshots(html, output_directory, phone, args.dark, args.unfold)
    if args.slides:
        take_slide_screenshots(html.parents[1], args.page.stem, output_directory)
    return 0 if is_clean else 1


if __name__ == "__main__":
    sys.exit(main())
