"""Code_Aster's text meshes (.mail)."""

import re
from collections.abc import Iterator
from typing import NoReturn

import numpy as np

from structx._limits import limits
from structx.errors import ModelError
from structx.io.mesh_cells import Cells
from structx.tables.mesh import Mesh
from structx.tables.typed_numbers import plain_number

Word = tuple[str, int]
"""With its line."""

_LINES = ("SEG2", "SEG3", "SEG4")
_OTHER_CELLS = re.compile(r"(TRIA|QUAD|TETRA|PENTA|PYRAM|HEXA)([0-9]{1,2})")
_OPTION = re.compile(r"([A-Za-z_]{1,16}) *= *([^ ]+)")


def _blocks(text: str, source: str) -> Iterator[tuple[Word, dict[str, str], list[Word]]]:
    """Each block's keyword, its options such as NOM=, and its other words."""
    keyword: Word | None = None
    options: dict[str, str] = {}
    words: list[Word] = []
    for number, line in enumerate(text.split("\n"), 1):
        line = " ".join(line.partition("%")[0].replace(",", " ").split())
        found = _OPTION.findall(line) if "=" in line else []
        tokens = (_OPTION.sub(" ", line) if found else line).split()
        if keyword is None and tokens:
            if tokens[0].upper() == "FIN":
                return
            keyword, options, words, tokens = (tokens[0].upper(), number), {}, [], tokens[1:]
        options |= {key.upper(): value for key, value in found}
        closed = bool(tokens) and tokens[-1].upper() == "FINSF"
        words += [(token, number) for token in tokens[: len(tokens) - closed]]
        if closed and keyword is not None:
            yield keyword, options, words
            keyword = None
    if keyword is not None:
        raise ModelError(
            f"{source} line {keyword[1]}: {keyword[0][:40]} is never closed by FINSF. The file may be cut short."
        )
    raise ModelError(f"{source}: it does not end with FIN. The file may be cut short.")


def read_mail(text: str, source: str) -> Mesh:
    if text.count("\n") > 2 * limits().rows:
        raise ModelError(f"{source}: it has more than {2 * limits().rows:,} lines, which is the limit.")

    def fail(word: Word, cause: str) -> NoReturn:
        raise ModelError(f"{source} line {word[1]}: {cause}")

    def records(keyword: Word, words: list[Word], size: int, known: dict[str, list[Word]]) -> list[str]:
        for start in range(0, len(words), size + 1):
            name, *rest = words[start : start + size + 1]
            if len(rest) < size or (start and words[start - 1][1] == name[1] != words[start - size - 1][1]):
                fail(
                    words[max(0, start - size - 1)] if len(rest) == size else name,
                    f"each entry of {keyword[0]} needs a name and {size} values."
                    + " It is for lines of more than two nodes." * (keyword[0] in _LINES[1:]),
                )
            if name[0] in known:
                fail(name, f'"{name[0]}" is given twice.')
            known[name[0]] = rest
        return [name for name, _ in words[:: size + 1]]

    nodes: dict[str, list[Word]] = {}
    cells: dict[str, list[Word]] = {}
    kinds: dict[str, str] = {}
    groups: dict[tuple[str, str], list[Word]] = {}
    for keyword, options, words in _blocks(text, source):
        kind = keyword[0]
        if kind in ("COOR_2D", "COOR_3D"):
            records(keyword, words, int(kind[5]), nodes)
        elif kind in ("POI1", *_LINES) or _OTHER_CELLS.fullmatch(kind):
            kinds |= dict.fromkeys(records(keyword, words, int(re.sub("[A-Z]", "", kind)), cells), kind)
        elif kind in ("GROUP_NO", "GROUP_MA"):
            if "NOM" not in options and not words:
                fail(keyword, f"{kind} has no name.")
            groups.setdefault((kind, options.get("NOM") or words.pop(0)[0]), []).extend(words)
        elif kind != "TITRE":
            fail(
                keyword,
                f'there is no keyword "{kind[:40]}". Expected COOR_2D, COOR_3D, SEG2, POI1, GROUP_NO, GROUP_MA or FIN.',
            )

    def coordinate(word: Word) -> float:
        value = plain_number(word[0])
        return (
            value if value is not None and np.isfinite(value) else fail(word, f'"{word[0][:40]}" is not a coordinate.')
        )

    def among(known: dict[str, int], words: list[Word], what: str) -> list[int]:
        return [known[w[0]] if w[0] in known else fail(w, f'no {what} is named "{w[0][:40]}".') for w in words]

    xyz = np.array([[*map(coordinate, words), 0.0][:3] for words in nodes.values()]).reshape(-1, 3)
    node_index = {name: index for index, name in enumerate(nodes)}
    found = Cells(source)
    line_index = {name: index for index, name in enumerate(name for name in cells if kinds[name] in _LINES)}
    found.add_lines([among(node_index, cells[name], "node") for name in line_index])
    found.others.update(kind for kind in kinds.values() if kind not in ("POI1", *_LINES))
    # A point cell only marks its node, so its name stands for that node.
    found.node_groups |= {
        name: among(node_index, words, "node") for name, words in cells.items() if kinds[name] == "POI1"
    }
    for (kind, name), words in sorted(groups.items(), key=lambda item: item[0][0]):
        if kind == "GROUP_NO":
            found.node_groups[name] = among(node_index, words, "node")
            continue
        lines = among(line_index, [word for word in words if kinds.get(word[0], "SEG2") in _LINES], "cell")
        points = [cells[word[0]][0] for word in words if kinds.get(word[0]) == "POI1"]
        if lines or not points:
            found.line_groups[name] = lines
        if points:
            on_lines = [node for line in lines for node in found.lines[line]]
            found.node_groups[name] = among(node_index, points, "node") + on_lines
    return found.mesh(xyz, list(nodes), list(line_index))
