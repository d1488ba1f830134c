import itertools

import pytest
from support import run_suite


@pytest.fixture
def run(tmp_path):
    """`run(dut, *pytest_arguments, bench=...)` runs a real suite, each time in a new folder."""
    numbers = itertools.count(1)
    return lambda dut, *arguments, **options: run_suite(tmp_path / f"run{next(numbers)}", dut, *arguments, **options)
