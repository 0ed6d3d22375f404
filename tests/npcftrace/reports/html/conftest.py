import pytest
from playwright.sync_api import sync_playwright

from samples.build import voice_call
from tests.needs import program
from tests.npcftrace.reports.html.report_page import ReportPage, write_report


# Playwright runs an event loop, which must not outlive these tests: others start their own.
@pytest.fixture(scope="module")
def browser():
    path = program("chromium")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path)
        yield chromium.new_context(viewport={"width": 1400, "height": 900}, offline=True)
        chromium.close()


@pytest.fixture(scope="module")
def shared_page(browser):
    return ReportPage(browser.new_page())


@pytest.fixture
def page(shared_page):
    """A test fails if the page throws, or does what its policy forbids."""
    shared_page.complaints.clear()
    shared_page.requests.clear()
    yield shared_page
    shared_page.tab.goto("about:blank")
    assert shared_page.complaints == []


@pytest.fixture
def show(page, scenario, tmp_path):
    """Opens the report of the scenario so far."""

    def show(route="", *options):
        return page.open(write_report(scenario.save(tmp_path / "test.pcap"), *options), route)

    return show


@pytest.fixture(scope="module")
def voice_call_report(tmp_path_factory):
    return write_report(voice_call().save(tmp_path_factory.mktemp("html") / "voice-call.pcap"))
