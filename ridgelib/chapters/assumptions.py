"""Read the five inputs of the page on deriving a theorem, and give them numbers.

It needs only NumPy and SymPy, so that the page runs in a browser.
"""

import ast
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp
from sympy.parsing.sympy_parser import rationalize, standard_transformations

from .._basics.types import Array

k = sp.Symbol("k", positive=True)

# Each input, with the matrix that it stands for. An input may mention those above it.
ROLES = {"SIGMA": "Sigma", "OMEGA": "Omega", "PENALTY": "D", "LOSS": "M", "BOUND": "Q"}
_MAY_BE_SINGULAR = ("PENALTY", "LOSS")
_BUILT_IN = {"I": sp.Identity(k), "k": k, "inv": sp.Inverse}
_TAKEN = ("B", "C", "lam", "mu", "alpha", "b", "n", *_BUILT_IN)
_SPELLINGS = str.maketrans({"Σ": "Sigma", "Ω": "Omega", "σ": "sigma", "^": "**"})
_ROUNDING = 1e-10  # of a matrix's largest entry or eigenvalue


class InputError(ValueError):
    """An input makes no sense. A notebook shows the one sentence, and no traceback."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]


class Assumptions:
    """A reader's inputs, as SymPy expressions and as numbers.

    Parameters
    ----------
    settings : mapping
        The page's ``globals()``. It has a text for each name in `ROLES`, the `NUMBERS` of the
        symbols in those, and the sizes of the example.

    Attributes
    ----------
    inputs : dict
        For each of the matrix symbols Σ, Ω, D, M and Q, what the reader put in its place.
    matrices : dict
        The same as arrays, (size, size), by the symbol's name.
    size : int
        The number of regressors in the example, which is that of ``NUMBERS["Sigma"]``.
    """

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._given = settings["NUMBERS"]
        self._numbers: dict[sp.Basic, Any] = {}
        self.size = len(np.atleast_1d(self._array("Sigma")))
        _check_sizes(settings, self.size)

        self.inputs: dict[sp.MatrixSymbol, sp.MatrixExpr] = {}
        self.matrices: dict[str, Array] = {}
        for setting, role in ROLES.items():
            expression = self._parse(setting, settings[setting])
            self.matrices[role] = self._checked(setting, settings[setting], expression)
            self.inputs[sp.MatrixSymbol(role, k, k)] = expression

    def value(self, expression: sp.Basic) -> Any:
        """Return a formula in the reader's symbols at the example's numbers."""
        sized = expression.subs(k, self.size)
        symbols = [each for each in self._numbers if expression.has(each)]
        arguments = [each.subs(k, self.size) for each in symbols]
        function = sp.lambdify(arguments, sized, [{"matrix_power": _power}, "numpy"])
        return function(*(self._numbers[each] for each in symbols))

    def check_limit(self, condition: sp.MatrixExpr) -> None:
        """Refuse a first-order condition that has no limit in which λ trades bias for variance."""
        names = {str(symbol) for symbol in condition.free_symbols}
        if "lambda" not in names:
            raise InputError("The objective has no alpha, so there is no penalty to choose.")
        if left := sorted(names & {"n", "X", "beta_0"}):
            raise InputError(
                f"With this objective the limit still holds {' and '.join(left)}: keep the sum of "
                "squares undivided, and the penalty a multiple of alpha, centred on beta0."
            )
        weights = [term.as_coeff_mmul()[0] for term in sp.MatAdd.make_args(condition)]
        if any(weight.is_negative for weight in weights if "lambda" in str(weight)):
            raise InputError("The objective subtracts its penalty, and has no minimum; add it.")

    def trace(self, matrix: sp.MatrixExpr) -> sp.Expr:
        """Return a positive symbol that stands for a matrix's trace."""
        if matrix.is_Identity:
            return k
        return self._named(r"\operatorname{tr}", matrix, np.trace(self.value(matrix)))

    def largest_eigenvalue(self, matrix: sp.MatrixExpr) -> sp.Expr:
        """Return a positive symbol that stands for a matrix's largest eigenvalue."""
        if matrix.is_Identity:
            return sp.Integer(1)
        return self._named(r"\mu_{\max}", matrix, np.linalg.eigvals(self.value(matrix)).real.max())

    def _named(self, function: str, matrix: sp.MatrixExpr, number: float) -> sp.Symbol:
        symbol = sp.Symbol(rf"{{{function}({sp.latex(matrix)})}}", positive=True)
        self._numbers[symbol] = number
        return symbol

    def _parse(self, setting: str, text: Any) -> sp.MatrixExpr:
        """Return an input as a (k, k) expression."""
        if not isinstance(text, str):
            raise InputError(f'{setting} must be a formula in quotes, such as "I" or "Sigma".')
        said, formula = f"{setting} = {text!r}", text.translate(_SPELLINGS).strip()
        try:
            nodes = list(ast.walk(ast.parse(formula, mode="eval")))
        except SyntaxError:
            raise InputError(f'{said} is not a formula: write a product as "d * I".') from None
        if any(isinstance(node, ast.Call) and ast.unparse(node.func) != "inv" for node in nodes):
            raise InputError(f'{said} calls a function other than inv; a root is "Sigma**0.5".')
        names = {node.id for node in nodes if isinstance(node, ast.Name)}
        meanings = {name: self._meaning(name, setting, said, formula) for name in sorted(names)}
        try:
            steps = (*standard_transformations, rationalize)
            expression = sp.parse_expr(formula, meanings, steps)
            expression.subs(k, self.size)  # SymPy checks a sum's shapes only when k is a number
        except (TypeError, ValueError, AttributeError, NotImplementedError):
            raise InputError(
                f"{said} cannot be worked out: check that the shapes fit, write an inverse as "
                "inv(...), and multiply a number by I before adding it to a matrix."
            ) from None
        if not isinstance(expression, sp.MatrixExpr) or expression.shape != (k, k):
            raise InputError(f'{said} is not a k × k matrix, as "d * I" and "a * a.T" are.')
        squares = [each for each in expression.atoms(sp.MatrixSymbol) if each.is_square]
        return expression.doit().subs({each.T: each for each in squares}).doit()

    def _meaning(self, name: str, setting: str, said: str, formula: str) -> Any:
        """Return what a name stands for: an earlier input, or a symbol shaped as its numbers."""
        if name in _BUILT_IN:
            return _BUILT_IN[name]
        earlier = {str(symbol): expression for symbol, expression in self.inputs.items()}
        if name in earlier:
            return earlier[name]
        if name in ROLES.values() and (name, formula) != (ROLES[setting],) * 2:
            raise InputError(
                f"{said} uses {name} before it is settled: the inputs are read from the top, so "
                "give your matrix another name in NUMBERS."
            )
        if name in _TAKEN:
            raise InputError(
                f"{said} uses {name}, which the derivation needs; choose another name."
            )
        numbers, size = self._array(name), self.size
        if numbers.shape not in ((), (size,), (size, size)):
            raise InputError(
                f"{name} in NUMBERS has shape {numbers.shape}, but with {size} regressors, as in "
                f"Sigma, it must be one number, a list of {size}, or {size} such lists."
            )
        if numbers.ndim == 0 and numbers <= 0:
            raise InputError(f"{name} in NUMBERS is {numbers}, and must be positive.")
        if numbers.ndim == 2 and not _is_symmetric(numbers):
            raise InputError(f"{name} in NUMBERS must be symmetric, and is not.")
        if numbers.ndim == 0:
            symbol = sp.Symbol(name, positive=True)
            self._numbers[symbol] = float(numbers)
        else:
            symbol = sp.MatrixSymbol(name, k, k if numbers.ndim == 2 else 1)
            self._numbers[symbol] = numbers.reshape(size, -1)
        return symbol

    def _array(self, name: str) -> Array:
        if name not in self._given:
            raise InputError(f"{name} has no value: add it to NUMBERS, or use one of those names.")
        try:
            numbers = np.array(self._given[name], dtype=float)
        except (TypeError, ValueError):
            numbers = np.array(np.nan)
        if not numbers.size or not np.isfinite(numbers).all():
            raise InputError(f"{name} in NUMBERS must hold finite numbers, in rows of one length.")
        return numbers

    def _checked(self, setting: str, text: str, expression: sp.MatrixExpr) -> Array:
        """Return an input's numbers, if they are fit for its role."""
        said = f"{setting} = {text!r}"
        if expression.is_ZeroMatrix:
            raise InputError(f"{said} is zero, so there is nothing to choose; give another matrix.")
        try:
            matrix = np.asarray(self.value(expression), dtype=float)
        except np.linalg.LinAlgError:
            raise InputError(f"{said} takes a power that its matrix does not have.") from None
        if not _is_symmetric(matrix):
            raise InputError(f'{said} must be symmetric, as "Sigma * Omega * Sigma" is.')
        eigenvalues = np.linalg.eigvalsh(matrix)
        rounding = _ROUNDING * np.abs(eigenvalues).max()
        if eigenvalues[0] < -rounding or eigenvalues[-1] <= 0:
            raise InputError(f"{said} must have a positive eigenvalue, and no negative one.")
        if eigenvalues[0] <= rounding and setting not in _MAY_BE_SINGULAR:
            cause = "it leaves b unbounded" if setting == "BOUND" else "Assumption 1 fails"
            raise InputError(f"{said} is singular, or nearly, so {cause}; give another matrix.")
        return matrix


