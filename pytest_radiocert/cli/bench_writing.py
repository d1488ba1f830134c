"""A running simulated bench as the bench file that reaches it."""

from datetime import date
from pathlib import Path

from pydantic import BaseModel

from pytest_radiocert.config.bench import MANUAL, BenchConfig, Contribution
from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import msg

_UNITS = {
    "hz": "Hz",
    "dbm": "dBm",
    "db": "dB",
    "dbi": "dBi",
    "s": "s",
    "v": "V",
    "a": "A",
    "m": "m",
    "deg": "deg",
    "ppm": "ppm",
    "c": "C",
    "percent": "%",
    "floor": "dBm/Hz",
}
"""By the last word of a field's name."""


def as_written(bench: BenchConfig) -> object:
    """Plain data for YAML. Manual instruments are left out: another process's operator cannot move this bench."""
    if loose := [path.name for path in bench.paths if not (bench.is_wired(path) or bench.is_switched(path))]:
        raise InputError(
            msg("--write-bench: the path {path} needs an operator; give the bench a simulated `switch`", path=loose[0])
        )
    changed: dict[str, object] = {}
    for role, config in bench.instruments.present().items():
        place, _, name = config.driver.rpartition(":")
        if config.driver == MANUAL:
            changed[role] = None
        elif place.endswith(".py"):
            changed[role] = config.model_copy(update={"driver": f"{(bench.folder / place).resolve()}:{name}"})
    return _plain(bench.model_copy(update={"instruments": bench.instruments.model_copy(update=changed)}), "")


def _plain(value: object, name: str) -> object:
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        plain = {fields[key].alias or key: _plain(item, key) for key, item in value if item != fields[key].default}
        if isinstance(value, Contribution):
            plain["value"] = "{!r} {}".format(*value.value)
        return plain
    if name == "points" and isinstance(value, list):
        return {f"{hz!r} Hz": f"{db!r} dB" for hz, db in value}
    if isinstance(value, list | tuple):
        return [_plain(item, name) for item in value]
    if isinstance(value, float):
        return f"{value!r} {_UNITS.get(name.rpartition('_')[2], '')}".strip()
    if isinstance(value, Path):
        return str(value.resolve())
    return value.isoformat() if isinstance(value, date) else value
