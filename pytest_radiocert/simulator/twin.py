"""A real bench's simulated twin: the same paths, losses and abilities, with no address."""

from pytest_radiocert.config.bench import SERIAL_KEYS, BenchConfig, InstrumentConfig
from pytest_radiocert.simulator.bench import known_dialects

_STAND_INS = {
    "analyzer": "rs_fsw",
    "power_meter": "rs_nrp",
    "counter": "keysight_53230a",
    "generator": "rs_smw",
    "supply": "scpi_supply",
    "switch": "keysight_11713",
    "chamber": "espec",
    "turntable": "innco_turntable",
    "mast": "innco_mast",
}


def twin_of(bench: BenchConfig) -> BenchConfig:
    """Each instrument becomes the simulated model of its named driver, or else a stand-in for its role."""
    twins = {
        role: _twin(role, config, bench) for role, config in bench.instruments.present().items() if config.resource
    }
    return bench.model_copy(update={"instruments": bench.instruments.model_copy(update=twins)})


def _twin(role: str, config: InstrumentConfig, bench: BenchConfig) -> InstrumentConfig:
    change: dict[str, object] = {"resource": None, "driver": "auto", "simulate": config.driver.lower()}
    change |= dict.fromkeys(("transport", "line_ending", *SERIAL_KEYS))
    if change["simulate"] not in known_dialects():
        has_lettered_switches = role == "switch" and any(
            "=" in channel for path in bench.paths for channel in path.switch
        )
        stand_in = "mini_circuits_rc" if has_lettered_switches else _STAND_INS.get(role)
        change |= {"simulate": stand_in, "channel": None, "options": {}}
    if role == "analyzer":
        change["options"] = {"coupling": config.options.get("coupling", "ac")}
    return config.model_copy(update=change)
