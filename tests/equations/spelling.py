"""Rewrite the many ways to type a formula into the one that `notation.lark` reads."""

import re
from functools import cache

END = r"(?![a-zA-Z])"  # of a command, so that \le does not match \left
INSIDE = r"(?:[^{}]|\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\})*"  # a group, three more deep
GROUP = rf"\{{{INSIDE}\}}"
ATOM = rf"(?:\\[a-zA-Z]+{END}|[a-zA-Z0-9*])"
SCRIPT = rf"(?:{GROUP}|{ATOM})"
ACCENT = r"\\(?:hat|bar|tilde|dot|check|vec|mathcal|mathbb)"
NAME = rf"(?:{ACCENT} ?)*(?:{ATOM}|\\text\{{[^{{}}]*\}})(?:_{SCRIPT})?"
RELATION = rf"[=<>]|\\(?:le|ge|ne|in|sim|approx|to|overset){END}"
ENVIRONMENT = r"(?:equation|align|aligned|alignat|alignedat|split|gather|gathered|multline)\*?"
WORDS = r"\\(?:text|textrm|textit|textsf|mathrm|mathit|mathsf|operatorname\*?)"
BREAK = "\n"

# Each table is a list of (pattern, replacement), which are applied in order.
LAYOUT = [
    (r"\\\\(\[[\d.]+[a-z]{2}\])?|\\q?quad" + END, BREAK),
    (rf"\\(begin|end)\{{{ENVIRONMENT}\}}(\{{\d\}})?", " "),
    (rf"\\(tag|label|hspace|[hv]?phantom|color)\*?{GROUP}", " "),
    (rf"\\(nonumber|notag|displaystyle|textstyle|(no)?limits|(black)?square){END}|∎", " "),
    (r"\\text\{ ?\([^{}$]*\) ?\}", " "),  # a label such as (a), or a remark in brackets
    (rf"\\[,;:>! ]|\\(en|thin)space{END}|~|\{{\}}", " "),
    (r"\\(left|right)\.", " "),
    (rf"\\(left|right|middle|[bB]igg?[lrm]?){END}", " "),
    (rf"\\(?:boxed|mathop)\{{({INSIDE})\}}", r" \1 "),
    (r" +", " "),
]
FONTS = [
    (r"\{ ?\\(rm|sf) ([^{}]*)\}", r"{\\math\1{\2}}"),
    (rf"\\(?:mathbf|boldsymbol|bm|pmb)(?: ?\{{({INSIDE})\}}|{END})", r" \1 "),
    (rf"\\bf{END}", " "),
    (r"\\operatorname\{(\\mathbb(\{\w\}| \w))\}", r"\1"),
    (rf"({WORDS}|\\mathbb|\\mathcal) (\w)", r"\1{\2}"),
    (rf"\^ ?(?:{WORDS}\{{T\}}|\{{ ?{WORDS}\{{T\}} ?\}})", r"^\\top "),
    (rf"{WORDS}\{{ ?(and|where|with|so|hence|for|for all|for each) ?\}}", ","),
    (rf"([_^]) ?({WORDS}{GROUP})", r"\1{\2}"),
    (rf"{WORDS}\{{([a-zA-Z])\}}", r" \1 "),
    (rf"{WORDS}\{{(?:[tT]r|[tT]race)\}}", r"\\operatorname{tr}"),
    (rf"{WORDS}\{{[vV]ar\}}|\\mathbb\{{V\}}", r"\\operatorname{Var}"),
    (rf"{WORDS}\{{[cC]ov\}}", r"\\operatorname{Cov}"),
    (rf"{WORDS}\{{diag\}}", r"\\operatorname{diag}"),
    (rf"{WORDS}\{{(log|ln|exp|det|max|min)\}}", r"\\\1 "),
    (rf"(?:{WORDS}\{{arg ?(min|max)\}}|\\arg ?\\(min|max){END})", r"\\arg\1\2 "),
    (rf"{WORDS}\{{(?!(?:tr|Var|Cov|diag)\}})", r"\\text{"),
    (r"\{(\\operatorname\{\w+\})\}", r"\1"),  # from {\rm tr}
    (r"\\mathbb\{([E1])\}|\\mathcal\{([NU])\}", r" \1\2 "),
    (r" +", " "),
]
SYNONYMS = [
    (rf"\\[dtc]frac{END}", r"\\frac"),
    (rf"\\times{END}", r"\\cdot"),
    (rf"\\([lgn]e)q(slant)?{END}", r"\\\1"),
    (rf"\\lt{END}", "<"),
    (rf"\\gt{END}", ">"),
    (rf"\\stackrel{END}", r"\\overset"),
    (rf":=|=:|\\(equiv|coloneqq|triangleq){END}|\\overset{GROUP}\{{=\}}", "="),
    (rf"\\(long)?rightarrow{END}", r"\\to"),
    (r"\\overset ?\{? ?([pPdD]) ?\}? ?(?:\{ ?\\to ?\}|\\to)", r"\\xrightarrow{\1}"),
    (r"\\to ?[_^](?:([pPdD])|\{ ?([pPdD]) ?\})", r"\\xrightarrow{\1\2}"),
    (r"\\xrightarrow\{ ?([pPdD]) ?\}", lambda arrow: rf"\overset{{{arrow[1].lower()}}}{{\to}}"),
    (rf";|\\(implies|iff|Rightarrow|Longrightarrow){END}", ","),  # each side must hold
    (rf"\\[lr]?Vert{END}", r"\\|"),
    (rf"\\[lr]?vert{END}", "|"),
    (r"(?<!\\)\|\|([^|]+)\|\|", r"\\|\1\\|"),
    (rf"\\lbrack{END}", "["),
    (rf"\\rbrack{END}", "]"),
    (rf"\\([lr])brace{END}", lambda brace: r"\{" if brace[1] == "l" else r"\}"),
    (rf"\\intercal{END}", r"\\top"),
    (rf"\^ ?(\\prime{END}|\{{ ?\\prime ?\}})", "'"),
    (rf"\^ ?(\\(star|ast){END}|\{{ ?(\*|\\star|\\ast) ?\}})", "^*"),
    (r", ?\\[lc]?dots ?, ?", r",\\dots,"),
    (r"\[ ?0 ?, ?\\infty ?\)", r"[0,\\infty)"),
    (r"(?<![\d_^])1 \\\{", r"1\\{"),
]
# Put braces where TeX lets them be left out, and take them away where they split a name.
BRACES = [
    (r" ?([_^]) ?", r"\1"),
    (r" '", "'"),
    (rf"\\(?:wide(hat|tilde)|over(line)){END}", lambda accent: "\\" + (accent[1] or "bar")),
    (rf"({ACCENT}) ?\{{ ?({NAME}) ?\}}", r"\1 \2 "),
    (rf"({ACCENT}) ?\{{ ?({NAME}) ?\}}", r"\1 \2 "),  # again, for an accent on an accent
    (rf"({ACCENT}) +\\", r"\1\\"),
    (r" +([_^'])", r"\1"),
    (rf"(\^{SCRIPT})(_{SCRIPT})", r"\2\1"),
    (rf"(?<!\\underbrace)(?<!\\text)\{{ ?({NAME}) ?\}}_", r" \1_"),
    (r"\\frac ?(\d) ?(\d)", r"\\frac{\1}{\2}"),
    (r"(\^|\\frac ?|\\sqrt ?)(\d)", r"\1{\2}"),
    (r"_\{\|([^|]+)\|\}", r"_{abs \1}"),  # a subscript is part of a name
]


