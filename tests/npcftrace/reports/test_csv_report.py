import csv
import io
import json

import pytest

from npcftrace.reports.csv_report import csv_row
from tests.npcftrace.cli.flow_commands import FAULTY, LAWFUL, run


def test_rows_are_the_findings_of_the_json_report():
    rows = list(csv.DictReader(io.StringIO(run("analyze", FAULTY, "--format=csv").stdout)))
    findings = json.loads(run("analyze", FAULTY, "--format=json").stdout)["findings"]
    assert rows == [{k: "" if v is None else str(v) for k, v in f.items()} for f in findings]


def test_a_clean_capture_has_only_the_header():
    [line] = run("analyze", LAWFUL, "--format=csv").stdout.splitlines()
    assert line.startswith("rule,severity,category,sender,frame,")


@pytest.mark.parametrize(
    ("cell", "written"),
    [
        ("=1+1", "'=1+1"),
        (" @SUM(A1)", "' @SUM(A1)"),
        ("a;-2", "a;'-2"),
        ("\t=1\r\n", "\\t=1\\r\\n"),
        ('a,"b" - c', 'a,"b" - c'),
        (-1, "-1"),
    ],
)
def test_no_cell_is_a_formula(cell, written):
    assert list(csv.reader([csv_row([cell]).decode()])) == [[written]]
