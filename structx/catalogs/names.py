"""The many ways to spell the name of a section or of a grade."""

import re

from structx.boundary.selection import matching

_FRACTION = re.compile(r"(?:([0-9]+)[ -])?([0-9]+)/([1-9][0-9]*)")
_DECIMAL = re.compile(r"[0-9]*\.[0-9]+|[0-9]+")
_RESPELLED = [
    (re.compile(r"^he([0-9]+)([abm])$"), r"he\2\1"),  # HE 200 B
    (re.compile(r"^unp"), "upn"),
    (re.compile(r"^(shs|l)([0-9.]+)x([0-9.]+)(hot|cold|)$"), r"\1\2x\2x\3\4"),  # both sides are alike
    (re.compile(r"^(chs.*)cold$"), r"\1"),  # a round tube is the same either way
    (re.compile(r"^([crs]hs.*)hot$"), r"\1"),
]


def compact(name: str) -> str:
    """In lower case, and with no spaces."""
    return "".join(name.casefold().replace("×", "x").split())


def section_key(name: str) -> str:
    """The same for each spelling of one section."""

    def as_decimal(found: re.Match[str]) -> str:
        return f"{float(found[1] or 0) + float(found[2]) / float(found[3]):.6f}"

    key = compact(_FRACTION.sub(as_decimal, name[:100])).replace(",", ".").replace("-", "").replace("_", "")
    key = _DECIMAL.sub(lambda found: f"{float(found[0]):.9g}", key)
    for spelling, usual in _RESPELLED:
        key = spelling.sub(usual, key)
    return key


def grade_key(name: str) -> str:
    """The same for "EN AW-6082 T6" and "6082-T6", or for "S355J2" and "S355", whose toughness plays no part here."""
    key = re.sub(
        r"^(enaw|aw|al|astm)|grade|gr\.?|(?<=[0-9])(jr|j0|j2|k2|nl?|ml?)h?$", "", compact(name).replace("-", "")
    )
    return f"{key[6:]}timber" if key.startswith("timber") else key


def family(name: str) -> str:
    """The letters that a name begins with."""
    return re.split(r"[^a-z]", name.strip().casefold())[0]


def names_matching(pattern: str, names: list[str]) -> list[str]:
    """In any case and spacing. "C *" is the family C alone, and not CHS too."""
    own = [name for name in names if family(name) == family(pattern) != ""] or names
    spellings = [[compact(name) for name in own], [compact(f"{name} hot") for name in own]]
    found = matching(compact(pattern), spellings[0])
    if compact(pattern).endswith("hot"):
        found = matching(compact(pattern), spellings[1]) & ~matching("*cold", spellings[0])
    return [name for name, matches in zip(own, found, strict=True) if matches]
