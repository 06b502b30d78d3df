"""The marking page shows all submitted content, and any change to it is detected."""

import base64
import io
import json
import os
import shutil
import zipfile
from urllib.parse import unquote

import pytest
from PIL import Image

from coursework import source
from tests.coursework.helpers import load_assignment

ASSIGNMENT = load_assignment("03-trees", "demo")
BLANK_NOTICE = "Nothing is written"
COLOURS = {"blue": (0, 0, 255), "lime": (0, 255, 0)}
CANVAS, MOODLE = "s01_1_10{}_{}", "S 01_51_assignsubmission_file/{1}"
BLACKBOARD = "A_3_s01_attempt_2027-10-01-20-30-10"


def encode_base64(content):
    return base64.b64encode(content).decode()


def make_markdown_cell(source, attachments=None):
    return {"cell_type": "markdown", "source": source, "attachments": attachments}


def make_code_cell(source, *outputs):
    return {"cell_type": "code", "source": source, "outputs": list(outputs)}


def make_output(kind, content):
    return {"output_type": "display_data", "data": {kind: content, "text/plain": "<object>"}}


def make_notebook(last=(), first=None, omitted_prefix=None):
    """The handout with the cells ``first`` as the answer to q6, and ``last`` as that to q7."""
    answers = iter([[make_markdown_cell("Six.")] if first is None else first, last])
    cells = []
    for cell in ASSIGNMENT.student_cells:
        if cell.source == source.PROMPT:
            cells += next(answers)
        elif not (omitted_prefix and cell.source.startswith(omitted_prefix)):
            cells.append({"cell_type": cell.cell_type, "source": cell.source})
    return json.dumps({"cells": cells}).encode()


def grade_files(course, files):
    """Grade these files, and return the marking page's part for q6 and that for q7."""
    shutil.rmtree(course.download, ignore_errors=True)
    for name, content in files.items():
        (course.download / name).parent.mkdir(parents=True, exist_ok=True)
        (course.download / name).write_bytes(content)
    course.grade()
    return [section.article for section in course.parse_marking_page().select("section")]


def get_flagged_questions(course, files):
    course.enter_marks(lambda row: ("1", ""))
    grade_files(course, files)
    return sorted(row["question"] for row in course.read_rows(course.sheet) if row["note"])


def get_images(article):
    files = [base64.b64decode(image["src"].partition(",")[2]) for image in article.select("img")]
    return [Image.open(io.BytesIO(file)).convert("RGB") for file in files]


def count_images(article, colour):
    pixels = [image.getpixel((5, 5)) for image in get_images(article)]
    return sum(pixel == pytest.approx(COLOURS[colour], abs=20) for pixel in pixels)


def get_linked_files(course, part):
    urls = [unquote(a["href"]) for a in part.select("a") if not a["href"].startswith("#")]
    return {url: (course.output / url).read_bytes() for url in urls}


def make_attachment_form(source, name="p"):
    return lambda image: [make_markdown_cell(source, {name: {"image/any": encode_base64(image)}})]


def make_data_url_form(source, wrap=encode_base64):
    return lambda image: [make_markdown_cell(source.format(f"data:image/png;base64,{wrap(image)}"))]


IMAGE_FORMS = {
    "attachment": make_attachment_form("![a](attachment:p)"),
    "attachment in a tag": make_attachment_form(
        '<center><img src="attachment:p" width=300></center>'
    ),
    "name with a space": make_attachment_form("![a](attachment:my p.png)", "my p.png"),
    "encoded name": make_attachment_form("![a](attachment:my%20p.png)", "my p.png"),
    "attachment that no text names": make_attachment_form(""),
    "attachment beside the prompt": make_attachment_form(source.PROMPT),
    "Colab": make_data_url_form("![a]({})"),
    "URL in a tag": make_data_url_form("<img alt='a'\nsrc='{}'/>"),
    "wrapped URL": make_data_url_form('<img src="{}">', lambda p: base64.encodebytes(p).decode()),
    "reference": make_data_url_form("![][image1]\n\n[image1]: <{}>"),
    "indented": make_data_url_form("Proof:\n\n    ![a]({})"),
    "output": lambda p: [make_code_cell("Image('p')", make_output("image/jpeg", encode_base64(p)))],
    "output in lines": lambda p: [
        make_code_cell("show()", make_output("image/png", [encode_base64(p), "\n"]))
    ],
    "HTML output": lambda p: [
        make_code_cell(
            "x", make_output("text/html", f'<img src="data:;base64,{encode_base64(p)}">')
        )
    ],
}


