"""An author may type a formula in any of the usual ways, and is told plainly when that fails."""

import math
from functools import cache

import numpy as np
import pytest
import sympy as sp
from checking import fault, holds, page_faults, unchecked
from displays import displays_in
from exact_model import model

general = cache(model)


def by_hand(number):
    """Return an example small enough to check on paper, in exact numbers or in floats."""

    def matrix(*rows):
        return np.array([[number(entry) for entry in row] for row in rows])

    return {
        "k": number(2), "n": number(9), "a": number(2), "c": number(-3), r"\theta": number(5),
        r"\vartheta": number(7), r"\sigma_x": number(4), r"\lambda^*": number(6),
        r"\varepsilon": number(8), r"\bar x": number(11), r"\tilde x": number(12),
        r"\hat\beta_{\mathrm{OLS}}": number(13), r"\text{mean loss}": number(14),
        r"\mathcal L": number(15), r"\hat{\bar x}": number(16), r"a^{\text{new}}": number(17),
        "x": matrix([3], [-4]), "x_i": matrix([1], [2]), "M": matrix([1, 2], [3, 4]),
        "f": number(10), "f()": lambda t: t + 1, "f'()": lambda t: t * 7,
        "ranges": {"j": [{"j": j} for j in (1, 2, 3)]},
    }  # fmt: skip


# Each formula, with its value worked out by hand.
VALUES = {
    r"a\left(c+1\right)": "-4",
    r"a\left[c+1\right]\left\{c-1\right\}": "16",
    r"\bigl(a+c\bigr)\Bigl[a\Bigr]\biggl(c\biggr)\Big(a\Big)": "12",
    r"\left. a \right. + 1": "3",
    r"\left\lVert x \right\rVert": "5",
    r"\|x\|_2^2+\|x\|^2_{2}+\Vert x\Vert+||x||": "60",
    r"\|x\|_1": "7",
    r"\lVert x\rVert_\infty": "4",
    r"\|M\|_F^2": "30",
    r"|c|+\lvert c\rvert\left|a\right|": "9",
    r"\big||c|-\theta\big|+|a-|c||": "3",
    r"|M|": "-2",
    r"\mathrm{tr}(M)+\operatorname{Tr}M+\text{trace}\left(M\right)+{\rm tr}\,M": "20",
    r"\det M+\det(M)^2+\det\left(2M\right)": "-6",
    r"\text{mean loss}+\mathrm{mean loss}": "28",
    r"\mathbf{x}^\top\mathbf M\boldsymbol{x}+\bm{\theta}+{\bf x}^\top\mathbf{x}_i": "13",
    r"\theta+2\vartheta": "19",
    r"\epsilon": "8",
    r"x^TMx_i": "-29",
    r"x^{T}M^{\mathsf T}x_i": "-19",
    r"x^\intercal M^\mathsf{T}x_{i}": "-19",
    r"x'M'x_i": "-19",
    r"x_i'Mx+x'_ix+x_i^\prime x+x^\top_i x": "-34",
    r"x^{\top}M^{-T}x_i+x'M^{-\top}x_i": "6",
    r"a^\text{new}+a^{\mathrm{new}}": "34",
    r"\langle x,x_i\rangle+2x\cdot x_i": "-15",
    r"\left\lbrack a+1\right\rbrack\lbrace c+1\rbrace": "-6",
    r"\max_{t=1,\ldots,n}t": "9",
    r"(Mx)'x_i": "-19",
    r"x'(M+I_k)x": "38",
    r"\hat{\beta}_{OLS}+\widehat\beta_\text{OLS}+{\hat{\boldsymbol\beta}}_{\rm OLS}": "39",
    r"\bar{x}+\overline{x}+\overline x": "33",
    r"\tilde{x}+\widetilde x+\hat{\bar{x}}": "40",
    r"\mathcal{L}": "15",
    r"\sigma^2_x+\sigma_{x}^{2}": "32",
    r"\lambda^{*}+\lambda^\star+\lambda^{\ast}": "18",
    r"\dfrac{a}{c}\tfrac{n}{a}+\frac12+\frac 3 2+\frac12a": "0",
    r"a\cdot c\times\theta": "-30",
    r"f(a)^2+f'(a)+f\cdot(a)+f\left(c\right)": "41",
    r"n^{1/2}+n^{-1/2}\sqrt{n}+\sqrt[3]{\varepsilon}+\sqrt4": "8",
    r"\log\varepsilon/\ln a": "3",
    r"\log_2\varepsilon+\log_{10}(100)": "5",
    r"\log 2a-\log a\cdot 2": "0",
    r"\exp\left(\log n\right)+\exp\{2\ln a\}+e^{\log\theta}": "18",
    r"\exp\log\det(M^2)": "4",
    r"\sin^2\theta+\cos^2(\theta)": "1",
    r"\cos\pi+\tan\frac\pi4+\sin\frac{\pi}{2}\cos 2\pi": "1",
    r"\min(a,c)+\max\left\{a,c,\theta\right\}": "2",
    r"\displaystyle\sum\limits_{t=1}^{n}t": "45",
    r"6\sum^{3}_{t=1}\frac1t": "11",
    r"\sum_{1<j\leq 3}j+\sum_{j\neq a}j": "9",
    r"\min_j(j-\theta)^2+\operatorname*{arg\,min}_{j}(j-a)^2+\arg\max_j j": "9",
    r"\mathbf{1}\{a\geq c\}+2\cdot\mathbb{1}\left\{a\leqslant c\right\}": "1",
    r"a\,\;\:\!~\ \quad\hspace{1em}c": "-6",
}


