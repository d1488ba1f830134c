"""Switch the plugin on: read the files, and register the parts that this process needs."""

from pathlib import Path

import pytest

from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import english
from pytest_radiocert.plugin import fixtures
from pytest_radiocert.plugin.collecting import FORKED, Collecting
from pytest_radiocert.plugin.inputs import Inputs
from pytest_radiocert.plugin.progress import Progress, is_watched
from pytest_radiocert.plugin.recording import Recording
from pytest_radiocert.plugin.running import Running
from pytest_radiocert.plugin.signals import stop_on_signals
from pytest_radiocert.plugin.suite_files import folders_given
from pytest_radiocert.plugin.views import View, Views
from pytest_radiocert.plugin.workers import Assignment, Workers, uses_workers
from pytest_radiocert.portable import fit_console
from pytest_radiocert.report.words import Words


def activate(config: pytest.Config) -> None:
    """The controller records. Whoever runs cases, itself or an xdist worker, collects and runs."""
    fit_console()
    folder, register = config.invocation_params.dir, config.pluginmanager.register
    option = config.getoption
    recording = None
    try:
        if option("forked", False):
            raise InputError(FORKED)
        dut_path = Path(option("dut_config"))
        dut_path = dut_path if folder == Path.cwd() else folder / dut_path
        inputs = Inputs.load(
            dut_path, option("bench_config"), option("radiocert_strategy"), folder, folders_given(config)
        )
        assignment = Assignment.of_worker(config)
        if assignment is None:
            workers = Workers(config, inputs) if uses_workers(config, inputs) else None
            recording = Recording(config, inputs)
            register(recording, "radiocert-recording")
            assignment = Assignment(0, str(inputs.benches[0].name), recording.finished)
            if workers:
                workers.finished = recording.finished
                register(workers, "radiocert-workers")
    except InputError as error:
        raise pytest.UsageError(english(str(error))) from None
    collecting = Collecting(inputs)
    register(collecting, "radiocert-collecting")
    running = Running(config, inputs, collecting, assignment)
    register(running, fixtures.RUNNING)
    register(fixtures, "radiocert-fixtures")
    _activate_views(config, running, recording)
    stop_on_signals(config)


def _activate_views(config: pytest.Config, running: Running, recording: Recording | None) -> None:
    """Each is imported only where its option is given. `recording` is None on an xdist worker."""
    register, words = config.pluginmanager.register, Words(config.getoption("radiocert_lang"))
    views: list[View] = []
    if config.getoption("xmlpath", None):
        from pytest_radiocert.plugin.junit_view import add_properties

        views.append(add_properties)
    if config.getoption("htmlpath", None):
        from pytest_radiocert.plugin.html_view import HtmlColumns, add_details

        views.append(add_details)
        if recording:
            register(HtmlColumns(recording, words), "radiocert-html")
    if allure_folder := config.getoption("allure_report_dir", None):
        from pytest_radiocert.plugin.allure_view import AllureRun, AllureView

        views.append(AllureView(config))
        if recording:
            register(AllureRun(Path(allure_folder).absolute(), recording, words), "radiocert-allure")
    if views:
        register(Views(running, words, views), "radiocert-views")
    if recording and is_watched(config):
        register(Progress(config, running, set(recording.finished)), "radiocert-progress")
