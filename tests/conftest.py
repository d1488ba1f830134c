import itertools

import pytest
from support import run_suite


@pytest.fixture
def run(tmp_path):
    """`run(dut, *pytest_arguments, bench=...)` runs a real suite, each time in a new folder."""
    numbers = itertools.count(1)
    return lambda dut, *arguments, **options: run_suite(tmp_path / f"run{next(numbers)}", dut, *arguments, **options)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Of a `sampled` test, the quick run takes the first parameters, and the campaign all the others."""
    seen = set()
    for item in items:
        if item.get_closest_marker("sampled"):
            if item.function in seen:
                item.add_marker(pytest.mark.campaign)
            seen.add(item.function)
