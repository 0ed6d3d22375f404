"""How quickly the HTML report opens and answers when it is full, in headless Chromium.

    python -m benchmarks.page [--lifecycles N]

An action is timed in the page, from its event until the next frame has been drawn.
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from benchmarks.traffic import write_capture

RUNS = 5
STEPS = 100
FILTERS = ("status >= 204", 'body.triggers contains "LOC_CH"', 'body matches "tac.*x"')

_DRAWN = "await new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
_FOLLOWED = "await new Promise((done) => addEventListener('hashchange', done, { once: true }))"
_SCROLL = "const list = find('#list'); list.scrollTop = Math.random() * list.scrollHeight"
_NEXT = "find('#list').dispatchEvent(new KeyboardEvent('keydown', { key: 'n', bubbles: true }))"


def milliseconds(tab: Page, action: str, argument: str = "") -> float:
    script = f"""async (argument) => {{
      const find = (selector) => document.querySelector(selector);
      const start = performance.now();
      {action}; {_DRAWN};
      return performance.now() - start;
    }}"""
    return float(tab.evaluate(script, argument))


def one_visit(tab: Page, report: Path) -> dict[str, float]:
    tab.goto(report.as_uri())
    tab.wait_for_selector("#tabs a", timeout=120_000)
    times = {"Open, until the overview is drawn": float(tab.evaluate("performance.now()"))}
    times["Show the messages"] = milliseconds(tab, f"location.hash = 'view=messages'; {_FOLLOWED}")
    for name, action in (("Scroll", _SCROLL), ("Next finding", _NEXT)):
        times[f"{name}, slowest of {STEPS}"] = max(milliseconds(tab, action) for _ in range(STEPS))
    times["Sort by SUPI"] = milliseconds(tab, "find('#list-head').children[7].click()")
    tab.click("#list-head > :first-child")
    submit = f"find('#filter').value = argument; find('#filter-form').requestSubmit(); {_FOLLOWED}"
    for text in FILTERS:
        elapsed = milliseconds(tab, submit, text)
        times[f"{text} ({tab.inner_text('#match-count')})"] = elapsed
    return times


def main(lifecycles: int) -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        capture, report = Path(folder, "traffic.pcap"), Path(folder, "report.html")
        write_capture("faulty", lifecycles, capture)
        started = time.perf_counter()
        arguments = ["analyze", str(capture), "-o", str(report), "--fail-on", "never"]
        subprocess.run([sys.executable, "-m", "npcftrace", *arguments], check=True)
        print(f"{report.stat().st_size / 1e6:.1f} MB in {time.perf_counter() - started:.1f} s")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        visits = []
        for _ in range(RUNS):
            with browser.new_page(viewport={"width": 1400, "height": 900}) as tab:
                visits.append(one_visit(tab, report))
    for name in visits[0]:
        print(f"{statistics.median(visit[name] for visit in visits):6.0f} ms  {name}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Time the HTML report in Chromium.")
    parser.add_argument("--lifecycles", type=int, default=5000, help="of 10 messages each")
    main(**vars(parser.parse_args()))
