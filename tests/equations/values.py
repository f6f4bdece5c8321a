r"""Evaluate a parsed expression in an example.

An example is a dict from each symbol, as the book prints it, to a number or a matrix. Exact ones
hold SymPy's numbers, and those that come from `ridgelib` hold floats. A vector is a column.

- Any spelling of a symbol finds it: \hat\beta, \hat{\beta} and \widehat{\boldsymbol\beta} are one.
- A symbol with an index, such as x_i, maps to a function of the example.
- A function, such as R(λ), is stored as "R()".
- "outcomes" lists (probability, symbols) for all that is random. Means are taken over them.
- "ranges" gives the symbols that a sum or a maximum sets at each step, by its variable.
- "limit" gives the symbols that change as n grows.
"""

import math
import operator
import re
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
import sympy as sp
from lark import Token, Tree
from spelling import identity

COMPARE = {
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
    r"\le": operator.le,
    r"\ge": operator.ge,
    r"\ne": operator.ne,
    r"\in": lambda value, allowed: value in allowed,
}


class Law(NamedTuple):
    """A normal or a uniform distribution. One that was estimated from draws has a tolerance."""

    family: str
    first: object
    second: object
    tolerance: float = 0


CONSTANTS = {
    r"\infty": sp.oo,
    r"[0,\infty)": sp.Interval(0, sp.oo),
    "N()": lambda mean, variance: Law("normal", mean, variance),
    "U()": lambda low, high: Law("uniform", low, high),
}


FUNCTIONS = {
    r"\log": sp.log, r"\ln": sp.log, r"\exp": sp.exp,
    r"\sin": sp.sin, r"\cos": sp.cos, r"\tan": sp.tan, r"\arctan": sp.atan,
    r"\sinh": sp.sinh, r"\cosh": sp.cosh, r"\tanh": sp.tanh,
}  # fmt: skip
REDUCTIONS = {
    r"\sum": sum, r"\prod": math.prod, r"\max": max, r"\sup": max, r"\min": min, r"\inf": min,
}  # fmt: skip


class NoValue(LookupError):
    """The example gives no meaning to the symbol that is the argument."""


def is_matrix(value):
    return isinstance(value, np.ndarray)


def times(left, right):
    """Multiply numbers or matrices. A 1 × 1 product is a number."""
    if not is_matrix(left):
        return right * left
    if is_matrix(right) and left.shape[-1] != right.shape[0]:
        raise ValueError(f"it multiplies matrices of shapes {left.shape} and {right.shape}")
    product = left @ right if is_matrix(right) else left * right
    return product[0, 0] if product.shape == (1, 1) else product


def inverse(matrix):
    return np.array(sp.Matrix(matrix).inv()) if matrix.dtype == object else np.linalg.inv(matrix)


def outcomes(example):
    """Return the example as it stands in each outcome."""
    return [example | symbols for _, symbols in example.get("outcomes", [(1, {})])]


def mean(function, example):
    """Return the mean of function(example) over the outcomes."""
    return sum(function(example | symbols) * weight for weight, symbols in example["outcomes"])


def variance(function, example):
    centre = mean(function, example)

    def square(outcome):
        gap = function(outcome) - centre
        return gap @ gap.T if is_matrix(gap) else gap**2

    return mean(square, example)


def evaluate(tree, example):
    """Return the value of an expression. Each rule of the grammar has a function below."""
    return globals()[f"_{tree.data}"](example, *tree.children)


def kind(tree):
    return getattr(tree, "data", "")


def symbol(tree):
    """Return the text of a tree that is a single name, and otherwise nothing."""
    if kind(tree) == "factors" and len(tree.children) == 1:  # it is in braces
        return symbol(tree.children[0])
    return tree.children[0] if kind(tree) == "name" else ""


def meaning(example, name):
    """Return what the example holds under any spelling of a name, or None."""
    if name in example:
        return example[name]
    wanted = identity(name)
    spellings = [key for key in example if identity(key) == wanted]
    if len(spellings) > 1:
        raise ValueError(f"{name} could be {' or '.join(spellings)}")
    return example[spellings[0]] if spellings else CONSTANTS.get(name)


