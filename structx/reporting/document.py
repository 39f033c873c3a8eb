"""Numbered chapters of text, tables and figures, as HTML. Every text is escaped, so a user's can never be markup."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from html import escape
from importlib import resources

import numpy as np
import pandas as pd

from structx.io.formatter import aligned
from structx.plot.scene import Scene
from structx.plot.svg_scenes import scene_svg

WIDTH, HALF = 680, 334  # pixels: the page's text, and one of two figures side by side
LETTERS = 108  # that a table has room for across the page
WRAPS = 24  # letters, beyond which a cell's text may take several lines
SHORT = 20  # rows, up to which a table stays on one page
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


class Chapter:
    def __init__(self, title: str, digits: Callable[[float], str], subject: str = "") -> None:
        """`digits` writes the numbers of its tables. The `subject` tells it from others with its title."""
        self.title, self._digits, self.subject = title, digits, subject
        self.sections: list[tuple[str, list[str]]] = [("", [])]
        """Each one's title and HTML. The first is what stands before any."""
        self.findings: dict[str, str] = {}
        """Its main results, for the first page."""

    def _add(self, html: str) -> None:
        self.sections[-1][1].append(html)

    def section(self, title: str) -> None:
        self.sections.append((title, []))

    def text(self, words: str) -> None:
        if words:
            self._add(f'<p class="lead">{escape(words)}</p>')

    def items(self, texts: Iterable[str], kind: str = "") -> None:
        self._add(f'<ul class="{kind}">{"".join(f"<li>{escape(text)}</li>" for text in texts)}</ul>')

    def table(self, caption: str, rows: pd.DataFrame, digits: Callable[[float], str] | None = None) -> None:
        """One that is too wide for the page goes on in another, which repeats its first column."""
        if rows.empty:
            return
        columns = [_Column(str(name), own, digits or self._digits) for name, own in rows.items()]
        for number, some in enumerate(_fitting(columns)):
            title = f'<th class="caption" colspan="{len(some)}">{escape(caption + ", continued" * bool(number))}</th>'
            body = "".join(f"<tr>{''.join(cells)}</tr>" for cells in zip(*(own.cells for own in some), strict=True))
            head = f"<thead><tr>{title}</tr><tr>{''.join(own.head for own in some)}</tr></thead>"
            self._add(f'<table class="{"short" * (len(rows) <= SHORT)}">{head}<tbody>{body}</tbody></table>\n')

    def tables(self, by_caption: Mapping[str, pd.DataFrame]) -> None:
        for caption, rows in by_caption.items():
            self.table(caption, rows)

    def figures(self, each: Sequence[tuple[str, str]], in_pairs: bool = False) -> None:
        """Each is a caption, and the SVG of its picture."""
        figures = [f"<figure>{svg}<figcaption>{escape(caption)}</figcaption></figure>\n" for caption, svg in each]
        for start in range(0, len(figures), 2):
            pair = "".join(figures[start : start + 2])
            self._add(f'<div class="pair">{pair}</div>' if in_pairs else pair)

    def scenes(self, each: Iterable[Scene], in_pairs: bool = False, names: bool = False) -> None:
        """They are sized so that two or three fill a page."""

        def size(scene: Scene) -> tuple[float, float]:
            is_oblique = not scene.plane and scene.camera == "3D"
            *across, up = np.ptp(scene.box, axis=0)[: 3 - scene.plane]
            is_large = names or is_oblique or up > 0.7 * max(across)
            return (HALF, 250) if in_pairs else (WIDTH, 430 if is_large else 295)

        self.figures([(scene.title, scene_svg(scene, *size(scene), names)) for scene in each], in_pairs)


class _Column:
    def __init__(self, name: str, values: "pd.Series[object]", digits: Callable[[float], str]) -> None:
        texts = aligned(map(digits, values)) if values.dtype.kind == "f" else [str(value) for value in values]
        longest = max(map(len, [*texts, *name.split()]))
        kind = ' class="long"' if longest > WRAPS else ' class="n"' * (values.dtype.kind in "fi")
        self.head, self.cells = f"<th{kind}>{escape(name)}</th>", [f"<td{kind}>{escape(text)}</td>" for text in texts]
        self.letters = 2 + min(WRAPS, longest)


def _fitting(columns: list[_Column]) -> Iterator[list[_Column]]:
    some = columns[:1]
    for column in columns[1:]:
        if len(some) > 1 and sum(own.letters for own in some) + column.letters > LETTERS:
            yield some
            some = columns[:1]
        some = [*some, column]
    yield some


def _titles(chapters: Sequence[Chapter]) -> list[str]:
    """No two are alike."""
    plain = Counter(own.title for own in chapters)
    titles = [f"{own.title}, {own.subject}" if own.subject and plain[own.title] > 1 else own.title for own in chapters]
    return [f"{own} ({titles[:n].count(own) + 1})" if titles.count(own) > 1 else own for n, own in enumerate(titles)]


def document(title: str, facts: Mapping[str, str], chapters: Sequence[Chapter]) -> str:
    """With a first page for the `facts`, the signatures and the contents."""
    contents, body = [], []
    for number, (chapter, own_title) in enumerate(zip(chapters, _titles(chapters), strict=True), 1):
        entries = []
        for index, (name, parts) in enumerate(own for own in chapter.sections if own[1] or not own[0]):
            key, heading = f"s{number}-{index}", "h3" if index else "h2"
            words = escape(f"{number}.{index} {name}" if index else f"{number} {own_title}")
            entries.append(f'<a href="#{key}">{words}</a>')
            body += [f'<{heading} id="{key}">{words}</{heading}>\n', *parts]
        contents.append(f"<li>{entries[0]}<ol>{''.join(f'<li>{entry}</li>' for entry in entries[1:])}</ol></li>")
    found = [
        (name, f"{text} (chapter {n})") for n, own in enumerate(chapters, 1) for name, text in own.findings.items()
    ]
    listed = "".join(
        f"<dt>{escape(name)}</dt><dd>{escape(text)}</dd>" for name, text in [*facts.items(), *found] if text
    )
    running = "".join(f"\\{ord(letter):06x}" for letter in title[:90])  # as CSS escapes, which can be nothing but text
    to_sign = "".join(f"<tr><td>{role}</td><td></td><td></td><td></td></tr>" for role in ("Prepared by", "Checked by"))
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{escape(title)}</title><style>{asset("report.css")}
@page {{ @bottom-left {{ content: "{running}"; font: 8pt sans-serif; color: #5d6b78; }} }}</style></head>
<body><h1>{escape(title)}</h1><p>Report of a structural analysis</p><dl>{listed}</dl>
<table class="signatures"><tr><th></th><th>Name</th><th>Date</th><th>Signature</th></tr>{to_sign}</table>
<nav><h2>Contents</h2><ol>{"".join(contents)}</ol></nav>
{"".join(body)}</body></html>
"""
