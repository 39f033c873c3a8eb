"""What the titles and headings of a record or a spectrum say: its axis, its units and its step."""

import math
import re
from dataclasses import dataclass
from unicodedata import normalize

from structx.errors import ModelError, quoted
from structx.schema.units import GRAVITY, METRES
from structx.tables.typed_numbers import plain_number

IN_G = {"g": 1.0, "mg": 1e-3, "%g": 1e-2}
SECONDS = {"s": 1.0, "sec": 1.0, "secs": 1.0, "second": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "min": 60.0}
HERTZ = {"hz": 1.0, "1/s": 1.0, "cps": 1.0, "khz": 1e3, "rpm": 1 / 60, "rad/s": 1 / math.tau}

_NUMBER = r"[0-9]*[.,]?[0-9]+\.?(?:[ed][-+]?[0-9]+)?"
_LENGTH = "mm|cm|m|inch(?:es)?|in|ft|feet"
# m/s2, cm/sec/sec, m s^-2, and in a column's name ms2 or mps2
_PER_SECOND_SQUARED = re.compile(
    rf"(?<![a-z/])({_LENGTH})"
    r"(?: ?[/p] ?s(?:ec)?(?: ?(?:\^|\*\*)? ?2| ?/ ?s(?:ec)?)|[ .·*]?s\^?[({]?-2| ?s2)(?![0-9a-z])"
)
_NAMED = r"(?<![a-z])(gal|% ?g|mg|g)(?:'?s)?(?![a-z0-9])"
_OTHER = re.compile(rf"(?:{_LENGTH})(?:/s(?:ec)?)?|[km]?n(?: ?m|/m)?|lbf?|kips?|[kmg]?pa|k?si|psi|rad|deg")
_OF_AN_FRF = re.compile(r"db\b.*|degrees?|radians?|°|[^:\s]+/ ?\(?(?:[km]?n|lbf?|kips?|kg)\b[^:]{0,5}")
_OF_A_DENSITY = re.compile(r"[^:\s]+ ?/ ?\(?(?:√|sqrt\(|rt)?hz\)?")
_WORDS = {
    "frequency": r"(?:eigen|natural )?(?:f|fn|fr[eé][qc]\w*|omega|ω)",
    "period": r"(?:eigen|natural |time |vibration )?(?:tn|p[eé]r[ií]od\w*)",
    "time": r"t|time|times|temps|zeit|tiempo|tempo|tijd",
}
_STEP = re.compile(
    rf"\b(?:dt|δt|delta ?t|time ?step|sampling (?:interval|period)|spacing of)\b ?(?:[(\[](\w+)[)\]])?[\s=:,;]*"
    rf"({_NUMBER}) ?(ms|msec)?"
)
_RATE = re.compile(
    rf"\b(?:sampl\w* (?:rate|freq\w*)|sampled at|fs)\b ?(?:[(\[](\w+)[)\]])?[\s=:,;]*({_NUMBER})[ ,;]?(khz)?"
    rf"|({_NUMBER}) ?(?:sps\b|samples? ?(?:per|/) ?s)"
)
_PEAK = re.compile(r"\b(?:pg[avd]|peak|max(?:imum)?)\b(?: ?[(\[][^)\]]*[)\]])?[^,;0-9]*[,;]? ?[-+.]*[0-9][^,;]*")
_UNITS_ARE = r"\bunits?\b[\s=:,;\"]*(?:of |are |is |in )*"
_BEFORE_A_UNIT = re.compile(r"(?:\bunits?\b.*(?<!=)(?<!= )|\bunits? ?= ?|\bin |[(\[]|[a-z]/|^)$")
_COUNT = re.compile(r"\bnpts[\s=:,;]*([0-9]{1,9})")
_OLD_PEER = re.compile(rf"\s*([0-9]{{1,9}})[\s,]+({_NUMBER})[\s,]+npts")


def _plain(text: str) -> str:
    return normalize("NFKC", text[:500]).lower().replace("−", "-").replace("_", " ")


