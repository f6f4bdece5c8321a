"""Decide whether a display is true in its examples, link by link."""

import re
from typing import NamedTuple

import numpy as np
import sympy as sp
from displays import Unreadable, parse, parse_tidied
from spelling import tidy
from values import (
    COMPARE,
    Law,
    NoValue,
    counted,
    evaluate,
    is_counter,
    is_matrix,
    mean,
    outcomes,
    variance,
)

IN_PROBABILITY, IN_DISTRIBUTION = r"\overset{p}{\to}", r"\overset{d}{\to}"
SHARP = 1e-3  # how close an inequality must come to equality, so that a looser one fails
UNEVALUABLE = (LookupError, ValueError, TypeError, AttributeError, ArithmeticError)
EXAMPLE_PARTS = ("outcomes", "ranges", "limit", "tolerance")
HOW_TO_DECLARE = (
    'To leave the whole display unchecked, make its check unchecked("the reason"), from checking, '
    "under this page and heading in tests/equations/*_checks.py. To leave out one statement, write "
    'holds(example, declared={r"the statement": "the reason"}).'
)


class Check(NamedTuple):
    """How to check one display.

    Each of `examples` returns an example in which the display must hold. `subject` names the
    symbol that its first expression must equal, which is needed where it has no left side.
    `declared` maps each clause that no example can test, quoted exactly, to the reason.
    `excuse` is the reason to leave the whole display unchecked, and unread.
    """

    examples: tuple
    subject: str
    declared: dict
    excuse: str | None = None


def holds(*examples, subject="", declared=None):
    return Check(examples, subject, declared or {})


def unchecked(reason=""):
    return Check((), "", {}, reason or "")


class Mismatch(Exception):
    pass


def page_faults(page, shown, checks):
    """Return what is wrong on a page, given its displays and its checks under each heading."""
    faults = []
    for heading in shown | checks:
        equations, theirs = shown.get(heading, []), checks.get(heading, [])
        place = f"book/{page}.ipynb, under “{heading}”"
        if len(equations) != len(theirs):
            listed = "\n".join(equations)
            faults.append(
                f"{place}, has {len(equations)} displays and {len(theirs)} checks. Give each of "
                f"these a holds(example), in order:\n{listed}\n{HOW_TO_DECLARE}"
            )
            continue
        for latex, check in zip(equations, theirs, strict=True):
            if found := fault(latex, check):
                faults.append(f"{place}:\n{latex}\nThis fails: {found}")
    return faults


def fault(latex, check):
    """Return what is wrong with a display, or nothing."""
    reasons = check.declared.values() if check.excuse is None else [check.excuse]
    if not all(isinstance(reason, str) and reason.strip() for reason in reasons):
        return "it is declared unchecked with no reason. Say why no example can test it."
    if check.excuse:
        return ""
    try:
        _verify(latex, check)
    except Mismatch as error:
        return str(error)
    except (Unreadable, *UNEVALUABLE) as error:
        return f"{_obstacle(error)}\n{HOW_TO_DECLARE}"
    return ""


def _obstacle(error):
    """Say what kept a display from being checked."""
    if isinstance(error, Unreadable):
        return f"it cannot be read: {error}."
    if isinstance(error, NoValue):
        return (
            f"{error} has no meaning in its example. Give it a value there, from its definition, "
            f'as r"{error}", or as r"{error}()" if it is a function.'
        )
    if isinstance(error, KeyError) and error.args[0] in EXAMPLE_PARTS:
        return f'it cannot be evaluated: its example needs "{error.args[0]}".'
    return f"it cannot be evaluated: {error}."


def _read(latex, check):
    """Return the display's clauses, and those among them that are declared.

    A declared statement that cannot be read is cut out first, so that the rest can be.
    """
    text, declared, is_stale = tidy(latex), [], False
    for quoted in check.declared:
        try:
            declared += parse(quoted)
        except Unreadable:
            spaced = " ?".join(map(re.escape, tidy(quoted).replace(" ", "")))
            text, count = re.subn(rf"(^|,) ?{spaced} ?(?=,|$)", "", text)
            is_stale |= count == 0
    text = text.strip(", ")
    clauses = parse_tidied(text) if text and not is_stale else []
    if is_stale or any(clause not in clauses for clause in declared):
        raise Mismatch(
            f"it no longer reads as it was declared: {', '.join(check.declared)}\n"
            "If the change is meant, make it in that declared= in tests/equations too."
        )
    return clauses, declared


def _verify(latex, check):
    clauses, declared = _read(latex, check)
    examples = [outcomes(build())[0] for build in check.examples]
    counters = [clause for clause in clauses if is_counter(clause) and clause not in declared]
    if counters and counters == clauses:
        raise Mismatch(f"it states nothing that an example can test.\n{HOW_TO_DECLARE}")
    for counter in counters:  # "for i = 1, …, n" claims the rest for each i
        examples = [step for example in examples for step in counted(example, counter)]
    if check.subject:
        for example in examples:
            _equal(evaluate(clauses[0][0], example), example[check.subject], check.subject)
    for number, clause in enumerate(clauses, start=1):
        if clause in declared or clause in counters:
            continue
        if not examples or (len(clause) == 1 and not (check.subject and number == 1)):
            problem = f"its statement {number} is neither checked nor declared."
            raise Mismatch(f"{problem}\n{HOW_TO_DECLARE}")
        for at in range(1, len(clause), 2):
            where = f"relation {at // 2 + 1} ({clause[at]}) of statement {number}"
            _link(*clause[at - 1 : at + 2], examples, where)


