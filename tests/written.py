"""What a reader sees in a page or a workbook."""

import html
import re
from pathlib import Path

import openpyxl


def words(path="a.html"):
    body = re.sub(r"(?s)<(style|script)>.*?</\1>", "", Path(path).read_text())
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def cells(path="a.xlsx"):
    return list(openpyxl.load_workbook(path).active.values)