@pytest.mark.parametrize("number", [sp.Integer, float])
@pytest.mark.parametrize(("latex", "value"), VALUES.items())
def test_a_formula_has_its_value_and_no_other(latex, value, number):
    check = holds(lambda: by_hand(number))
    assert fault(f"{latex}={value}", check) == ""
    assert "the left side is" in fault(f"{latex}={value}+0.001", check)


GREEK = """alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa varkappa
lambda mu nu xi pi varpi rho varrho sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta
Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"""


def test_each_greek_letter_is_a_symbol_of_its_own():
    example = {"\\" + letter: float(value) for value, letter in enumerate(GREEK.split())}
    for letter, value in example.items():
        assert fault(f"{letter}={value}", holds(example.copy)) == ""
        assert "the left side is" in fault(f"{letter}={value + 1}", holds(example.copy))


# Displays about the book's own model. Each is true, and is false with ? replaced by a factor of 2.
DISPLAYS = [
    r"\hat{\boldsymbol{\beta}} = ?\left(\mathbf{X}^{\mathsf{T}}\mathbf{X} + \alpha\mathbf{I}_k"
    r"\right)^{-1}\left(\mathbf{X}^{\mathsf{T}}\mathbf{y} + \alpha\boldsymbol{\beta}_{0}\right).",
    r"\widehat{\beta}_{\text{OLS}} = ?(X'X)^{-1}X'y",
    r"\widehat{\Sigma} := ?\dfrac{1}{n}\sum\limits_{i=1}^{n} x_{i} x_{i}^{T} \label{eq:sigma}",
    r"A \equiv \Sigma + ?\lambda I \tag{2a}",
    r"\boxed{R(\lambda) \coloneqq ?\lambda^{2} b' W b + \mathrm{tr}\left(W\Omega\right)}",
    r"\log\det A = ?\sum_{j=1}^{k}\log\left(s_j + \lambda\right)",
    r"\mathbb{E}\left[Z\right] = -?\lambda A^{-1} b",
    r"\operatorname{\mathbb{E}}\|S\|^2 = ?\mathrm{tr}\,\Omega",
    r"y_i = x_i'\beta + ?\epsilon_i \quad \text{for } i = 1, \ldots, n",
    r"\mathrm{Var}\left(Z\right) = ?A^{-1}\Omega A^{-1}",
    r"\operatorname{Cov}(Z, S) = ?A^{-1}\Omega",
    r"S_n \xrightarrow{d} \mathcal{N}\left(\mathbf{0}, ?\Omega\right)",
    r"\hat{\Sigma} \stackrel{p}{\longrightarrow} ?\Sigma",
    r"\hat{\lambda} \to_p ?\lambda",
    r"\begin{align*} A &= \Sigma+\lambda I \nonumber \\[4pt] W &= ?A^{-1}\Sigma A^{-1}\end{align*}",
    r"\begin{align} A &= \Sigma+\lambda I & \alpha &= ?n\hat\lambda \end{align}",
    r"\begin{split} AZ &= S - \\ &\quad ?\lambda b && \text{(by Theorem 1)} \end{split}",
    r"\begin{gathered} \alpha = n\hat\lambda \\ AZ = S-?\lambda b \end{gathered}",
    r"\begin{equation} \alpha = n\hat\lambda \qquad AZ = S-?\lambda b \notag \end{equation}",
    r"AZ = S-\lambda b, \quad \text{where } A = \Sigma + ?\lambda I",
    r"AZ = S-\lambda b \implies Z = ?A^{-1}(S-\lambda b)",
]


