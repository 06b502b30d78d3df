"""Prepare the book for print."""

from pathlib import Path
from typing import Any

from docutils import nodes
from PIL import Image
from sphinx import addnodes
from sphinx.application import Sphinx

from . import statements

MAX_UNBROKEN_TABLE_ROWS = 15
CHARACTERS_PER_LINE = 90
MAX_UNBROKEN_BOX_LINES = 22


def _find_with_attribute(tree: nodes.Element, key: str) -> list[Any]:
    return [node for node in tree.findall(nodes.Element) if key in node]


def _make_raw_latex(tex: str) -> nodes.raw:
    return nodes.raw("", tex, format="latex")


def _remove_hidden_code(tree: nodes.document) -> None:
    for cell in _find_with_attribute(tree, "hide_mode"):
        cell[:] = [part for part in cell if part.get("nb_element") != "cell_code_source"]


def _box_statements(app: Sphinx, tree: nodes.document) -> None:
    """sphinx-proof finds a statement's chapter by its title, which fails for some titles."""
    for page in tree.findall(addnodes.start_of_file):
        for node in _find_with_attribute(page, "realtype"):
            node[0].insert(0, nodes.Text(statements.get_name(app.env, page["docname"], node)))
            label = _make_raw_latex(rf"\phantomsection\label{{{page['docname']}:{node['label']}}}")
            node.parent.replace(node, nodes.admonition("", node[0], label, *node[1:]))


def _move_solutions(app: Sphinx, tree: nodes.document) -> None:
    """Move the solutions after the last chapter, and add a page reference to each exercise."""
    solutions_section = nodes.section("", nodes.title(text="Solutions"), ids=["solutions"])
    for page in list(tree.findall(addnodes.start_of_file)):
        exercises = {node["label"]: node for node in _find_with_attribute(page, "label")}
        # This wrapper keeps the docname prefix of the solutions' labels.
        page_solutions = addnodes.start_of_file(docname=page["docname"])
        for solution in _find_with_attribute(page, "target_label"):
            exercise, label = exercises[solution["target_label"]], solution["target_label"]
            number = statements.get_number(app.env, page["docname"], "exercise", exercise)
            exercise += _make_raw_latex(
                rf"\par\nopagebreak\hfill{{\small Solution on page~\pageref{{sol:{label}}}}}"
            )
            page_solutions += _make_raw_latex(
                rf"\subsubsection*{{Exercise {number}}}\phantomsection\label{{sol:{label}}}"
            )
            page_solutions += solution.children[1:]
            solution.parent.remove(solution)
        if page_solutions.children:
            solutions_section += page_solutions
        if app.env.toc_secnumbers.get(page["docname"]):
            last_chapter = page
    if len(solutions_section) > 1:
        index = last_chapter.parent.index(last_chapter) + 1
        last_chapter.parent[index:index] = [_make_raw_latex(r"\unnumbered"), solutions_section]


def _link_exercises(tree: nodes.document) -> None:
    """sphinx-exercise leaves a reference to another chapter's exercise undefined."""
    labels = {solution["target_label"] for solution in _find_with_attribute(tree, "target_label")}
    for link in list(tree.findall(addnodes.number_reference)):
        if (label := link.get("refuri", "").partition("#")[2]) in labels:
            link.parent.replace(
                link, _make_raw_latex(rf"\hyperref[exercise:{label}]{{{link.astext()}}}")
            )


def _adapt_images_and_qed(app: Sphinx, tree: nodes.document) -> None:
    for image in tree.findall(nodes.image):  # sizes in pixels are for screens
        image.attributes.pop("height", None)
        image.attributes.pop("width", None)
        with Image.open(Path(app.srcdir) / image["uri"]) as image_file:
            if "dpi" in image_file.info:
                image["scale"] = 82
            else:  # an explorer's static image, which would otherwise fill the page
                image["width"] = "64%"
    for inline in list(tree.findall(nodes.inline)):
        if "qed" in inline["classes"]:
            inline.parent.replace(inline, _make_raw_latex(r"\hspace*{\fill}$\blacksquare$"))


