"""Keeps users' text as text in Markdown and LaTeX."""

import re
import unicodedata

_MARKDOWN = {"&": "&amp;", "<": "&lt;", ">": "&gt;", **{c: "\\" + c for c in "\\`*_[]#|$~!"}}
_LATEX = {
    **{c: "\\" + c for c in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau upsilon"
GREEK = dict(zip("αβγδεζηθικλμνξοπρςστυφχψω", f"{_GREEK} phi chi psi omega".split(), strict=True))
GREEK |= {letter.upper(): GREEK[letter].title() for letter in "γδθλξπσυφψω"}
del GREEK["ο"]


def one_line(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def markdown_text(text: str) -> str:
    return "".join(_MARKDOWN.get(c, c) for c in one_line(text))


def latex_text(text: str) -> str:
    """Characters that plain LaTeX cannot set appear as their code points."""

    def written(c: str) -> str:
        if c in GREEK:
            return rf"\ensuremath{{\{GREEK[c]}}}"
        return _LATEX.get(c, c) if c.isascii() or re.fullmatch("[À-ÏÑ-Ýß-ïñ-ýÿ]", c) else f"[U+{ord(c):04X}]"

    return "".join(map(written, unicodedata.normalize("NFC", one_line(text))))
