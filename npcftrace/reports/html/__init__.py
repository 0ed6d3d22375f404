"""`--format html`: one file that needs no server and no network.

`selection` chooses what there is room for, `payload` words it as data, and `page` joins that with
`page.html`, `styles/` and `scripts/`, which draw it in the browser.
"""

from npcftrace.reports.html.reporter import HtmlReporter

__all__ = ["HtmlReporter"]
