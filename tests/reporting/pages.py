import re
from html import unescape
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

ALLOWED = {"html", "head", "meta", "title", "style", "body", "h1", "h2", "h3", "p", "dl", "dt", "dd", "nav", "ol", "ul"}
ALLOWED |= {"li", "a", "table", "thead", "tbody", "tr", "th", "td", "div", "figure", "figcaption"}
ALLOWED |= {"svg", "path", "text", "rect", "circle", "g"}


class Page(HTMLParser):
    """A report, which must be static, whole and well formed."""

    def __init__(self, path):
        super().__init__()
        self.html, self.ids, self.links = Path(path).read_text(encoding="utf-8"), set(), set()
        self.feed(self.html)
        assert self.links == {f"#{key}" for key in self.ids}
        for picture in re.findall(r"<svg.*?</svg>", self.html, re.DOTALL):
            ElementTree.fromstring(picture)
        self.words = " ".join(unescape(re.sub(r"<[^>]*>", " ", self.html.partition("<body>")[2])).split())
        assert not re.search(r"\b(nan|inf|None)\b", self.html)

    def handle_starttag(self, tag, attributes):
        own = dict(attributes)
        assert tag in ALLOWED and not [name for name in own if name == "src" or name.startswith("on")]
        self.ids |= {own["id"]} if "id" in own else set()
        self.links |= {own["href"]} if "href" in own else set()