@pytest.mark.parametrize("form", IMAGE_FORMS)
def test_image_in_notebook_is_shown_and_replacement_is_detected(course, form):
    def make_files(colour):
        return {"s01.ipynb": make_notebook(IMAGE_FORMS[form](course.make_image(colour)))}

    question_6, question_7 = grade_files(course, make_files("blue"))
    assert (count_images(question_6, "blue"), count_images(question_7, "blue")) == (0, 1)
    assert (
        BLANK_NOTICE not in question_7.text
        and "iVBOR" not in question_7.text
        and not question_7.select("mark")
    )
    assert list(get_linked_files(course, question_7).values()) == [course.make_image("blue")]
    assert get_flagged_questions(course, make_files("blue")) == []
    assert get_flagged_questions(course, make_files("lime")) == ["q7"]
    assert "has changed" in course.parse_marking_page().select("article")[1].text


@pytest.mark.parametrize("kind", ["JPEG", "GIF", "WEBP", "BMP", "TIFF", "HEIF", "AVIF"])
def test_image_is_converted_to_a_browser_format(course, kind):
    cells = make_attachment_form("![a](attachment:p)")(course.make_image("blue", kind))
    question_7 = grade_files(course, {"s01.ipynb": make_notebook(cells)})[1]
    assert count_images(question_7, "blue") == 1
    assert question_7.img["src"].split(";")[0].split("/")[1] in ("jpeg", "gif", "webp")


def test_large_photograph_is_scaled_and_rotated(course):
    (exif := Image.Exif())[0x0112] = 6  # the phone was held upright
    photo = course.make_image("blue", "JPEG", (3600, 1200), exif=exif) + bytes(500_000)
    question_7 = grade_files(course, {"s01/a.ipynb": make_notebook(), "s01/IMG_1.JPG": photo})[1]
    assert [image.size for image in get_images(question_7)] == [(600, 1800)]
    assert list(get_linked_files(course, question_7).values()) == [photo]


