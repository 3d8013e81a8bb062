"""Which columns hold the errors of a column, by their headings."""

import re
from collections.abc import Collection
from itertools import takewhile

from stargas.observe.columns.column import Column, matching
from stargas.observe.quantities import headings_of
from stargas.tables.names import key

# In each form, {} stands for the column's own heading. Case, spaces and underscores do not count.
_SYMMETRIC = (
    *("e_{}", "{}_err", "err_{}", "{}_error", "error_{}", "{}_unc", "unc_{}", "{}_uncertainty"),
    *("{}_relerr", "{}_fracerr"),
)
_SIDES = [
    *(("lo", "hi"), ("low", "high"), ("lower", "upper"), ("low", "up"), ("lo", "up")),
    *(("down", "up"), ("minus", "plus"), ("neg", "pos"), ("min", "max"), ("-", "+")),
]
_BRIEF_SIDES = [("m", "p"), ("l", "u"), ("1", "2")]  # these mean nothing without an `err`
_SIDE_FORMS = ("{{}}_err_{}", "{{}}_error_{}", "{{}}_unc_{}", "{{}}_e_{}", "{{}}_{}_err")
_SIDE_FORMS_BEFORE = ("e_{{}}_{}", "err_{{}}_{}", "e{}_{{}}", "err{}_{{}}")
_PAIRS = [
    *(
        (form.format(below), form.format(above))
        for form in (*_SIDE_FORMS, *_SIDE_FORMS_BEFORE)
        for below, above in (*_SIDES, *_BRIEF_SIDES)
    ),
    *((f"{{}}_{below}", f"{{}}_{above}") for below, above in _SIDES[:-1]),
    *(("{}_p16", "{}_p84"), ("{}_16", "{}_84")),
]

# What is left of the heading of an error, once the heading of its value is taken out.
_ERROR_WORDS = re.compile(
    r"""(?: log | rel | frac | stat | sys | tot | [12] )*
        (?: e | d | δ | delta | sd | sig | sigma | rms | scatter | ivar | var | snr
          | lo | low | lower | hi | high | up | upper | min | max | minus | plus | p?\d\d
          | .* (?: err | unc | std ) .* )
        (?: log | rel | frac | stat | sys | tot | lo | hi | [12] )*""",
    re.VERBOSE,
)
_ERROR_ALONE = re.compile(  # the heading of an error that does not say of what: err, err_lo, minus
    r"(?:e|err|errors?|unc|uncertainty|rms|std)?(?:lo|hi|low|high|lower|upper|minus|plus|[12])?"
)
# Words that only the size of an error has in its heading: e_X, X_e1, X_errlo, X_minus.
_SAYS_ERROR = re.compile(r"err|unc|std|rms|^e[\s_]|[\s_]e(?![a-z]{3})|minus|plus", re.IGNORECASE)


def error_columns(column: Column) -> list[Column]:
    """The column of its errors, or the two of its errors below and above, or none."""
    others = [other for other in column.source.columns if other is not column]
    # Sigma_gas must not take the errors of sigma_gas, nor logM those of M.
    has_twin = any(other.bare.lower() == column.bare.lower() for other in others)
    by_key: dict[str, list[Column]] = {}
    for other in others:
        for spelling in {key(other.heading), key(other.bare)}:
            by_key.setdefault(spelling, []).append(other)

    def find(form: str, stem: str) -> list[Column]:
        alike = by_key.get(key(form.format(stem)))
        found = matching(form.format(stem), alike) if alike else []
        return [other for other in found if not has_twin or column.bare in other.heading][:1]

    for stem in (stem for stem in _stems(column) if any(key(stem) in other for other in by_key)):
        cds_pair = [o for sign in "eE" for o in others if o.bare == f"{sign}_{stem}"]
        pairs = [cds_pair, *(find(below, stem) + find(above, stem) for below, above in _PAIRS)]
        pairs = [pair for pair in pairs if len(set(pair)) == 2]
        singles = [found for form in _SYMMETRIC if (found := find(form, stem))]
        # X_lo and X_hi alone may be anything, so X_err outranks them.
        ranked = [pair for pair in pairs if says_error(pair[0])] + singles + pairs
        if ranked:
            return ranked[0]
    return []


def says_error(column: Column) -> bool:
    """Whether the heading rules out that the column holds an end of an interval."""
    return bool(_SAYS_ERROR.search(column.bare))


def possible_errors(column: Column, used: Collection[Column]) -> list[Column]:
    """The columns not in use whose headings or descriptions suggest an error of this one."""
    stems = [key(stem) for stem in _stems(column)]
    others = [other for other in column.source.columns if other not in used and not other.is_text]
    # e_Vrot_bsc belongs to Vrot_bsc, and not to Vrot.
    longer = [o for o in others if stems[0] in key(o.bare) and not _is_error_of(o, stems)]
    return [
        other
        for other in others
        if _is_error_of(other, stems)
        and not any(key(owner.bare) in key(other.bare) for owner in longer)
    ]


def unattached_errors(column: Column, used: Collection[Column]) -> list[Column]:
    """The next two columns, if called just `error` or the like; with no header, the next one."""
    columns = column.source.columns
    after = list(takewhile(lambda c: c not in used, columns[columns.index(column) + 1 :][:2]))
    if not column.source.has_header:
        return after[:1]
    return list(takewhile(lambda c: c.bare != "HI" and _ERROR_ALONE.fullmatch(key(c.bare)), after))


def _is_error_of(other: Column, stems: list[str]) -> bool:
    heading = key(other.bare)
    for stem in stems:
        rest = heading.replace(stem, "", 1)
        is_at_an_end = heading.startswith(stem) or heading.endswith(stem) or len(stem) > 2
        # Rd is no error of R, nor sigma_R, nor R25: a letter needs a plainer word than that.
        is_plain = len(stem) > 1 or says_error(other) or (rest == "d" and heading[0] == "d")
        if rest != heading and is_at_an_end and is_plain and _ERROR_WORDS.fullmatch(rest):
            return len(stem) > 2 or len(rest) <= len("errupper")
    return False


def _stems(column: Column) -> list[str]:
    stems = [column.bare, column.heading]
    taken = {key(other.bare) for other in column.source.columns}
    more = [column.stem, f"log{column.bare}"]
    if key(column.bare) in headings_of("speed")[1:]:
        more.append("V")  # SPARC's errV
    return list(dict.fromkeys(stems + [stem for stem in more if key(stem) not in taken]))
