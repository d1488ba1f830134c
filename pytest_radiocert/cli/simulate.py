"""`radiocert simulate`: serve the simulated bench on loopback, for other programs."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pytest_radiocert.errors import BenchError, InputError
from pytest_radiocert.messages import msg

if TYPE_CHECKING:
    from pytest_radiocert.simulator.bench import SimulatedBench

_TICK_S = 0.02
_HEADING = "# Written by radiocert simulate, and good only while that command runs.\n"


def simulate(
    dut_config: Annotated[Path, typer.Option(help="The DUT file; its `simulation` says what the device does.")],
    bench_config: Annotated[
        str | None, typer.Option(help="A bench file whose instruments have `simulate`. Default: the DUT file's.")
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65_500, help="The first of consecutive ports. 0: any free.")] = 0,
    write_bench: Annotated[Path | None, typer.Option(help="Write a bench file that reaches the servers.")] = None,
) -> None:
    """Serve the simulated instruments and device on 127.0.0.1, until Ctrl-C."""
    from pytest_radiocert.simulator.bench import SimulatedBench
    from pytest_radiocert.station.loading import load_files

    files = load_files(dut_config, [bench_config] if bench_config else [], Path(), methods=[dut_config.parent])
    if not files.benches[0].is_simulated:
        raise InputError(
            msg("the bench {name} has nothing to simulate; add --bench-config simulated", name=files.benches[0].name)
        )
    try:
        bench = SimulatedBench(files.dut, files.benches[0], port)
    except OSError as error:
        raise BenchError(msg("cannot listen on the ports from {port}: {error}", port=port, error=error)) from error
    try:
        if write_bench:
            _write(write_bench, bench)
        for role, server in bench.servers.items():
            print(f"{role:<12} {server.instrument.name:<17} {server.resource}")
        print(msg("Serving; Ctrl-C stops it."), flush=True)
        _keep_time(bench)
    except KeyboardInterrupt:
        pass
    finally:
        bench.stop()


def _keep_time(bench: "SimulatedBench") -> None:
    """A client waits by the wall clock, so the chamber and the positioners must move by it too."""
    last_s = time.monotonic()
    while True:
        time.sleep(_TICK_S)
        with bench.world.lock:
            now_s = time.monotonic()
            bench.world.clock.sleep(now_s - last_s)
        last_s = now_s


def _write(path: Path, bench: "SimulatedBench") -> None:
    import yaml

    from pytest_radiocert.cli.bench_writing import as_written

    content = as_written(bench.config)
    try:
        if path.exists() and not path.read_text(encoding="utf-8", errors="replace").startswith(_HEADING):
            raise InputError(
                msg("--write-bench: {path} exists, and this command did not write it; choose another name", path=path)
            )
        path.write_text(_HEADING + yaml.safe_dump(content, allow_unicode=True, sort_keys=False), encoding="utf-8")
    except OSError as error:
        raise InputError(
            msg("--write-bench: {path} cannot be written: {reason}", path=path, reason=error.strerror)
        ) from error