def make_zip(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


DOWNLOADS = {
    "Canvas": lambda files: {CANVAS.format(i, n): c for i, (n, c) in enumerate(files.items())},
    "Canvas, zipped": lambda files: {CANVAS.format(0, "all.zip"): make_zip(files)},
    "Moodle": lambda files: {MOODLE.format(0, n): c for n, c in files.items()},
    "Moodle, flat": lambda files: {f"S_51_assignsubmission_file_{n}": c for n, c in files.items()},
    "Blackboard": lambda files: {f"{BLACKBOARD}_{n}": c for n, c in files.items()},
    "directory": lambda files: {f"s01/{n}": c for n, c in files.items()},
}


@pytest.mark.parametrize("platform", DOWNLOADS)
def test_extra_file_is_linked_and_counts_for_every_question(course, platform):
    def make_files(proof):
        return DOWNLOADS[platform]({"a.ipynb": make_notebook(), "my proof.pdf": proof})

    for article in grade_files(course, make_files(b"%PDF one")):
        ((url, content),) = get_linked_files(course, article).items()
        assert url.endswith("-my-proof.pdf") and content == b"%PDF one"
        assert BLANK_NOTICE not in article.text
    assert get_flagged_questions(course, make_files(b"%PDF one")) == []
    assert get_flagged_questions(course, make_files(b"%PDF two")) == ["q6", "q7"]
    assert not (course.output / url).exists()


@pytest.mark.parametrize("platform", DOWNLOADS)
def test_referenced_image_file_is_embedded(course, platform):
    def make_files(colour):
        notebook = make_notebook([make_markdown_cell("![](images/page%201.jpg)")])
        return DOWNLOADS[platform](
            {"a.ipynb": notebook, "page 1.jpg": course.make_image(colour, "JPEG")}
        )

    question_6, question_7 = grade_files(course, make_files("blue"))
    assert (count_images(question_6, "blue"), count_images(question_7, "blue")) == (
        0,
        1,
    ) and not question_7.select("mark")
    assert get_flagged_questions(course, make_files("lime")) == ["q7"]


def make_receipt(typed="There is no student submission text data for this assignment.", grade="-"):
    return (
        f"Name: S (s01)\r\nCurrent Grade: {grade}\r\n\r\nSubmission Field:\r\n{typed}\r\n\r\n"
        "Comments:\r\nThere are no student comments for this assignment.\r\n\r\nFiles:\r\n\ta.ipynb"
    ).encode()


BLANK = make_notebook()
MISPLACED_TEXT_FORMS = {
    "own heading": lambda t: {
        "s01.ipynb": make_notebook([make_markdown_cell(f"### Question 5 again\n{t}")])
    },
    "under the other": lambda t: {
        "s01.ipynb": make_notebook([], [make_markdown_cell(f"Six.\n**Q7**\n{t}")])
    },
    "no headings": lambda t: {
        "s01.ipynb": make_notebook([make_markdown_cell(t)], omitted_prefix="## Question")
    },
    "edited heading": lambda t: {
        "s01.ipynb": make_notebook(
            [make_markdown_cell(f"# question 7\n{t}")], omitted_prefix="## Question 7"
        )
    },
    "at the top": lambda t: {"s01.ipynb": BLANK.replace(b"# Assign", f"{t}\\n# Assign".encode())},
    "raw cell": lambda t: {"s01.ipynb": make_notebook([{"cell_type": "raw", "source": t}])},
    "printed": lambda t: {"s01.ipynb": make_notebook([make_code_cell("f()", {"text": [t]})])},
    "LaTeX output": lambda t: {
        "s01.ipynb": make_notebook([make_code_cell("f()", make_output("text/latex", t))])
    },
    "second notebook": lambda t: {
        "s01/a.ipynb": make_notebook(),
        "s01/Untitled.ipynb": json.dumps({"cells": [make_markdown_cell(t)]}).encode(),
    },
    "README": lambda t: {"s01/a.ipynb": BLANK, "s01/README.md": t.encode()},
    "Notepad": lambda t: {"s01.ipynb": BLANK, "s01.txt": t.encode("utf-16")},
    "Canvas's text": lambda t: {"s01_1_100_a.ipynb": BLANK, "s01_1_text.html": t.encode()},
    "Moodle's text": lambda t: {
        MOODLE.format(0, "a.ipynb"): BLANK,
        "S 01_51_assignsubmission_onlinetext/onlinetext.html": f"<body>\n     <p>{t}".encode(),
    },
    "Blackboard's text": lambda t: {
        f"{BLACKBOARD}_a.ipynb": BLANK,
        f"{BLACKBOARD}.txt": make_receipt(t),
    },
}


@pytest.mark.parametrize("form", MISPLACED_TEXT_FORMS)
def test_misplaced_text_is_shown_and_change_is_detected(course, form):
    question_7 = grade_files(course, MISPLACED_TEXT_FORMS[form]("By induction"))[1]
    assert "By induction" in question_7.text and BLANK_NOTICE not in question_7.text
    assert "q7" in get_flagged_questions(course, MISPLACED_TEXT_FORMS[form]("By symmetry"))


def test_answer_without_heading_is_not_reported_blank(course):
    def make_files(proof):
        return {
            "s01.ipynb": make_notebook([make_markdown_cell(proof)], omitted_prefix="## Question 7")
        }

    question_6, question_7 = grade_files(course, make_files("By induction"))
    assert "By induction" in question_6.text and "heading is missing" in question_7.text
    assert get_flagged_questions(course, make_files("By symmetry")) == ["q6", "q7"]


def test_plot_is_shown_when_the_experiment_heading_is_deleted(course):
    def make_files(omitted_prefix):
        notebook = json.loads(make_notebook(omitted_prefix=omitted_prefix))
        index = notebook["cells"].index({"cell_type": "code", "source": 'grader.check("q4")'})
        image = make_output("image/png", encode_base64(course.make_image("blue")))
        notebook["cells"].insert(index, make_code_cell("...", image))
        return {"s01.ipynb": json.dumps(notebook).encode()}

    for omitted_prefix, plot_count in ("## Question 5", 1), (None, 0):
        assert (
            count_images(grade_files(course, make_files(omitted_prefix))[0], "blue") == plot_count
        )


def make_experiment_files(*outputs):
    notebook = json.loads(BLANK)
    index = notebook["cells"].index({"cell_type": "code", "source": 'grader.check("q5")'})
    notebook["cells"].insert(index, make_code_cell("report()", *outputs))
    return {"s01.ipynb": json.dumps(notebook).encode()}


def test_printed_numbers_are_shown_and_a_change_is_detected(course):
    plot = make_output("image/png", encode_base64(course.make_image("blue")))
    question_6, question_7 = grade_files(
        course, make_experiment_files({"text": "loss 1.053"}, plot)
    )
    assert "loss 1.053" in question_6.text and "loss 1.053" not in question_7.text
    assert get_flagged_questions(course, make_experiment_files({"text": "loss 0.9"}, plot)) == [
        "q6"
    ]


def test_output_of_the_run_is_shown_if_none_was_saved(course):
    question_6, question_7 = grade_files(course, make_experiment_files())
    assert "printed by cell" in question_6.text and "printed by cell" not in question_7.text


def test_all_code_is_shown_including_an_edited_setup_cell(course):
    bundle = "A" * 5000
    setup = source.SETUP_CELL.replace('([], "")', f"(['numpy>=2.0'], \"{bundle}\")")
    notebook = BLANK.replace(
        json.dumps(source.SETUP_CELL).encode(), json.dumps(f"{setup}\nadded_call()").encode()
    )
    grade_files(course, {"s01.ipynb": notebook})
    page = course.parse_marking_page()
    expected = [cell.source for cell in ASSIGNMENT.student_cells if cell.cell_type == "code"]
    expected[0] += "\nadded_call()"
    assert [block.text for block in page.select(".cell pre")] == expected
    assert [line.text for line in page.select(".cell[open] .added") if line.text] == [
        "added_call()"
    ]
    assert len(page.select("pre.output")) == len(expected)


def test_changed_plot_flags_the_discussion(course):
    def make_files(colour):
        notebook = json.loads(BLANK)
        index = notebook["cells"].index({"cell_type": "code", "source": 'grader.check("q5")'})
        notebook["cells"].insert(
            index,
            make_code_cell(
                "plot()", make_output("image/png", encode_base64(course.make_image(colour)))
            ),
        )
        return {"s01.ipynb": json.dumps(notebook).encode()}

    grade_files(course, make_files("blue"))
    assert get_flagged_questions(course, make_files("lime")) == ["q6"]


def test_handout_files_and_empty_receipt_are_ignored(course):
    def make_files(grade):
        directory = {"a.ipynb": BLANK, "tests/q1.py": b"", "README.txt": b"## Before you start"}
        return {
            f"{BLACKBOARD}_a.zip": make_zip(directory),
            f"{BLACKBOARD}.txt": make_receipt(grade=grade),
        }

    question_6, question_7 = grade_files(course, make_files("Needs Grading"))
    assert BLANK_NOTICE in question_7.text and BLANK_NOTICE not in question_6.text
    assert get_flagged_questions(course, make_files("37")) == []


def test_renamed_files_are_not_a_change(course):
    notebook = make_notebook([make_markdown_cell("See the file.")])
    first = {"s01_1_100_a.ipynb": notebook, "s01_1_101_p.pdf": b"%PDF"}
    grade_files(course, first)
    resubmitted = {"s01_LATE_1_200_a-1.ipynb": notebook, "s01_LATE_1_201_p-1.pdf": b"%PDF"}
    assert get_flagged_questions(course, first | resubmitted) == []


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (
            make_markdown_cell("![](C:\\Users\\s01\\proof.png)"),
            "proof.png belongs here, but was not found",
        ),
        (
            make_markdown_cell("![](https://example.org/p.png)"),
            "not fetched: https://example.org/p.png",
        ),
        (
            make_markdown_cell("![](attachment:p)", {"p": {"image/png": "AAAA"}}),
            "p cannot be shown here",
        ),
        (
            make_markdown_cell("", {"p.pdf": {"application/pdf": encode_base64(b"%PDF")}}),
            "p.pdf cannot be shown here",
        ),
        (make_code_cell("f()", {"data": {"application/vnd.plotly.v1+json": {}}}), "needs a script"),
        (make_markdown_cell("", {"p": 1}), "damaged"),
    ],
)
def test_unrenderable_content_is_named(course, cell, message):
    assert message in grade_files(course, {"s01.ipynb": make_notebook([cell])})[1].text


