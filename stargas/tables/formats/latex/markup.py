"""Take TeX's markup apart: arguments in braces, and the commands in a cell."""

import re
from collections.abc import Iterator

from stargas.problems import refusal

# An escaped character waits as a private-use one until the markup around it is gone.
_ESCAPED = {"\\" + char: char for char in "&%$#_{}"} | {
    r"\textbackslash{}": "\\",
    r"\textasciitilde{}": "~",
    r"\textasciicircum{}": "^",
}
_STAND_INS = {escape: chr(0xE000 + index) for index, escape in enumerate(_ESCAPED)}
_RESTORED = str.maketrans({_STAND_INS[escape]: char for escape, char in _ESCAPED.items()})
_ESCAPE = re.compile("|".join(map(re.escape, [r"\\", *_ESCAPED])))  # \\ first: \\& is no \&

_SYMBOLS = {
    **{"pm": "±", "times": "×", "cdot": "×", "odot": "⊙", "sun": "⊙", "infty": "inf", "ast": "*"},
    **{"dagger": "†", "ddagger": "‡", "sim": "~", "approx": "~", "log": "log ", "degr": "deg"},
    **dict.fromkeys(("le", "leq", "la", "lesssim", "lt", "textless"), "<"),
    **dict.fromkeys(("ge", "geq", "ga", "gtrsim", "gt", "textgreater"), ">"),
    **dict.fromkeys(("nodata", "dots", "ldots", "cdots", "textemdash", "textendash"), "..."),
    **dict.fromkeys(("quad", "qquad", "hfill", "space"), " "),
    **dict.fromkeys(("tablenotemark", "tnote", "tablefootmark", "textsuperscript"), "^"),
    **{"textsubscript": "_", "textminus": "-", "textpm": "±"},
}
_STANDS_FOR_ITS_NAME = re.compile(  # Greek letters, functions, and the usual macros of units
    r"(?i:alpha|beta|gamma|delta|(?:var)?epsilon|theta|kappa|lambda|mu|nu|pi|rho|sigma|tau|phi|omega"
    r"|kms|[km]?pc|[ml](?:sun|sol)|hi)|star|arc(?:sec|min)|deg|ln|sin|cos|max|min"
)
_STYLE = re.compile(  # commands that only change how their argument looks
    r"(?:math|text)(?:rm|bf|it|sf|tt|sc|cal|normal)?|rm|bf|it|sc|em|emph|boldmath|boldsymbol|bm"
    r"|[mh]box|ensuremath|(?:d|two)?colhead|left|right|ph[nds]|(?:script|footnote)size|small|tiny"
    r"|centering|makecell|shortstack|thead|object(?:name)?|num|si|unit|underline|strut|arraybackslash"
    r"|(?:display|text)style|bfseries|itshape|ragged(?:left|right)"
)
_COMMAND = re.compile(r"\\([A-Za-z]+)")  # \name
_UNSEEN = re.compile(  # commands that print nothing, with their arguments
    r"""\\(?: [hv]?phantom | [hv]space\*? | label | (?:cell|row)color | noalign | rule
            | (?:text)?color (?!\{white) | c(?:mid)?(?:line|rule) (?:\(\w*\))? )
        (?: \[[^\]]*\] )? (?: \{ (?: [^{}] | \{[^{}]*\} )* \} ) (?: \{[\d.]+[a-z]{2}\} )?
      | \\(?: hline | tableline | (?:top|mid|bottom)rule | addlinespace | smallskip | relax
            | end(?:first)?head | end(?:last)?foot | colnumbers ) \b (?: \[[\d.]+[a-z]{2}\] )?
    """,
    re.VERBOSE,
)
_SWITCHED_OFF = re.compile(r"\\iffalse\b.*?\\fi\b|\\begin\{comment\}.*?\\end\{comment\}", re.S)
_STACKED_ERRORS = re.compile(r"\\substack\s*\{\s*(\+[\d.]+)\s*\\\\\s*(-[\d.]+)\s*\}")
_ATOMIC_HYDROGEN = re.compile(r"\\ion\{H\}\{[1iI]\}")
_FOOTNOTE = re.compile(r"\\footnote(?:mark(?:\[\w*\])?|\{(?:[^{}]|\{[^{}]*\})*\})")  # and its text
_DEGREE = re.compile(r"(?:\{\})?\^\{?\\circ\}?")  # ^\circ
_PRIMES = re.compile(r"(?:\{\})?\^\{?\\prime(?P<second>\s*\\prime)?\}?")  # arcmin or arcsec
_THIN_THOUSANDS = re.compile(r"(?<=\d)\\,(?=\d{3}(?!\d))")  # the space of 12\,345
_SPACE = re.compile(r"\\[,;: \\]|\\$|~")  # \, and the like, and a line break within a cell
_BRACE = re.compile(r"[{}]")


def hide_escapes(text: str) -> str:
    """After this, every %, &, $ and brace in the text is markup."""
    return _ESCAPE.sub(lambda escape: _STAND_INS.get(escape[0], escape[0]), text)


def restore_escapes(text: str) -> str:
    return text.translate(_RESTORED)


def argument(text: str, start: int) -> tuple[str, int]:
    """What the next pair of braces holds, and the index after it."""
    depth, first = 0, text.find("{", start)
    for brace in _BRACE.finditer(text, max(first, start)):
        depth += 1 if brace[0] == "{" else -1
        if depth == 0:
            return text[first + 1 : brace.start()], brace.end()
    raise refusal(
        "open_brace", "a brace is never closed, at {text!r:.40}. Close it", text=text[start:]
    )


def split_outside_braces(text: str, separator: re.Pattern[str]) -> Iterator[str]:
    """The pieces between separators, each with the newlines of the separator before it."""
    start = counted = depth = 0
    newlines = ""
    for mark in separator.finditer(text):
        between = text[counted : mark.start()]
        depth, counted = depth + between.count("{") - between.count("}"), mark.start()
        if depth <= 0:
            yield newlines + text[start : mark.start()]
            start, newlines = mark.end(), "\n" * mark[0].count("\n")
    yield newlines + text[start:]


def without_unseen(text: str) -> str:
    for pattern in (_SWITCHED_OFF, _UNSEEN):
        text = pattern.sub(lambda unseen: "\n" * unseen[0].count("\n"), text)
    return text


def plain(cell: str) -> str:
    """The cell without commands. One that is not known stays, so that it is no number or unit."""
    cell = _ATOMIC_HYDROGEN.sub("HI", _STACKED_ERRORS.sub(r"^{\1}_{\2}", cell))
    cell = _DEGREE.sub("deg", _FOOTNOTE.sub("^†", _THIN_THOUSANDS.sub("", cell)))
    cell = _PRIMES.sub(lambda primes: "''" if primes["second"] else "'", cell)
    cell = _SPACE.sub(" ", cell).replace("\\!", "").replace("$", "")
    return _COMMAND.sub(_meaning, cell)


def _meaning(command: re.Match[str]) -> str:
    if _STYLE.fullmatch(name := command[1]):
        return ""
    return name if _STANDS_FOR_ITS_NAME.fullmatch(name) else _SYMBOLS.get(name, command[0])
