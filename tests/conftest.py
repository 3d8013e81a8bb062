import os

import pytest


@pytest.fixture(scope="session")
def require():
    """`require(found, why)` skips the test when a tool is missing. In CI that is a failure."""

    def check(found, why):
        if not found:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(why)

    return check
