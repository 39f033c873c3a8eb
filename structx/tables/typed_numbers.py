"""The numbers in a cell's text, and the units that follow them."""

import re
from collections.abc import Collection

from structx.errors import ModelError
from structx.schema.unit_names import is_unit_word, known_unit, plain_signs

_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?")
_LOCAL_NUMBER = re.compile(
    r"([+-]?\s?(?:[0-9]{1,3}(?:[ '\u00a0\u202f][0-9]{3}(?![0-9]))+|[0-9]+|(?=[.,][0-9]))(?:[.,][0-9]*)*"
    r"(?:[eEdD][+-]?[0-9]+)?)\s*(.+)"
)
_INCHES = r"(?:(?:([0-9]+)[ -])?([0-9]+)/([0-9]+)|([0-9]+(?:\.[0-9]+)?))\s*(?:\"|in\b|inch\b|inches\b)"
_FEET_AND_INCHES = re.compile(rf"(?<![\w.])(?:([0-9]+)\s*(?:'\s*-?|ft\b-?)\s*)?{_INCHES}")

_OPERAND = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|[^\W\d]\w*|\)")
_POWER = r"(?:(?:\^|\*\*)(?:\(-?[1-9]\)|[+-]?[1-9])|-[1-9](?![\w.])|⁻[¹²³⁴])?"
_WORD = re.compile(rf"""\s*((?:°(?:\s?[CF]\b)?|[%‰'"]|[^\W\d]\w*){_POWER})""")
_LINK = re.compile(r"\s*[/*·×](?!\*)|[-.](?=\S)|(?=\s)")
_BRACKETED = re.compile(r"\s*/\s*\(([^()]+)\)")


def plain_number(text: str) -> float | None:
    """The value of a number written with a decimal point and an E or D exponent."""
    return float(text.replace("D", "e").replace("d", "e")) if _NUMBER.fullmatch(text) else None


def split_unit(text: str) -> tuple[str, str] | None:
    """The number, with any decimal mark and separators, and the unit of a text that holds nothing else."""
    found = _LOCAL_NUMBER.fullmatch(plain_signs(text).strip())
    if found is None or re.match(r"(?!1/)[0-9]|['\"]-", found[2]) or known_unit(found[2]) is None:
        return None
    return found[1], found[2]


def number_and_unit(text: str) -> tuple[float, str] | None:
    """Of a text such as "1,5 m" or "1 500 mm"; None for any other. The ambiguous "1,500 mm" is refused."""
    if (parts := split_unit(text)) is None:
        return None
    digits = re.sub(r"[\s']", "", parts[0])
    if re.fullmatch(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}", digits):
        raise ModelError(
            f'"{text}" is ambiguous: "," may be a decimal mark or a thousands separator. '
            f"Write {digits.replace(',', '.')} or {digits.replace(',', '')}."
        )
    number = plain_number(digits.replace(",", "."))
    return None if number is None else (number, parts[1])


def mark_units(text: str, parameters: Collection[str]) -> tuple[str, list[str]]:
    """An expression with `[n]` in place of its nth unit, and those units. So a unit binds as tightly as an index."""
    text = _FEET_AND_INCHES.sub(_in_inches, plain_signs(text))
    pieces, position = [], 0
    units: list[str] = []
    while operand := _OPERAND.search(text, position):
        end = _end_of_unit(text, operand.end(), parameters)
        pieces.append(text[position : operand.end()])
        if end > operand.end():
            pieces.append(f"[{len(units)}]")
            units.append(text[operand.end() : end].strip())
        position = end
    return "".join([*pieces, text[position:]]), units


def _in_inches(found: re.Match[str]) -> str:
    """12'-6", 3/4 in and 1-1/2 in, whose dashes and slashes are no arithmetic."""
    feet, whole, above, below, inches = found.groups()
    if feet is None and inches is not None:
        return found[0]
    fraction = f"{float(above)}/{float(below)}" if above else inches
    return f"(12 * {float(feet or 0)} + {float(whole or 0)} + {fraction}) in"


def _end_of_unit(text: str, start: int, parameters: Collection[str]) -> int:
    """A word straight after an operand begins a unit, which goes on as long as the names of units follow."""
    first = _WORD.match(text, start)
    if first is None:
        return start
    if first[1] in parameters and not is_unit_word(first[1]):
        raise ModelError(f'"{text}" is not a number or an arithmetic expression. Write * before {first[1]}.')
    end = first.end()
    while True:
        bracketed = _BRACKETED.match(text, end)
        if bracketed and known_unit(bracketed[1]) and not set(re.findall(r"\w+", bracketed[1])) & set(parameters):
            end = bracketed.end()
        elif (link := _LINK.match(text, end)) and (word := _WORD.match(text, link.end())):
            if not _continues_unit(text[link.start() : word.start(1)], word[1], text[word.end() :], parameters):
                return end
            end = word.end()
        else:
            return end


def _continues_unit(link: str, word: str, rest: str, parameters: Collection[str]) -> bool:
    name = re.split(r"[*^-]", word)[0]
    if not is_unit_word(word) or rest.startswith("("):
        # A misspelt unit is still told as one.
        return link == "/" and name not in parameters and name != "pi" and not rest.startswith("(")
    if name not in parameters or link.strip() in ("", "·"):
        return True
    if link != link.strip() or link == "-":
        raise ModelError(
            f'"{name}" is ambiguous here: it is both a unit and a parameter. Write the unit with no spaces, or put '
            "the number and its unit in brackets."
        )
    return True