def _check_sizes(settings: Mapping[str, Any], size: int) -> None:
    """Refuse a bound, a prior or a simulation that cannot be."""
    for name in ("RADIUS", "PRIOR_SD"):
        if not isinstance(settings[name], int | float) or not 1e-6 <= settings[name] <= 1e6:
            raise InputError(f"{name} is {settings[name]!r}; give a number from 1e-6 to 1e6.")
    for name, least in (("ROWS", 30 * size), ("SAMPLES", 10), ("SEED", 0)):
        if not isinstance(settings[name], int) or settings[name] < least:
            raise InputError(f"{name} is {settings[name]!r}; give a whole number, {least} or more.")


def _is_symmetric(matrix: Array) -> bool:
    return bool(np.abs(matrix - matrix.T).max() <= _ROUNDING * np.abs(matrix).max())


def _power(matrix: Array, exponent: float) -> Array:
    """Return V diag(eigenvalues^exponent) V⁻¹, (k, k), for any real exponent that has one."""
    if exponent < 0 and np.linalg.cond(matrix) > 1 / _ROUNDING:
        raise np.linalg.LinAlgError("singular")
    if float(exponent).is_integer():
        return np.linalg.matrix_power(matrix, int(exponent))
    eigenvalues, vectors = np.linalg.eigh(matrix)
    if eigenvalues[0] < 0 or not _is_symmetric(matrix):
        raise np.linalg.LinAlgError("no real root")
    return np.asarray(vectors * eigenvalues**exponent @ vectors.T)
