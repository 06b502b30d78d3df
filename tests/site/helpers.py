"""Constants and functions that the tests of the site share."""

from bs4 import BeautifulSoup

TIMEOUT_MS = 180_000  # only a failing test waits this long, even on a busy machine
PHONE_VIEWPORT = {"width": 375, "height": 740}


def parse_html(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


def disable_mathjax(tab):
    """Typesetting takes seconds, and test_browser.py checks it on every page."""
    tab.route("**/mathjax/**", lambda route: route.fulfill(body=""))


def wait_for_mathjax(tab):
    tab.evaluate("window.MathJax?.startup?.promise.then(() => document.fonts.ready).then(_ => 0)")
