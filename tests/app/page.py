"""The explorer's page, read and worked without a browser."""

import json
import re

import panel as pn

from structx.app.data_table import DataTable


def text(page):
    """Its HTML, and the open table's cells as if they were too."""
    shown = [pane.object or "" for pane in page.select(pn.pane.HTML)]
    for own in (own for own in page.select(DataTable) if own.table is not None):
        content = json.loads(own.content)
        cells = [own.heading, *(column["title"] for column in content["columns"])]
        cells += [re.sub("[\u2007\u2008]", "", cell) for texts, _ in content["rows"] for cell in texts]
        shown += [f"<td>{cell}</td>" for cell in cells]
    return "".join(shown)


def words(page):
    return " ".join(re.sub(r"<[^>]*>", " ", text(page)).split())


def table(page):
    return page.select(DataTable)[0].table.rows


def slider(page, label):
    return next(widget for widget in page.select(pn.widgets.FloatSlider) if widget.label.startswith(label))


def open_tab(page, title):
    page.select(pn.widgets.RadioButtonGroup)[0].value = title


def control(page, label):
    return next(widget for widget in page.select(pn.widgets.Widget) if widget.label == label)


def upload(page, name, data, which=-1):
    page.select(pn.widgets.FileInput)[which].param.update(filename=name, value=data)


def card(value, unit):
    return f"<b>{value} <small>{unit}<"