@pytest.mark.parametrize("name", ["s01.ipynb", "s01_1_100_a.ipynb"])
def test_file_with_students_name_is_linked(course, name):
    files = {name: BLANK, "s01 proof.pdf": b"%PDF", "s011.pdf": b"%PDF of another"}
    grade_files(course, files)
    page = course.parse_marking_page()
    question_7 = page.select("section")[1].article
    assert (
        list(get_linked_files(course, question_7).values()) == [b"%PDF"]
        and BLANK_NOTICE not in question_7.text
    )
    assert set(get_linked_files(course, page).values()) == set(files.values())


@pytest.mark.slow
def test_students_content_runs_no_script_and_fetches_nothing_in_chromium(course):
    """The page's own policy is switched off, so that it cannot hide a fault."""
    from playwright.sync_api import sync_playwright

    programs = map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])
    if not (program := os.environ.get("DPFL_BROWSER") or next(filter(None, programs), None)):
        (pytest.fail if os.environ.get("DPFL_NO_SKIP") else pytest.skip)("no browser")
    script = "<script>console.log('ran')</script>"
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9">{script}'
    svg += '<image href="outside.png"/></svg>'
    html = f"""{script} <img src=outside.png onerror="console.log('ran')"> <iframe src=outside.html>
        </iframe> <p style="background:url(outside.png)" onclick="console.log('ran')">text</p>
        <link rel=stylesheet href=outside.css> <meta http-equiv=refresh content="0;outside.html">"""
    cells = [
        make_markdown_cell(html),
        make_markdown_cell(svg),
        make_code_cell("x", make_output("text/html", html), make_output("image/svg+xml", svg)),
    ]
    files = {"a.ipynb": make_notebook(cells), "a.html": html.encode(), "a.svg": svg.encode()}
    grade_files(course, DOWNLOADS["Moodle"](files))
    course.enter_marks(lambda row: ("1", html))
    course.grade()
    pages = [course.output / "grades-marking.html", *course.output.glob("feedback/*")]
    copies = [path for path in course.output.glob("grades-files/*") if path.suffix != ".ipynb"]
    assert len(copies) >= 3

    events, widths = [], []
    with sync_playwright() as playwright:
        flags = ["--host-resolver-rules=MAP * ~NOTFOUND"]
        browser = playwright.chromium.launch(executable_path=program, args=flags)
        tab = browser.new_page(bypass_csp=True)
        tab.on("request", lambda request: events.append(request.url))
        tab.on("console", lambda message: events.append(message.text))
        for path in pages + copies:
            tab.goto(path.as_uri())
            widths.append(tab.evaluate("[...document.images].map(image => image.naturalWidth)"))
            assert not tab.query_selector("script, iframe, link, [onclick], [onerror], p[style]")
        browser.close()
    assert events == [path.as_uri() for path in pages + copies]
    assert [page.count(9) for page in widths[:2]] == [4, 1] and all(map(all, widths))
