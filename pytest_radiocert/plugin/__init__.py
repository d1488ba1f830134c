"""The pytest plugin. Without --dut-config it adds its options and does nothing else, so it imports next to nothing."""

from pathlib import Path

import pytest

from pytest_radiocert.plugin.marker import MARKER


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("radiocert", "Japanese radio test methods")
    group.addoption("--dut-config", metavar="FILE", help="the device under test, as a YAML file")
    group.addoption(
        "--bench-config",
        metavar="FILE",
        action="append",
        default=[],
        help="overrides the DUT file's `bench`; repeat it for one bench per xdist worker",
    )
    group.addoption(
        "--radiocert-out", metavar="DIR", help="results folder; default: a new one under radiocert-results/"
    )
    group.addoption("--radiocert-resume", action="store_true", help="keep the finished cases there and run the rest")
    group.addoption(
        "--radiocert-retest",
        action="store_true",
        help="measure the selected cases of the run there again, after a fix; the earlier attempts stay on record",
    )
    group.addoption(
        "--radiocert-strict",
        action="store_true",
        help="exit with 1 unless the run is complete; a PASS with an unproved premise becomes INCONCLUSIVE",
    )
    group.addoption(
        "--radiocert-strategy",
        choices=("fast", "as-written"),
        default="fast",
        help="as-written follows each text literally and in order; default: fast",
    )
    group.addoption("--radiocert-lang", choices=("en", "ja"), default="en", help="language of reports and prompts")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", f"{MARKER}: a clause of a test method; set by @pytest_radiocert.clause")
    if config.getoption("dut_config") is not None and not config.getoption("help"):
        from pytest_radiocert.plugin.activation import activate

        activate(config)


def pytest_pycollect_makemodule(module_path: Path, parent: pytest.Collector) -> pytest.Module | None:
    from pytest_radiocert.plugin.suite_files import collector_for

    return collector_for(module_path, parent)


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if metafunc.config.getoption("dut_config") is None and metafunc.definition.get_closest_marker(MARKER):
        metafunc.config.stash[_LACKS_DUT] = True


def pytest_collection_modifyitems(config: pytest.Config) -> None:
    if config.stash.get(_LACKS_DUT, False):
        raise pytest.UsageError(
            "these tests are clauses of a radio test method; name the device with --dut-config FILE"
        )


_LACKS_DUT = pytest.StashKey[bool]()