def is_exact(example):
    witnesses = [example["k"]] if "k" in example else example.values()
    return any(isinstance(each, sp.Expr) for each in witnesses)


def in_kind(example, exact):
    """Return an exact number as it is, or as a float if the example holds floats."""
    return exact if is_exact(example) else float(exact)


def _name(example, text):
    value = meaning(example, text)
    if value is None:
        return _by_convention(example, text)
    if type(value) is int and is_exact(example):  # an index, so that 1/i is no float
        return sp.Integer(value)
    return value(example) if callable(value) else value


def _by_convention(example, text):
    """Return the usual meaning of π, I_k, X' or n^{1/2}, which an example may overrule."""
    if text == r"\pi":
        return in_kind(example, sp.pi)
    if size := re.fullmatch(r"I_\{?([nk])\}?", text):
        return np.eye(int(_name(example, size[1])), dtype=int) * in_kind(example, sp.Integer(1))
    if text.endswith("^{1/2}"):
        square = _name(example, text.removesuffix("^{1/2}"))
        if not is_matrix(square):
            return square ** _number(example, "0.5")
    elif "'" in text and meaning(example, text.replace("'", "")) is not None:
        unprimed = _name(example, text.replace("'", ""))
        if is_matrix(unprimed):  # on a number, a prime makes another symbol or a derivative
            return unprimed.T
    raise NoValue(text)


def _number(example, text):
    value = sp.Rational(text.removesuffix(r"\%")) / (100 if text.endswith("%") else 1)
    return in_kind(example, value)


def _known(example, value):
    """Stand in a tree for a part that has been evaluated already."""
    return value


def _signed(example, sign, term):
    return evaluate(term, example) if sign == "+" else -evaluate(term, example)


def _add(example, left, sign, right):
    left, right = evaluate(left, example), _signed(example, sign, right)
    if np.shape(left) != np.shape(right):
        raise ValueError(f"it adds terms of shapes {np.shape(left)} and {np.shape(right)}")
    return left + right


def _factors(example, *factors):
    values, rest = [], list(factors)
    while rest:
        joint = rest.pop(0) if isinstance(rest[0], Token) else ""
        value = _take_factor(example, rest)
        if joint == r"\cdot" and _is_vector(values[-1]) and _is_vector(value):
            values[-1] = values[-1].T
        values.append(_reciprocal(value) if joint == "/" else value)
    return reduce(times, values)


def _is_vector(value):
    return np.shape(value)[1:] == (1,)


def _inner_product(example, left, right):
    left, right = evaluate(left, example), evaluate(right, example)
    if np.shape(left) != np.shape(right):
        raise ValueError(f"it pairs terms of shapes {np.shape(left)} and {np.shape(right)}")
    return np.sum(left * right)


def _take_factor(example, rest):
    """Remove the first factor, with its arguments if it is a function, and return its value."""
    factor = rest.pop(0)
    has_bracket = bool(rest) and _is_bracketed(rest[0])
    if kind(factor) == "function":
        function = partial(_elementary, example, *factor.children)
        if has_bracket:
            return _call(example, function, rest.pop(0))
        return function(_take_argument(example, rest, factor.children[0]))
    if has_bracket and symbol(factor):
        function = meaning(example, f"{symbol(factor)}()")
        if function:
            return _call(example, function, rest.pop(0))
    return evaluate(factor, example)


def _take_argument(example, rest, name):
    """Remove an argument with no bracket, as in log 2π. A dot, a slash or a function ends it."""
    if not rest or isinstance(rest[0], Token):
        raise ValueError(f"{name} has no argument")
    value = _take_factor(example, rest)
    while rest and kind(rest[0]) not in ("", "function", "operator", "big"):
        value = times(value, _take_factor(example, rest))
    return value


def _is_bracketed(tree):
    if kind(tree) in ("power", "primed"):
        return _is_bracketed(tree.children[0])
    return kind(tree) == "bracket"