def _bracketed(text: str) -> list[str]:
    """What may be a unit: each thing in brackets, and what follows "in" or a slash at the end."""
    inside = [part.strip() for group in re.findall(r"[(\[]([^)\]]*)[)\]]", text) for part in re.split("[,;]", group)]
    return inside + re.findall(r"(?:^|\s)(?:in |/ ?)([^\s()\[\]]+)$", text)


def axis_kind(heading: str) -> str:
    """ "time", "period" or "frequency", where a heading names one. A plain T is a "time", in a spectrum too."""
    text = _plain(heading).strip("#% ")
    if set(_bracketed(text)) & set(HERTZ) - {"1/s"} or text in HERTZ:
        return "frequency"
    of_values = any(_OTHER.fullmatch(unit) or re.fullmatch(_NAMED, unit) for unit in _bracketed(text))
    if of_values or _PER_SECOND_SQUARED.search(text):  # T may be the transverse component
        return ""
    return next((kind for kind, words in _WORDS.items() if re.match(rf"(?:{words})(?!\w)", text)), "")


def axis_scale(heading: str, kind: str, source: str) -> float:
    """What turns an axis into seconds or, for a frequency, hertz."""
    text, known = _plain(heading), HERTZ if kind == "frequency" else SECONDS
    text = text.replace("rad/sec", "rad/s")
    if kind == "frequency" and re.match(_WORDS["period"], text):
        raise ModelError(f'{source}: the heading "{heading}" names a period, but has the unit of a frequency.')
    for unit in _bracketed(text):
        if unit in known:
            return known[unit]
    for word in re.split(r"\s+|(?<=[a-z]{4})/|(?<=^[tf])/", text):
        if word in known:
            return known[word]
    for unit in _bracketed(text):
        if re.search(r"[0-9/]|^(h|hr|hours?|days?|[μun]s)$", unit) or unit in SECONDS | HERTZ:
            raise ModelError(f'{source}: the heading "{heading}" has an unknown unit. Use {quoted(known, 12, "or")}.')
    return HERTZ["rad/s"] if re.match("omega|ω", text) else 1.0


def axis_in_titles(titles: list[str]) -> str:
    """A heading for the first column, from a remark such as "against frequency in Hz" or "time in ms"."""
    text = " ".join(map(_plain, titles))
    if found := re.search(r"\btime\W+(?:is )?(?:in )?(ms|msec)\b", text):
        return f"time ({found[1]})"
    if re.search(r"\bp[eé]riod", text):
        return ""
    found = re.search(r"(?<!sampling )(?<!corner )\bfr[eé]qu\w*\W+(?:in )?(k?hz|rad/s)\b(?!\W*[0-9])", text)
    return f"frequency ({found[1]})" if found else ""


def is_unit(cell: str) -> bool:
    text = _plain(cell).strip("()[] ")
    known = text in (*SECONDS, *HERTZ, "-") or _OTHER.fullmatch(text) or re.fullmatch(_NAMED, text)
    return bool(known or any(unit.fullmatch(text) for unit in (_PER_SECOND_SQUARED, _OF_AN_FRF, _OF_A_DENSITY)))


def is_setting(line: str) -> bool:
    """A line such as "dt = 0.005" or "damping, 0.05"."""
    text = _plain(line)
    named = re.match(r"\W*(?:[a-z][^=:,;\t(\[]*[=:]|damping\b|units?\b)", text) and not axis_kind(
        re.split("[,;\t]", line)[0]
    )
    return bool(named or _OLD_PEER.match(text) or any(pattern.search(text) for pattern in (_STEP, _RATE, _COUNT)))


def count_and_step(lines: list[str]) -> tuple[int | None, float | None]:
    """As in "NPTS= 2000, DT= .0100 SEC"."""
    count = step = None
    for text in map(_plain, lines):
        if old := _OLD_PEER.match(text):
            return int(old[1]), plain_number(old[2].replace(",", "."))
        if found := _COUNT.search(text):
            count = int(found[1])
        if found := _RATE.search(text):
            rate = plain_number((found[2] or found[4]).replace(",", ".")) or 0.0
            step = step or (1 / rate / HERTZ.get(found[1] or found[3], 1.0) if rate else None)
        if found := _STEP.search(text):
            step = (plain_number(found[2].replace(",", ".")) or 0.0) * SECONDS.get(found[1] or found[3], 1.0)
    return count, step


