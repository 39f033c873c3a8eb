"""Numbers as spreadsheets in any locale write them."""

import re
from collections.abc import Iterable

from structx.errors import ModelError
from structx.tables.typed_numbers import plain_number, split_unit

_EXPONENT = r"(?:[eEdD][+-]?[0-9]+)?"
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_DECIMAL = re.compile(rf"[+-]?[0-9]*([.,])[0-9]+{_EXPONENT}")
_GROUPED = re.compile(
    rf"([+-]?[1-9][0-9]{{0,2}}([.,' \u00a0\u202f\u2019])[0-9]{{3}}(?:\2[0-9]{{3}})*)"
    rf"(?:(?!\2)([.,])([0-9]+))?({_EXPONENT})"
)
_COMMA_IN_NUMBER = re.compile(r"(?<=[0-9]),(?=[0-9])")


class Convention:
    """What the decimal mark of one file is, judged by its numbers that can be read in one way only."""

    def __init__(self, texts: Iterable[str], delimiter: str = "") -> None:
        self._marks: set[str] = set()
        self._semicolons = delimiter == ";"
        for text in texts:
            if ("," in text and "," not in self._marks) or ("." in text and "." not in self._marks):
                text = (split_unit(text) or [text])[0].replace("−", "-")
                if (match := _DECIMAL.fullmatch(text)) and not _AMBIGUOUS.fullmatch(text):
                    self._marks.add(match[1])
                elif (match := _GROUPED.fullmatch(text)) and match[3]:
                    self._marks.add(match[3])
        self._comma = self._marks == {","} or (self._semicolons and not self._marks)
        self._point = "," not in self._marks and (bool(self._marks) or not self._semicolons)

    def read(self, text: str) -> float | str:
        """A number, or else an expression. Raises ModelError, to which the caller adds the place."""
        if self._point and (number := plain_number(text)) is not None:
            return number
        if parts := split_unit(text):
            return f"{self.read(parts[0].strip())} {parts[1]}"
        text = text.replace("−", "-")
        if re.fullmatch(r"\([0-9., ]+\)", text):
            raise ModelError(
                f'"{text}" is ambiguous: spreadsheets write negative numbers so. Use a minus, or no brackets.'
            )
        if match := _AMBIGUOUS.fullmatch(text):
            if not (self._comma if match[1] == "," else self._point):
                whole = text.replace(match[1], "")
                raise ModelError(
                    f'"{text}" is ambiguous: "{match[1]}" may be a decimal mark or a thousands separator. '
                    f"Write {text}0 or {whole}."
                )
        elif (match := _GROUPED.fullmatch(text)) and not _DECIMAL.fullmatch(text):
            text = f"{match[1].replace(match[2], '')}.{match[4] or 0}{match[5]}"
        if (number := plain_number(text.replace(",", "."))) is not None:
            return number
        if self._point:
            return text
        for word in re.findall(r"[0-9]+\.[0-9]+(?:,[0-9]+)?(?![0-9eE])", text):
            if "," in word or _AMBIGUOUS.fullmatch(word):
                raise ModelError(
                    f'"{word}" in "{text}" is ambiguous: "." may be a thousands separator. Leave that out.'
                )
        if _COMMA_IN_NUMBER.search(text):
            if re.search(r"\b(min|max)\b", text):
                raise ModelError(
                    f'"{text}" is ambiguous: a comma may be a decimal mark or part two arguments. '
                    "Use decimal points, and a space after each comma."
                )
            return _COMMA_IN_NUMBER.sub(".", text)
        return text
