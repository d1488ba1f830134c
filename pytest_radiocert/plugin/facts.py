"""What a run's files say, key by key, so that a later sitting can tell what changed and which cases that touches."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel

from pytest_radiocert.config.bench import BenchConfig, RoomConfig
from pytest_radiocert.config.dut import Dut
from pytest_radiocert.files.iq_sigmf import files_of
from pytest_radiocert.limits.book import LimitBook
from pytest_radiocert.messages import english
from pytest_radiocert.results.model import Sitting
from pytest_radiocert.units import hertz_text

_SAMPLED_BYTES = 2**24
_LONGEST_SHOWN = 60
_GROUPS_OF_DUT_KEYS = dict.fromkeys(("name", "serial", "simulation"), Sitting.NO_CASE)
_GROUPS_OF_DUT_KEYS |= dict.fromkeys(("frequencies", "carrier_sets"), Sitting.THE_PLAN)
_BENCH_KEYS_FOR_NO_CASE = {"name", "sample", "visa_library", "dut"}
_INSTRUMENT_KEYS_FOR_NO_CASE = {"resource", "driver", "simulate", "timeout", "calibration_due"}

Facts = dict[str, dict[str, str]]


def limit_group(name: str) -> str:
    """For `CaseSummary.uses`, as are the next two."""
    return f"limits.{name}"


def path_group(name: str) -> str:
    """All paths of that name, on any of the run's benches."""
    return f"paths[{english(name)}]"


def recording_group(frequency_hz: float) -> str:
    """All recordings of one carrier."""
    return f"recordings[{hertz_text(frequency_hz)}]"


def facts_of(dut: Dut, limits: LimitBook, benches: list[BenchConfig]) -> Facts:
    """See `Sitting.facts`. It reads every byte of every file that these name."""
    facts: Facts = {}
    for group, key, value in (*_of_dut(dut), *_of_limits(limits), *_of_benches(benches)):
        known = facts.setdefault(group, {})
        known[key] = f"{known[key]}; {value}" if key in known else value
    return facts


def fingerprints_of(dut: Dut, limits: LimitBook, benches: list[BenchConfig]) -> dict[str, str]:
    """One digest for each kind of file, as release 0.1.0 made them. They read only the start of a large file."""
    dut = dut.model_copy(update={"limits": None, "bench": None, "notes": ""})
    benches = [bench.model_copy(update={"room": RoomConfig()}) for bench in benches]
    files = {"DUT file": dut, "bench": benches, "limits": limits.rules}
    return {name: _digest(_meaning(value, is_whole=False)) for name, value in files.items()}


def _of_dut(dut: Dut) -> Iterator[tuple[str, str, str]]:
    for key, value in _written(dut).items():
        if key not in ("limits", "bench", "notes"):
            group = _GROUPS_OF_DUT_KEYS.get(key, Sitting.ALL_CASES)
            yield from ((group, *leaf) for leaf in _leaves(f"DUT file: {key}", value))


def _of_limits(limits: LimitBook) -> Iterator[tuple[str, str, str]]:
    for name, rules in limits.rules.items():
        yield limit_group(name), f"limits: {name}", f"#{_digest(_meaning(rules))[:8]}"


def _of_benches(benches: list[BenchConfig]) -> Iterator[tuple[str, str, str]]:
    for bench in benches:
        for path in bench.paths:
            group = path_group(path.name)
            yield from ((group, *leaf) for leaf in _leaves(f"bench: {group}", path))
        for recording in bench.recordings:
            group = recording_group(recording.frequency_hz)
            yield from ((group, *leaf) for leaf in _leaves(f"bench: {group}", recording))
        for key, value in _written(bench).items():
            group = Sitting.NO_CASE if key in _BENCH_KEYS_FOR_NO_CASE else Sitting.ALL_CASES
            if key == "dut":  # its commands may hold a password
                yield group, "bench: dut", f"#{_digest(_meaning(value))[:8]}"
            elif key == "instruments":
                for name, text in _leaves("bench: instruments", value):
                    is_address = name.rpartition(".")[2] in _INSTRUMENT_KEYS_FOR_NO_CASE
                    yield Sitting.NO_CASE if is_address else group, name, text
            elif key not in ("paths", "recordings", "room"):
                yield from ((group, *leaf) for leaf in _leaves(f"bench: {key}", value))


def _written(model: BaseModel) -> dict[str, object]:
    """By the file's own keys, without defaults."""
    fields = type(model).model_fields
    return {fields[name].alias or name: value for name, value in model if value != fields[name].default}


def _leaves(key: str, value: object) -> Iterator[tuple[str, str]]:
    if isinstance(value, BaseModel):
        for name, item in _written(value).items():
            yield from _leaves(f"{key}.{name}", item)
    elif isinstance(value, list) and value and isinstance(value[0], BaseModel):
        for number, item in enumerate(value, 1):
            yield from _leaves(f"{key}[{number}]" if number > 1 else key, item)
    elif isinstance(value, Path):
        yield key, f"#{_digest(_meaning(value))[:12]}"
    else:
        text = f"{value:.12g}" if isinstance(value, float) else str(_meaning(value))
        yield key, text if len(text) <= _LONGEST_SHOWN else f"#{_digest(text)[:12]}"


def _digest(meaning: object) -> str:
    return hashlib.sha256(repr(meaning).encode("utf-8", "replace")).hexdigest()[:16]


def _meaning(value: object, *, is_whole: bool = True) -> object:
    """Plain data. Defaults are left out, so that a later release's new keys do not change a digest."""
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        value = {name: item for name, item in value if item != fields[name].default}
    if isinstance(value, dict):
        return sorted((str(key), repr(_meaning(item, is_whole=is_whole))) for key, item in value.items())
    if isinstance(value, list | tuple):
        return [_meaning(item, is_whole=is_whole) for item in value]
    if isinstance(value, Path) and is_whole:
        return [_file_digest(path) for path in files_of(value)]
    if isinstance(value, Path):
        with value.open("rb") as stream:
            return value.stat().st_size, hashlib.sha256(stream.read(_SAMPLED_BYTES)).hexdigest()
    return value


def _file_digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