@dataclass(frozen=True)
class StatedUnit:
    """A unit that a file states for its values."""

    name: str
    size: float | None = None
    """In m/s^2. None if it is no acceleration."""


def _acceleration(match: re.Match[str], text: str, source: str) -> StatedUnit:
    if re.search(r"[0-9] ?[x*×]? ?$", text[: match.start()]) or re.match(r" ?[/x*×] ?\.?[0-9]", text[match.end() :]):
        raise ModelError(f'{source}: its unit, in "{text[:80]}", has a factor. Scale the values, and state g or m/s2.')
    if (name := (match[1] or match[2]).replace(" ", "")) in IN_G:
        return StatedUnit(name, IN_G[name] * GRAVITY)
    return StatedUnit(name, 0.01) if name == "gal" else StatedUnit(f"{name}/s2", METRES[name])


def unit_in_heading(heading: str, source: str) -> StatedUnit | None:
    text = re.sub(r"[0-9.]+ ?%(?! ?g)|\w+ ?= ?[0-9.]+[^,;()\[\]]*", "", _plain(heading))  # a damping, or g = 9.81
    text = re.sub(r"[0-9]+(?= [a-z])", "", text) if "_" in heading else text  # as in acc_1_g
    text = text.strip()
    if found := _PER_SECOND_SQUARED.search(text):
        return _acceleration(found, text, source)
    for unit in _bracketed(text):
        if found := re.search(_NAMED, unit):
            return _acceleration(found, unit, source)
        if _OTHER.fullmatch(unit):
            return StatedUnit(unit)
        if re.search(r"/ ?s", unit):
            raise ModelError(f'{source}: the heading "{heading}" has an unknown unit. Use g, gal, m/s2 or the like.')
    # In a_g, the g is the ground's.
    if not re.match(r"\w_g$", heading.lower()) and (found := re.search(rf"^{_NAMED}$|[ /]{_NAMED}(?!\.[a-z])", text)):
        return _acceleration(found, text, source)
    return None


def unit_in_titles(titles: list[str], source: str) -> StatedUnit | None:
    """A unit that is stated for the values, and not one that follows a figure such as the record's peak."""
    units: set[StatedUnit] = set()
    unknown = None
    for title in map(_plain, titles):
        if re.search(r"scale factor\W*(?!1(\.0*)?\s*$)[0-9]", title):
            raise ModelError(
                f'{source}: its header gives a scale factor, in "{title[:80]}". Scale the values, and remove it.'
            )
        text = _PEAK.sub("", title)
        for found in _PER_SECOND_SQUARED.finditer(text):
            before = text[: found.start()]
            if not re.search(r"[0-9] ?$", before) or re.search(rf"{_UNITS_ARE}\S+ ?$", before):
                units.add(_acceleration(found, text, source))
        for found in re.finditer(_NAMED, text):
            if _BEFORE_A_UNIT.search(text[: found.start()]) and not re.match(r"\.[a-z]| ?=", text[found.end() :]):
                units.add(_acceleration(found, text, source))
        for word in re.findall(r"\bunits of ([^\s.,;]+)", text):
            unknown = unknown if word in (*SECONDS, "time") else StatedUnit(word)
    if len({unit.size for unit in units}) > 1:
        names = quoted(sorted(unit.name for unit in units))
        raise ModelError(f'{source}: its header states the units {names}. Give one in the heading, as "a (g)".')
    return min(units, key=lambda unit: unit.name, default=unknown)


def names_a_motion(text: str) -> bool:
    """Whether it names a velocity or a displacement. Sd is not taken for one: it is Eurocode 8's design spectrum."""
    return bool(re.search(r"\b(?:veloc|displac|p?sv\b)", _plain(text)))