def _link(left, relation, right, examples, where):
    if relation in (r"\le", r"\ge"):
        sides = [(evaluate(left, each), evaluate(right, each)) for each in examples]
        return _inequality(sides, relation, where)
    for example in examples:
        stated = evaluate(right, example)
        if relation == "=":
            _equal(evaluate(left, example), stated, where)
        elif relation == r"\in":
            _member(evaluate(left, example), stated, where)
        elif relation == r"\sim":
            _same_law(left, stated, example, where)
        elif relation == r"\approx" and not isinstance(stated, Law):
            _equal(evaluate(left, example), stated, where, example["tolerance"])
        elif relation in (r"\to", r"\approx", IN_PROBABILITY, IN_DISTRIBUTION):
            _limit(left, relation, right, example, where)
        else:
            problem = f"at {where}, no example can test {relation}, so it must be declared."
            raise Mismatch(f"{problem}\n{HOW_TO_DECLARE}")


def _limit(left, arrow, right, example, where):
    """Compare the right side with what the left side becomes when its ingredients converge."""
    stated, limit = evaluate(right, example), outcomes(example | example["limit"])[0]
    stays_random = isinstance(stated, Law) or _is_random(right, example)
    if stays_random != (arrow in (IN_DISTRIBUTION, r"\approx")):
        raise Mismatch(f"at {where}, the limit is {'' if stays_random else 'not '}random")
    if arrow == r"\to" and _is_random(left, example):
        raise Mismatch(f"at {where}, a plain arrow leads from something random")
    if isinstance(stated, Law):
        _same_law(left, stated, limit, where)
    elif _is_close(evaluate(left, example), stated):
        raise Mismatch(f"at {where}, the left side is its own limit")
    else:
        _equal(evaluate(left, limit), stated, where)


def _is_random(tree, example):
    first, second = (evaluate(tree, outcome) for outcome in outcomes(example)[:2])
    return not _is_close(first, second)


def _same_law(left, stated, example, where):
    """Compare two moments, or the ends of a uniform. A design's laws come from its draws."""
    laws = {parse(name)[0][0]: law for name, law in example.get("laws", {}).items()}
    found = laws.get(left)
    if found is None:
        moments = (moment(lambda at: evaluate(left, at), example) for moment in (mean, variance))
        found = Law("normal", *moments)
    if found.family != stated.family:
        raise Mismatch(f"at {where}, the law is {found.family} and not {stated.family}")
    _equal(found.first, stated.first, f"{where}, first parameter", found.tolerance)
    _equal(found.second, stated.second, f"{where}, second parameter", found.tolerance)


def _inequality(sides, relation, where):
    """Require it in every example, strictly in one, and all but exactly in another."""
    for left, right in sides:
        if not (COMPARE[relation](left, right) or _is_close(left, right)):
            raise Mismatch(_both(left, right, where))
    gaps = [float(abs(left - right) / max(abs(left), abs(right))) for left, right in sides]
    if not min(gaps) < SHARP < max(gaps):
        closest = _both(*sides[np.argmin(gaps)], where)
        raise Mismatch(f"it is true, but never sharp or never strict: {closest}")


def _member(value, allowed, where):
    is_listed = isinstance(allowed, tuple) and any(_is_close(value, each) for each in allowed)
    if not (is_listed or value in allowed):
        raise Mismatch(f"at {where}, {_shown(value)} is not in {allowed}")


def _equal(left, right, where, tolerance=0):
    if not _is_close(left, right, tolerance):
        raise Mismatch(_both(left, right, where))


def _is_close(left, right, tolerance=0):
    """Compare exact values exactly, and floats to rounding. A printed 0 has any shape."""
    if np.shape(left) != np.shape(right) and (is_matrix(right) or right != 0):
        return False
    gaps = np.ravel(left - right)
    if gaps.dtype == object and not tolerance:
        return all(_is_zero(gap) for gap in gaps)
    rounding = 1e-9 * max(1, np.abs(np.array(left, float)).max())
    return bool(np.abs(gaps.astype(float)).max() <= (tolerance or rounding))


def _is_zero(gap):
    """Tell whether an exact number is zero. Expanding misses some, such as sin² 1 + cos² 1 − 1."""
    gap = sp.expand(gap)
    if gap.is_Number or not gap.is_number:
        return gap == 0
    return bool(abs(gap.evalf(60)) < 1e-50)


def _both(left, right, where):
    return f"at {where}, the left side is\n{_shown(left)}\nand the right is\n{_shown(right)}"


def _shown(value):
    return np.array2string(np.array(value, float), precision=10, threshold=20)