def _wrap_tables(tree: nodes.document) -> None:
    """A long table may break across pages. Its cells wrap only if its columns have widths."""
    for table in tree.findall(nodes.table):
        rows = list(table.findall(nodes.row))
        for paragraph in list(table.findall(nodes.paragraph)):
            if not paragraph.children:  # it would add a line to its row
                paragraph.parent.remove(paragraph)
        if len(rows) > MAX_UNBROKEN_TABLE_ROWS:
            table["classes"] += ["longtable", "colwidths-given"]
            for index, column in enumerate(table.findall(nodes.colspec)):
                mean_length = sum(len(row[index].astext()) for row in rows) / len(rows)
                column["colwidth"] = round(mean_length) + 8  # padding for narrow columns


def _estimate_line_count(box: nodes.Element) -> int:
    """Estimate the height of `box` in lines, including its titles and nested boxes."""
    text_lines = sum(
        len(p.astext()) // CHARACTERS_PER_LINE + 1.3 for p in box.findall(nodes.paragraph)
    )
    tall_blocks = box.findall(lambda node: isinstance(node, nodes.Admonition | nodes.math_block))
    code_lines = sum(block.astext().count("\n") + 2 for block in box.findall(nodes.literal_block))
    return round(text_lines + 3.5 * len(list(tall_blocks)) + code_lines)


def _prevent_box_breaks(tree: nodes.document) -> None:
    """Prevent page breaks in short boxes, and between a section's title and its first box."""
    for section in list(tree.findall(nodes.section)):
        blocks = [child for child in section.children[1:] if not isinstance(child, nodes.target)]
        for box in blocks:
            is_box = isinstance(box, nodes.Admonition) and not isinstance(box, addnodes.desc)
            if not is_box or not isinstance(box, nodes.Element):
                continue
            if (line_count := _estimate_line_count(box)) <= MAX_UNBROKEN_BOX_LINES:
                start, line_count = (
                    (section, line_count + 4) if box is blocks[0] else (box, line_count)
                )
                needspace = _make_raw_latex(rf"\Needspace*{{{line_count}\baselineskip}}")
                start.parent.insert(start.parent.index(start), needspace)


def _shrink_rubrics(tree: nodes.document) -> None:
    """In the API reference, "Notes" and "Examples" would be set as titles of sections."""
    for entry in tree.findall(addnodes.desc):
        for rubric in list(entry.findall(nodes.rubric)):
            rubric.parent.replace(rubric, _make_raw_latex(rf"\apirubric{{{rubric.astext()}}}"))


def _make_preface(tree: nodes.document) -> None:
    """By default, each section of the front page would be a numbered chapter."""
    front_page = next(tree.findall(nodes.section))
    title, *rest = front_page.children
    chapters = [node for node in rest if any(node.findall(addnodes.start_of_file))]
    text = [node for node in rest if node not in chapters]
    preface = nodes.section("", nodes.title(text="Preface"), *text, ids=["preface"])
    front_page[:] = [
        title,
        _make_raw_latex(r"\unnumbered"),
        preface,
        _make_raw_latex(r"\numbered"),
        *chapters,
    ]


def _arrange_back_matter(app: Sphinx, tree: nodes.document) -> None:
    for page in list(tree.findall(addnodes.start_of_file)):
        if page["docname"].endswith("bibliography"):  # LaTeX prints its own
            page.parent.remove(page)
        elif not app.env.toc_secnumbers.get(page["docname"]):
            page.insert(0, _make_raw_latex(r"\unnumbered"))


def prepare_latex(app: Sphinx, tree: nodes.document, page: str) -> None:
    if app.builder.format == "latex":
        _remove_hidden_code(tree)
        _box_statements(app, tree)
        _adapt_images_and_qed(app, tree)
        _wrap_tables(tree)
        _shrink_rubrics(tree)
        _make_preface(tree)
        _arrange_back_matter(app, tree)
        _link_exercises(tree)
        _move_solutions(app, tree)
        _prevent_box_breaks(tree)


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", prepare_latex)