def _call(example, function, tree):
    """Apply a function to a bracket. In f(x)², the power is taken afterwards."""
    if kind(tree) == "bracket":
        return function(*(evaluate(item, example) for item in tree.children))
    inner, *exponent = tree.children
    result = Tree("known", [_call(example, function, inner)])
    return evaluate(Tree(tree.data, [result, *exponent]), example)


def _elementary(example, name, base, exponent, argument):
    """Return a function such as log₂ x or sin² x. The base and the exponent may be None."""
    if name == r"\det":
        value = _determinant(argument)
    elif is_matrix(argument):
        raise ValueError(f"it takes {name} of a matrix")
    else:
        value = FUNCTIONS[name](argument)
    if base is not None:
        if name != r"\log":
            raise ValueError(f"it puts a subscript on {name}")
        value = value / sp.log(evaluate(base, example))
    if exponent is not None:
        power = evaluate(exponent, example)
        if power < 0:
            raise ValueError(f"a negative power of {name} could mean its inverse")
        value = value**power
    return in_kind(example, value)


def _determinant(matrix):
    if not is_matrix(matrix):
        return matrix
    if matrix.shape != matrix.T.shape:
        raise ValueError(f"it takes the determinant of a matrix of shape {matrix.shape}")
    return sp.Matrix(matrix).det() if matrix.dtype == object else np.linalg.det(matrix)


def _reciprocal(value):
    if is_matrix(value):
        raise ValueError("it divides by a matrix")
    return 1 / value


def _fraction(example, top, bottom):
    return times(evaluate(top, example), _reciprocal(evaluate(bottom, example)))


def _power(example, base, exponent):
    if symbol(base) == "e" and "e" not in example:
        return _elementary(example, r"\exp", None, None, evaluate(exponent, example))
    value = evaluate(base, example)
    is_t_a_power = "T" in example and not is_matrix(value)  # as in ρ^T, for T periods
    transposes = [r"\top"] if is_t_a_power else [r"\top", "T"]
    if symbol(exponent) in transposes:
        return value.T if is_matrix(value) else value
    if is_matrix(value) and kind(exponent) == "signed":
        sign, unsigned = exponent.children
        if sign == "-" and symbol(unsigned) in transposes:
            return inverse(value).T
    power = evaluate(exponent, example)
    if not is_matrix(value):
        return value**power
    if power != int(power):
        raise ValueError("it takes a fractional power of a matrix")
    return reduce(times, [value if power > 0 else inverse(value)] * abs(int(power)))


def _primed(example, tree):
    value = evaluate(tree, example)
    if not is_matrix(value):
        raise ValueError("it puts a prime on a number, and the checker takes no derivatives")
    return value.T


def _root(example, degree, tree):
    value = evaluate(tree, example)
    if is_matrix(value):
        raise ValueError("it takes a root of a matrix")
    order = 2 if degree is None else evaluate(degree, example)
    return value ** (_number(example, "1") / order)


def _norm(example, tree, subscript):
    """Return the length of a vector or the Frobenius norm of a matrix, or the norm named."""
    value = evaluate(tree, example)
    which = (subscript or "F").strip("_{ }")
    if which != "F" and np.size(value) > max(np.shape(value), default=1):
        raise ValueError(f"it takes the norm {subscript} of a matrix, which is for vectors only")
    if which == "1":
        return np.sum(np.abs(value))
    if which == r"\infty":
        return np.max(np.abs(value))
    return np.sum(value**2) ** _number(example, "0.5")


def _absolute(example, tree):
    """Return |x|, which is a determinant if x is a square matrix."""
    value = evaluate(tree, example)
    if is_matrix(value) and value.ndim == 2 and min(value.shape) > 1:
        return _determinant(value)
    return _norm(example, Tree("known", [value]), None)


def _bracket(example, *items):
    values = tuple(evaluate(item, example) for item in items)
    return values if len(values) > 1 else values[0]


def _extreme(example, name, bracket):
    return REDUCTIONS[name](evaluate(item, example) for item in bracket.children)


def _indicator(example, _, clause):
    return int(_is_true(example, *clause.children))


