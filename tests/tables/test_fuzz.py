import pytest

from benchmarks.fuzz import PARSERS, fuzz


@pytest.mark.parametrize("parser", PARSERS)
def test_random_text_gives_its_meaning_or_a_problem(parser):
    tally, faults = fuzz(parser, count=150, seed=1)
    assert not faults
    assert tally["read"] > 50
