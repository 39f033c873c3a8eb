"""Arithmetic expressions of the parameters, whose numbers may have units. They are evaluated without `eval`."""

import ast
import re
import unicodedata
import warnings
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from structx._limits import limits
from structx.errors import ModelError, suggest
from structx.schema.unit_names import ANGLE, read_unit
from structx.schema.units import Units
from structx.tables import quantities
from structx.tables.quantities import Quantity
from structx.tables.typed_numbers import mark_units, number_and_unit, plain_number

_SUMS: dict[type, Any] = {ast.Add: np.add, ast.Sub: np.subtract}
_OF_ANGLES: dict[str, Any] = {"sin": np.sin, "cos": np.cos, "tan": np.tan}
_UNARY = ("sqrt", *_OF_ANGLES, "radians", "abs")
_INVERSES: dict[str, Any] = {"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan}
_FOLDS: dict[str, Any] = {"min": np.minimum, "max": np.maximum}
_FEET_DASH_INCHES = re.compile(r"[0-9]+ ?ft ?- ?[0-9][0-9./ ]*in")
BUILT_IN = ("pi", *_UNARY, *_FOLDS)
"""No parameter may have these names."""
_FUNCTIONS = (*_UNARY, *_INVERSES, *_FOLDS)


@dataclass(frozen=True)
class Context:
    """What the meaning of a cell depends on, besides its text."""

    units: Units
    names: Collection[str]
    lookup: Callable[[str], Quantity]
    as_mass: bool = False
    """Whether its column is one of masses, in which lb is a mass too."""
    bare_terms: bool = True
    """Whether a bare term of a sum is plainly in the model's units, which it is not below a header with a unit."""


def spelled(name: str) -> str:
    """A name as the parser reads it, which folds the likes of the micro sign into the Greek letter."""
    return unicodedata.normalize("NFKC", name)


@lru_cache(maxsize=4096)
def _parse(text: str) -> ast.expr | None:
    if "#" in text:  # the parser would drop the rest as a comment
        return None
    try:
        if re.search(r"[0-9.][a-zA-Z]|\\", text) is None:
            return ast.parse(text, mode="eval").body
        with warnings.catch_warnings(action="ignore"):  # Python's remarks on the likes of "1in"
            return ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def evaluate(text: str, context: Context) -> Quantity:
    """Its value is a float or an array, perhaps not finite. Raises ModelError, to which the caller adds the place."""
    most = limits().expression_length
    if len(text) > most:
        raise ModelError(f"the expression has {len(text):,} characters, and the limit is {most:,}.")
    text = " ".join(text.replace("−", "-").split())
    if (number := plain_number(text)) is not None:
        return Quantity(number)
    if _FEET_DASH_INCHES.fullmatch(text):
        raise ModelError(f'"{text}" may be a sum or a difference. Leave the dash out, or put the inches in brackets.')
    with np.errstate(all="ignore"):
        if (single := number_and_unit(text)) and not _may_be_arithmetic(single[1], context.names):
            return quantities.of_unit(read_unit(single[1], context.as_mass), context.units, single[0])
        tree, unit_names = _parse(text), list[str]()
        if tree is None and "[" not in text:
            marked, unit_names = mark_units(text, context.names)
            tree = _parse(marked)
        if tree is None:
            for name in unit_names:
                read_unit(name)  # which says more, if the fault is there
            raise ModelError(f'"{text}" is not a number or an arithmetic expression.')
        return _Evaluation(text, unit_names, context).value(tree, 0)


def _may_be_arithmetic(unit: str, names: Collection[str]) -> bool:
    """As in "2 / s" or "2 m * N", where s and N are parameters."""
    return bool(re.search(r"^/|\s[*/]|[*/]\s|-", unit)) and any(word in names for word in re.findall(r"\w+", unit))


@dataclass(frozen=True)
class _Evaluation:
    text: str
    unit_names: list[str]
    context: Context

    def value(self, node: ast.expr, depth: int) -> Quantity:
        if depth > (most := limits().expression_depth):
            raise ModelError(f"the expression is nested more than {most} deep, which is the limit.")
        result = self._step(node, depth + 1)
        # An overflow or a division by zero must not vanish again, as it would in 1 / (1 / 0).
        return result._replace(value=np.where(np.isinf(result.value), np.nan, result.value)) if depth else result

    def _step(self, node: ast.expr, depth: int) -> Quantity:
        context = self.context
        match node:
            case ast.Constant(int() | float() as constant) if not isinstance(constant, bool):
                number = float(constant) if abs(constant) < 1e308 else np.inf
                return Quantity(number, is_open=context.units.is_gravity(number))  # as in "M * 9.81"
            case ast.Name("pi"):
                return Quantity(np.pi)
            case ast.Name(name) if name in context.names:
                return context.lookup(name)
            case ast.Name(name):
                hint = suggest(name, context.names) if context.names else " The model has no parameters."
                hint += ' For standard gravity, write "1 g".' if name == "g" else ""
                raise ModelError(f'no parameter is named "{name}".{hint}')
            case ast.Subscript(operand, ast.Constant(int() as index)) if self.unit_names:
                name = self.unit_names[index]
                measure = read_unit(name, context.as_mass and name != "g")  # which is no gram in "W / 1 g"
                return quantities.with_unit(self.value(operand, depth), measure, context.units)
            case ast.UnaryOp(ast.UAdd() | ast.USub() as sign, operand):
                term = self.value(operand, depth)
                return term._replace(value=-term.value) if isinstance(sign, ast.USub) else term
            case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult() | ast.Div() | ast.Pow() as operator, right):
                return self._operation(operator, self.value(left, depth), self.value(right, depth))
            case ast.BinOp(op=ast.BitXor()):
                raise ModelError(f'"{self.text}" uses ^. Write a power as **.')
            case ast.Call(ast.Name(name), [argument], []) if name in _UNARY:
                return _function(name, self.value(argument, depth))
            case ast.Call(ast.Name(name), [argument], []) if name in _INVERSES:
                return Quantity(_INVERSES[name](quantities.as_ratio(self.value(argument, depth), name)), ANGLE)
            case ast.Call(ast.Name(name), [_, _, *_] as arguments, []) if name in _FOLDS:
                terms = [self.value(argument, depth) for argument in arguments]
                folded = reduce(_FOLDS[name], [term.value for term in terms])
                return quantities.of_like_terms(folded, terms, context.bare_terms)
            case ast.Call(ast.Name(name)) if name in _FUNCTIONS:
                raise ModelError(f"{name} takes {'two or more arguments' if name in _FOLDS else 'one argument'}.")
            case ast.Call(ast.Name(name)):
                raise ModelError(f'there is no function "{name}".{suggest(name, _FUNCTIONS)}')
            case ast.Tuple():
                raise ModelError(
                    f'"{self.text}" holds a comma. Write decimals with a point, and no thousands separator.'
                )
        raise ModelError(
            f'"{self.text}" is not arithmetic: use numbers, parameters, + - * / **, pi and {", ".join(_FUNCTIONS)}.'
        )

    def _operation(self, operator: ast.operator, left: Quantity, right: Quantity) -> Quantity:
        if type(operator) in _SUMS:
            total = _SUMS[type(operator)](left.value, right.value)
            return quantities.of_like_terms(total, [left, right], self.context.bare_terms)
        if isinstance(operator, ast.Pow):
            return quantities.raised(left, right)
        return quantities.product(left, right, 1 if isinstance(operator, ast.Mult) else -1)


def _function(name: str, argument: Quantity) -> Quantity:
    if name == "sqrt":
        return quantities.raised(argument, Quantity(0.5))._replace(value=np.sqrt(argument.value))
    if name == "abs":
        return argument._replace(value=np.abs(argument.value))
    angle = quantities.in_radians(argument, name)
    if name in _OF_ANGLES:
        return Quantity(_OF_ANGLES[name](angle))
    states_its_unit = argument.dimension is not None and argument.dimension.angle != 0
    return Quantity(angle if states_its_unit else np.radians(angle))
