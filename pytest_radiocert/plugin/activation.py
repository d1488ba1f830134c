"""Switch the plugin on: read the files, and register the parts that this process needs."""

from pathlib import Path

import pytest

from pytest_radiocert.errors import InputError
from pytest_radiocert.plugin import fixtures
from pytest_radiocert.plugin.collecting import Collecting
from pytest_radiocert.plugin.inputs import Inputs
from pytest_radiocert.plugin.recording import Recording
from pytest_radiocert.plugin.running import Running
from pytest_radiocert.plugin.signals import stop_on_signals
from pytest_radiocert.plugin.workers import Assignment, Workers, uses_workers


def activate(config: pytest.Config) -> None:
    """The controller records. Whoever runs cases, itself or an xdist worker, collects and runs."""
    folder, register = config.invocation_params.dir, config.pluginmanager.register
    option = config.getoption
    try:
        dut_path = Path(option("dut_config"))
        dut_path = dut_path if folder == Path.cwd() else folder / dut_path
        inputs = Inputs.load(dut_path, option("bench_config"), option("radiocert_strategy"), folder)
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
        raise pytest.UsageError(str(error)) from None
    collecting = Collecting(inputs)
    register(collecting, "radiocert-collecting")
    register(Running(config, inputs, collecting, assignment), fixtures.RUNNING)
    register(fixtures, "radiocert-fixtures")
    stop_on_signals(config)
