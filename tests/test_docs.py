"""The manual's examples run and print what it shows, and every link in it leads somewhere."""

import itertools
import re

import pytest

from docs.run_examples import ROOT, examples, run_examples

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FOLDERS = ("benchmarks", "cluster", "stargas", "survey")
NOTES = [path for folder in FOLDERS for path in (ROOT / folder).rglob("README.md")]
NUMBER = r"\d+(?:\.\d*)?"


def shown_outputs(page):
    """A `text` block straight after an example is what that example prints."""
    blocks = re.findall(r"^```(\w*)\n(.*?)^```\n(\n(?=```))?", page.read_text("utf-8"), re.M | re.S)
    return [
        text
        for (language, _, adjoins), (kind, text, _) in itertools.pairwise(blocks)
        if adjoins and language in ("python", "sh") and kind == "text"
    ]


def is_printed(shown, printed):
    """The same words, and numbers within 2%: their last digits differ between processors."""
    if "...\n" in shown:  # lines that are left out
        return all(is_printed(part, printed) for part in shown.split("...\n"))
    words = re.split(NUMBER, " ".join(shown.split()))
    pattern = f"({NUMBER})".join(map(re.escape, words))
    expected = pytest.approx([float(number) for number in re.findall(NUMBER, shown)], rel=0.02)
    matches = re.finditer(pattern, " ".join(printed.split()))
    return any([float(number) for number in match.groups()] == expected for match in matches)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda p: p.name)
def test_examples_run_and_print_what_is_shown(page, tmp_path, one_core):
    result = run_examples(page, tmp_path)
    assert result.returncode == 0, result.stderr
    for shown in shown_outputs(page):
        assert is_printed(shown, result.stdout), f"Shown:\n{shown}\nPrinted:\n{result.stdout}"


def test_every_output_that_is_shown_follows_its_example():
    for page in (page for page in PAGES if page.name != "architecture.md"):  # which has diagrams
        assert page.read_text("utf-8").count("```text") == len(shown_outputs(page)), page.name


def test_an_outdated_output_is_noticed():
    (shown,) = shown_outputs(ROOT / "README.md")
    assert is_printed(shown, shown)
    assert not is_printed(shown, re.sub(NUMBER, r"1\g<0>", shown, count=1))
    assert not is_printed(shown, shown.replace("amplif", "magnif"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings}


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    linked = set()
    for page in [*PAGES, *NOTES]:
        links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
        for file, anchor in links:
            target = (page.parent / file).resolve() if file else page
            assert target.exists(), f"{page.name} links to {file}"
            assert not anchor or anchor in anchors(target), f"{page.name} links to {file}#{anchor}"
            if page.name == "README.md":
                linked.add(target)
    assert linked >= set(PAGES[1:]) - {ROOT / "docs" / "index.md"}
