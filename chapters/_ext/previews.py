"""Collect every result, exercise, equation, figure, term and source, for ``previews.js`` to show.

They go into a script, because a page opened from disk cannot fetch another page.
"""

import base64
import copy
import json
from pathlib import Path

from bs4 import BeautifulSoup, Tag
from sphinx.application import Sphinx

DATA_FILENAME = "preview-texts.js"
TARGET_SELECTOR = "div.proof, div.exercise, div.math, figure, dl.glossary > dt, div.citation"


def extract_preview(target: Tag, page: Path) -> str:
    """The HTML of `target`, adapted for embedding in any page of the same directory."""
    parts = [target, *target.find_next_siblings("dd", limit=1)] if target.name == "dt" else [target]
    container = BeautifulSoup("<div></div>", "html.parser").select("div")[0]
    container.extend([copy.copy(part) for part in parts])
    for image in container.select(":is(.lab, .explorer) > img"):
        # Write the static image to a file, so that it is loaded only when it is shown.
        file = f"../_images/{page.stem}-{target['id']}.webp"
        (page.parent / "../_images").mkdir(exist_ok=True)
        (page.parent / file).write_bytes(base64.b64decode(str(image["src"]).partition(",")[2]))
        image["src"] = file
        container.select("figure")[0].insert(0, image)
    for element in container.select(".headerlink, .citation > .label, .dropdown, figure > div"):
        element.decompose()
    for link in container.select("a:has(> img)"):
        link.unwrap()
    for element in container.select("[id]"):
        del element["id"]
    for link in container.select("a[href^='#']"):
        link["href"] = f"{page.name}{link['href']}"
    return container.decode_contents()


def write_previews(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    texts = {
        f"{path.name}#{target['id']}": extract_preview(target, path)
        for path in sorted(Path(app.outdir).glob("chapters/*.html"))
        for target in BeautifulSoup(path.read_text("utf-8"), "html.parser").find_all(id=True)
        if target.css.match(TARGET_SELECTOR)
    }
    Path(app.outdir, "_static", DATA_FILENAME).write_text(
        f"window.previewTexts = {json.dumps(texts)};\n"
    )


def setup(app: Sphinx) -> None:
    app.set_html_assets_policy("always")  # a page without mathematics may preview some
    app.add_js_file(DATA_FILENAME, loading_method="defer")
    app.add_js_file("previews.js", loading_method="defer")
    app.connect("build-finished", write_previews)