@cache
def tidy(latex):
    """Return a formula with no layout or fonts, and with commas between its statements."""
    text = " ".join(latex.split())
    for table in (LAYOUT, FONTS, SYNONYMS, BRACES):
        text = _rewritten(text, table)
    return _with_norms(_with_commas(text))


@cache
def identity(name):
    r"""Return what all spellings of a name share, such as \hat{\beta}_\text{OLS} and its kin."""
    letter, underscore, subscript = tidy(name).partition("_")
    letter = re.sub(r"\\var(?=[a-z])", r"\\", letter)  # \varepsilon and \epsilon
    subscript = re.sub(r"\\text|[{}]", "", subscript)
    text = letter + underscore + subscript
    return re.sub(r"[ ']", "", text) + "'" * text.count("'")


def _rewritten(text, table):
    for pattern, replacement in table:
        text = re.sub(pattern, replacement, text)
    return text


def _with_commas(text):
    """Join the lines and columns, with a comma wherever one starts a new statement."""
    text = re.sub(rf"& *(?={RELATION})", " ", text)
    joined = ""
    for piece in re.split(f"[&{BREAK}]", text):
        piece = piece.strip().removesuffix(".")
        is_new = _is_statement(joined) and _is_statement(piece)
        continues = re.match(rf"[-+/]|\\cdot|{RELATION}", piece)
        is_unfinished = re.search(rf"([-+/]|\\cdot|{RELATION}) *$", joined)
        joined += "," if is_new and not continues and not is_unfinished else " "
        joined += piece
    joined = re.sub(r",[ ,]*,", ",", joined)
    return " ".join(joined.split()).strip(" .,")


def _is_statement(text):
    r"""Tell whether there is a relation, other than in a group such as \sum_{i=1}."""
    return bool(re.search(RELATION, re.sub(GROUP, " ", text)))


def _with_norms(text):
    r"""Pair the bars within each bracket, as \norm{…} and \abs{…}. A lone one is left as it is."""
    pieces = re.findall(r"\\[a-zA-Z]+|\\.|.", text)
    waiting, previous = [], ""  # the positions of the bars and brackets that are still open
    for position, piece in enumerate(pieces):
        if piece in ("(", "[", "{", r"\{"):
            waiting.append(position)
        elif piece in (")", "]", "}", r"\}"):
            while waiting and pieces[waiting.pop()] in ("|", r"\|"):
                pass
        elif piece in ("|", r"\|"):
            follows_a_term = previous not in ("+", "-", "/", r"\cdot", "|", r"\|")
            if follows_a_term and waiting and pieces[waiting[-1]] == piece:
                pieces[waiting.pop()] = r"\abs{" if piece == "|" else r"\norm{"
                pieces[position] = "}"
            else:
                waiting.append(position)
        if piece != " ":
            previous = pieces[position]
    return "".join(pieces)
