"""A page as CSV or JSON. Numbers are not rounded."""

import csv
import io
import json

from eqcli.report.pages import Page


def as_json(page: Page) -> bytes:
    return json.dumps(page.summary() | {page.json_key: page.records()}).encode() + b"\n"


def as_csv(page: Page) -> bytes:
    records, text = page.records(), io.StringIO()
    writer = csv.DictWriter(text, list(records[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(records)
    return text.getvalue().encode()
