"""A report, written by the command line and used in a browser as its reader would."""

import base64
import gzip
import json
import re

from click.testing import CliRunner

from npcftrace.cli import main


def write_report(capture, *options):
    """Returns the path of the page, which is beside the capture."""
    path = capture.with_suffix(".html")
    arguments = ["analyze", capture, "--format", "html", "-o", path, "--fail-on", "never", *options]
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return path


def data_in(path):
    packed = re.search(r'type="application/gzip">([^<]*)<', path.read_text())[1]
    return json.loads(gzip.decompress(base64.b64decode(packed)))


class ReportPage:
    def __init__(self, tab):
        self.tab = tab
        self.complaints = []
        self.requests = []
        tab.set_default_timeout(20_000)
        tab.on("pageerror", self.complaints.append)
        tab.on("console", lambda message: self.complaints.append(message.text))
        tab.on("request", lambda request: self.requests.append(request.url))

    def open(self, path, route=""):
        self.tab.goto(f"{path.as_uri()}#{route}")
        self.tab.wait_for_selector("#tabs a")
        return self

    def settle(self):
        """Until a change of the address has been followed."""
        self.tab.evaluate("() => new Promise((done) => setTimeout(() => setTimeout(done)))")

    def click(self, selector):
        self.tab.locator(selector).first.click()
        self.settle()

    def press(self, *keys):
        for key in keys:
            self.tab.keyboard.press(key)
            self.settle()

    def apply(self, filter):
        self.tab.fill("#filter", filter)
        self.press("Enter")

    def texts(self, selector):
        found = self.tab.locator(selector).filter(visible=True).all_inner_texts()
        return [" ".join(text.split()) for text in found]

    def text(self, selector):
        (only,) = self.texts(selector)
        return only

    @property
    def frames(self):
        """Those in the list that are in sight."""
        return list(map(int, self.texts("#list .message > :first-child")))

    @property
    def selected(self):
        return int(self.text("#detail-head h2").removeprefix("Frame "))