@pytest.mark.parametrize("latex", DISPLAYS)
def test_a_true_display_passes_and_a_false_one_fails(latex):
    assert fault(latex.replace("?", " "), holds(general)) == ""
    assert "the left side is" in fault(latex.replace("?", " 2 "), holds(general))


@pytest.mark.parametrize(
    ("true", "false"), [(r"a\leq n", r"a\geq n"), (r"n\geqslant a", r"n\leqslant a")]
)
def test_an_inequality_keeps_its_direction(true, false):
    check = holds(lambda: {"a": 2.0, "n": 3.0}, lambda: {"a": 2.0, "n": 2.0})
    assert fault(true, check) == ""
    assert "the left side is" in fault(false, check)


def test_a_statement_for_each_index_is_tested_at_each():
    check = holds(lambda: {"n": 3.0, "i": 1})
    assert fault(r"(i-1)(i-2)(i-3)=0,\quad i=1,\dots,n", check) == ""
    assert "the left side is" in fault(r"(i-1)(i-2)=0,\quad i=1,\dots,n", check)
    assert "states nothing" in fault(r"i=1,\dots,n", check)


def test_an_example_overrules_a_convention():
    example = {"T": 3.0, "e": 2.0, r"\pi": 0.5, "x": np.ones((2, 1)), "x'": math.e}
    assert fault(r"e^T=8,\ \pi=0.5,\ x^Tx=2,\ \log x'=1", holds(example.copy)) == ""


def reported(latex, *checks):
    return "".join(page_faults("part/page", {"A heading": [latex]}, {"A heading": checks}))


@pytest.mark.parametrize(
    ("latex", "culprit"),
    [
        (r"\lambda=\int_0^1 b", r"understand \int after"),
        (r"\partial R=0", r"understand \partial at its start"),
        (r"A=\begin{pmatrix}1&0\\0&1\end{pmatrix}", r"understand \begin{pmatrix}"),
        (r"E[y|X]=X\beta", "understand |"),
        (r"\overline{b+b}=b", r"understand \bar"),
        (r"\lambda=\left(1+k", "ends too soon"),
        (r"\lambda=\theta_0", r"\theta_0 has no meaning"),
        (r"\lambda'=\lambda", r"\lambda' has no meaning"),
        (r"\lambda=\sum_m m", "values of m"),
        (r"\log A=A", r"\log of a matrix"),
        (r"\|A\|_2=1", "for vectors only"),
        (r"bb=1", "shapes (3, 1) and (3, 1)"),
        (r"\lambda\neq 0", r"can test \ne"),
    ],
)
def test_what_cannot_be_checked_is_named_and_can_be_declared(latex, culprit):
    message = reported(latex, holds(general))
    assert message.startswith("book/part/page.ipynb, under “A heading”")
    assert culprit in message
    assert 'unchecked("the reason")' in message
    assert "Expected" not in message and "terminal" not in message  # the parser's own words
    assert reported(latex, unchecked("It is a definition.")) == ""
    assert reported(latex, holds(general, declared={latex: "It is a definition."})) == ""


def test_a_display_with_no_check_is_told_how_to_get_one():
    message = reported("a=1")
    assert "holds(example)" in message and 'unchecked("the reason")' in message


def test_the_rest_is_checked_beside_a_statement_that_cannot_be_read():
    check = holds(general, declared={r"\int b = 1": "It is a definition."})
    assert fault(r"\int b=1,\qquad\alpha=n\hat\lambda", check) == ""
    assert "the left side is" in fault(r"\int b=1,\qquad\alpha=k\hat\lambda", check)
    assert "no longer reads" in fault(r"\int b=12,\qquad\alpha=n\hat\lambda", check)


@pytest.mark.parametrize("reason", ["", "  ", None])
def test_an_empty_reason_is_refused(reason):
    assert "no reason" in reported(r"\int b", unchecked(reason))
    assert "no reason" in reported("k<n", holds(general, declared={"k<n": reason}))


def test_an_environment_without_dollars_is_a_display_too():
    markdown = "# Title\n\\begin{align*}\na&=1\n\\end{align*}\n$$\n\\begin{split}b\\end{split}\n$$"
    expected = [r"\begin{align*} a&=1 \end{align*}", r"\begin{split}b\end{split}"]
    assert displays_in(markdown) == {"Title": expected}