def _is_true(example, *clause):
    """Tell whether every link holds in a clause such as 1 ≤ i < n."""
    sides = [evaluate(side, example) for side in clause[::2]]
    links = zip(sides[:-1], clause[1::2], sides[1:], strict=True)
    return all(COMPARE[sign](left, right) for left, sign, right in links)


def _labelled(example, tree, label):
    value, meant = evaluate(tree, example), evaluate(label, example)
    if value != meant:
        raise ValueError(f"its term is {float(value)}, but {symbol(label)} is {float(meant)}")
    return value


def _operator(example, name, tree):
    if name == r"\operatorname{Cov}":
        return _covariance(example, tree)
    if name in ("E", r"\operatorname{Var}"):
        return (mean if name == "E" else variance)(lambda at: evaluate(tree, at), example)
    value = evaluate(tree, example)
    if name == r"\operatorname{tr}":
        return np.trace(value) if is_matrix(value) else value
    if is_matrix(value):  # diag(s₁, …, s_k)
        return np.diagflat(value)
    return np.diag([evaluate(tree, example | step) for step in example["ranges"]["j"]])


def _covariance(example, tree):
    """Return Cov(u, v) = E[uvᵀ] − E[u]E[v]ᵀ. With one argument, it is the variance."""
    items = tree.children if kind(tree) == "bracket" else [tree]
    first, second = partial(evaluate, items[0]), partial(evaluate, items[-1])

    def outer(left, right):
        return times(left, right.T if is_matrix(right) else right)

    product = mean(lambda at: outer(first(at), second(at)), example)
    return product - outer(mean(first, example), mean(second, example))


def _big(example, name, lower, upper, term):
    steps = [example]
    if isinstance(lower, Token):
        clauses = [[Tree("name", [lower])]]
    else:
        clauses = [clause.children for clause in lower.children]
    for clause in clauses:
        steps = [step for outer in steps for step in _steps(outer, clause, upper)]
    terms = [evaluate(term, step) for step in steps]
    if name in REDUCTIONS:
        return REDUCTIONS[name](terms)
    best = min(terms) if name == r"\argmin" else max(terms)
    return _name(steps[terms.index(best)], _variable(clauses[0]))


def _variable(clause):
    """Return the first name in a clause such as i, i > ℓ, 1 ≤ i ≤ n or ‖b‖ ≤ B."""
    names = [name for side in clause[::2] for name in side.find_data("name")]
    if not names:
        raise ValueError("a sum or a maximum has no variable")
    return str(symbol(names[0]))


def _range(example, variable):
    """Return the example at each value that it offers for a variable."""
    if variable not in example.get("ranges", {}):
        raise ValueError(f'its example does not list the values of {variable} under "ranges"')
    return [example | step for step in example["ranges"][variable]]


def is_counter(clause):
    """Tell whether a clause is like i = 1, …, n."""
    if len(clause) != 3 or clause[1] != "=" or not symbol(clause[0]):
        return False
    return bool(re.fullmatch(r"\d,\\dots,\w", symbol(clause[2])))


def counted(example, counter):
    """Return the example at each value of the index in a clause like i = 1, …, n."""
    first, _, last = symbol(counter[2]).split(",")
    high = last if last.isdigit() else _name(example, last)
    return _indexed(example, _variable(counter), first, high)


def _indexed(example, variable, low, high):
    return [example | {variable: index} for index in range(int(low), int(high) + 1)]


def _steps(example, clause, upper):
    """Return the example at each value that a clause such as i, i > ℓ or ℓ = 1 allows."""
    variable = _variable(clause)
    if is_counter(clause):
        return counted(example, clause)
    if upper is None:
        steps = _range(example, variable)
        return [step for step in steps if len(clause) == 1 or _is_true(step, *clause)]
    low = evaluate(clause[2], example) if len(clause) > 1 else 1
    high = evaluate(upper, example)
    if high == sp.oo:  # the example's terms are zero beyond its range
        high = _range(example, variable)[-1][variable]
    return _indexed(example, variable, low, high)
