"""Read a student's numbers, pairs, formulas and functions, or say what is amiss."""

import traceback
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp

from ..._basics.types import Array

SPELLINGS = {"lambda": "lam", "lamda": "lam", "lmbda": "lam", "λ": "lam", "θ": "theta"}
# A formula is read this far from the point, in case its form is 0/0 just there.
NUDGE = sp.Float("1e-10", 50)


class HintError(Exception):
    """An answer is wrong. The message says how."""


class BlankError(Exception):
    """A function still returns the three dots."""


def require(condition: Any, hint: str) -> None:
    """Stop the check with a hint, unless the condition holds."""
    if not condition:
        raise HintError(hint)


def name_of(symbol: sp.Symbol) -> str:
    """Return the name that the problems use for a symbol, which may be spelled in TeX or Greek."""
    name = str(symbol).strip("\\${}_")
    return SPELLINGS.get(name, name)


def names_in(answer: Any) -> set[str]:
    """Return the names of the symbols in an answer, however it is wrapped."""
    answer = unwrapped(answer)
    if isinstance(answer, tuple | list):
        return set().union(*map(names_in, answer))
    return set(map(name_of, getattr(answer, "free_symbols", ())))


def worked_out(expression: sp.Basic) -> Any:
    """Carry out an expression's sums and matrix algebra, with each matrix's entries written out."""
    explicit = expression.replace(
        lambda part: isinstance(part, sp.MatrixExpr), lambda part: part.doit().as_explicit()
    )
    return explicit.doit()


def unwrapped(value: Any) -> Any:
    """Return what is inside any containers of length one, such as `sp.solve` returns."""
    if isinstance(value, np.ndarray | sp.NDimArray):
        value = value.tolist()
    if isinstance(value, dict):
        value = list(value.values())
    is_container = isinstance(value, tuple | list | sp.Tuple | sp.FiniteSet | sp.MatrixBase)
    if is_container and len(value) == 1:
        return unwrapped(next(iter(value)))
    return value


def read_numbers(value: Any, shape: tuple[int, ...] | None, name: str) -> Array:
    """Return a value as finite real numbers, of the given shape if there is one."""
    require(value is not None, f"{name} is None. Is a return statement missing?")
    require(not isinstance(value, str), f"{name} must be numerical, but it is text.")
    if isinstance(value, sp.MatrixExpr):
        value = worked_out(value)
    try:
        numbers = np.array(value, dtype=complex)
    except (TypeError, ValueError):
        raise HintError(f"{name} must hold only numbers, in rows of one length.") from None
    if shape is not None:
        # Axes of length one do not matter, so a column serves as a vector.
        fits = numbers.squeeze().shape == np.empty(shape).squeeze().shape
        require(fits, f"{name} has shape {numbers.shape}, not {shape}.")
        numbers = numbers.reshape(shape)
    require(np.isfinite(numbers).all(), f"{name} is infinite or undefined.")
    require((abs(numbers.imag) < 1e-8).all(), f"{name} is complex, and must be real.")
    return numbers.real


def read_pair(value: Any, names: str) -> tuple[Any, ...]:
    """Return the two parts of an answer."""
    value = unwrapped(value)
    if isinstance(value, sp.Interval):
        return value.start, value.end
    is_pair = isinstance(value, tuple | list | sp.Tuple | sp.MatrixBase)
    require(is_pair and len(value) == 2, f"Give a pair, in the order {names}.")
    return tuple(value)


def read_formula(formula: Any, values: dict[str, float]) -> float:
    """Return the value of a formula when its symbols, by name, take the given values."""
    formula = unwrapped(formula)
    is_formula = isinstance(formula, sp.Expr | int | float | np.number)
    is_scalar = is_formula and getattr(formula, "shape", ()) in [(), (1, 1)]
    require(is_scalar, f"Give one SymPy expression. Yours is of type {type(formula).__name__}.")
    formula = sp.sympify(formula)
    unknown = sorted(names_in(formula) - set(values))
    require(not unknown, f"Use only {', '.join(values)}. Yours has {', '.join(unknown)}.")
    point = {}
    for position, (name, value) in enumerate(values.items(), start=1):
        point[name] = value + position * NUDGE
    if "n" in values:
        point["n"] = values["n"]  # a sum up to n needs a whole number
    number = formula.subs({symbol: point[name_of(symbol)] for symbol in formula.free_symbols})
    return float(read_numbers(worked_out(number), (), f"At {values}, your formula"))


def call_answer(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function on copies of any arrays, and turn an exception into a hint."""
    require(callable(function), f"Give a function. Yours is of type {type(function).__name__}.")
    copies = [each.copy() if isinstance(each, np.ndarray) else each for each in arguments]
    try:
        result = function(*copies)
    except Exception as error:
        hint = f"Your function raised {type(error).__name__}: {error}"
        frames = traceback.extract_tb(error.__traceback__)
        if len(frames) > 1 and frames[1].line:
            hint += f" (in the line: {frames[1].line})"
        raise HintError(hint) from None
    if result is ...:
        raise BlankError
    return result
