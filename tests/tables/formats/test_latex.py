import astropy.units as u
import pytest

from stargas.tables.units import unit_of
from tests.refusals import refused
from tests.tables.warned import assert_warned

DELUXE = r"""\begin{deluxetable*}{lccc}[t]
\tablecaption{Rings at 10\,Mpc\label{tab:rings}}
\tablehead{
\colhead{Name} & \colhead{$R$} & \colhead{$\Sigma_{\rm gas}$\tablenotemark{a}} & \colhead{$V$} \\
\colhead{} & \colhead{(kpc)} & \colhead{($M_\odot$\,pc$^{-2}$)} & \colhead{(\kms)} \\
\colhead{(1)} & \colhead{(2)} & \colhead{(3)} & \colhead{(4)}}
\startdata
NGC~628 & \phn$1.8 \pm 0.2$ & $3.1^{+0.5}_{-0.4}$ & $1.2\times10^{2}$ \\ % a remark & more
A\&B    & $<0.5$ & \nodata & {\bf --90} \\[2pt]
\enddata
\end{deluxetable*}
"""
BOOKTABS = r"""\begin{table}\caption{More}\label{tab:more}
\begin{tabular}{@{}l r@{$\pm$}l r@{.}l@{}}\toprule
 & \multicolumn{4}{c}{Stability} \\ \cmidrule(lr){2-5}
Name & \multicolumn{2}{c}{$Q_\star$} & \multicolumn{2}{c}{$Q_\mathrm{g}$} \\ \midrule
\multirow{2}{*}{Alda} & 1.8 & 0.2 & 3 & 25$^{a}$ \\
 & 2.4 & 0.3 & 12 & 5 \\
\bottomrule\end{tabular}\end{table}
"""


def test_deluxetable(read):
    table = read(DELUXE)
    assert table.colnames == ["Name", "R", "Sigma_gas", "V"]
    assert [unit_of(c) for c in table.itercols()] == [None, u.kpc, u.solMass / u.pc**2, u.km / u.s]
    assert list(table.iterrows()) == [
        ("NGC 628", "1.8 ± 0.2", "3.1^{+0.5}_{-0.4}", 120),
        ("A&B", "<0.5", "...", -90),
    ]
    assert (table.meta["comments"], table.meta["warnings"]) == (["Rings at 10 Mpc"], [])


def test_numbers_split_over_columns_and_names_over_rows(read):
    table = read(BOOKTABS)
    assert table.colnames == ["Name", "Q_star", "Qg"]
    assert list(table.iterrows()) == [("Alda", "1.8±0.2", 3.25), ("Alda", "2.4±0.3", 12.5)]
    assert_warned(table, "footnotes_not_applied", lines="5")


def test_a_paper_with_several_tables(read):
    paper = f"\\documentclass{{aastex631}}\n{DELUXE}\nSome text, 5\\% of it.\n{BOOKTABS}"
    with refused("table_not_chosen", tables="1 tab:rings, 2 tab:more"):
        read(paper)
    assert read(paper, choice="#tab:more")["Qg"][0] == 3.25


def test_rows_alone_and_a_subtitle_among_them(read):
    table = read("Qs & Qg \\\\\n1 & 2 \\\\\n\\multicolumn{2}{c}{Brisa} \\\\\n3 & 4 \\\\\n")
    assert list(table.iterrows()) == [(1, 2), (3, 4)]
    assert list(map(str, table.meta["warnings"])) == ["Skipped as comments: line 3."]


def test_a_longtable_repeats_its_headings(read):
    head = r"\hline Qs & Qg \\ \hline"
    body = rf"\caption{{Disks}} \\ {head} \endfirsthead {head} \endhead 1 & 2 \\ 3 & 4"
    table = read(rf"\begin{{longtable}}{{cc}} {body} \end{{longtable}}")
    assert list(table.iterrows()) == [(1, 2), (3, 4)]


@pytest.mark.parametrize(
    ("text", "code", "arguments"),
    [
        (DELUXE[:-40], "cut_short", {}),
        (
            DELUXE.replace(r"\colhead{$R$}", r"\multicolumn{2}{c}{$R$}"),
            "wrong_heading_count",
            {"headings": 5, "width": 4},
        ),
        (
            DELUXE.replace(r"\nodata", "1 & 2"),
            "wrong_cell_count",
            {"line": 9, "cells": 5, "width": 4},
        ),
    ],
    ids=["cut short", "shifted headings", "long row"],
)
def test_refusals(read, text, code, arguments):
    with refused(code, **arguments):
        read(text)


def test_a_heading_stacked_in_a_tabular_of_its_own(read):
    speed = r"\begin{tabular}[c]{@{}l@{}}V\\(km/s)\end{tabular}"
    table = read(rf"\begin{{tabular}}{{cc}} R & {speed} \\ 1 & 2 \end{{tabular}}")
    assert table.colnames == ["R", "V (km/s)"]


def test_a_galaxy_named_between_rows_is_pointed_out(read):
    assert read(DELUXE.replace("A\\&B", r"\cutinhead{Brisa} B")).meta["warnings"]
