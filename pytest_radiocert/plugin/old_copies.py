"""The suite folders that `radiocert init` of release 0.1.0 copied. No other file knows them.

They import modules that have moved, and they hold mistakes that are mended. So the installed suite runs in their place.
"""

import hashlib
from pathlib import Path

from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import msg

_DIGESTS = {
    "medical_telemetry": {
        "__init__.py": "8ab9c02c7b74",
        "settings.py": "48dfdc800dfd",
        "test_adjacent_leakage.py": "4f6fa8ed0b8b",
        "test_antenna_power.py": "41fccddc06f0",
        "test_frequency_deviation.py": "2008100e979f",
        "test_occupied_bandwidth.py": "52d2243c3846",
        "test_out_of_band.py": "4057d7fd88ab",
        "test_secondary_emissions.py": "55d8f6edd5f2",
        "test_spurious.py": "b33d98285d0a",
    },
    "sc_fdma_tdd": {
        "__init__.py": "970391586f95",
        "channels.py": "b376a86122e5",
        "intermodulation.py": "f67174d0fccf",
        "settings.py": "bfdbb29d6ac6",
        "test_adjacent_leakage.py": "dbdedab6d04f",
        "test_antenna_power.py": "ff99444ed5d4",
        "test_frequency_deviation.py": "26986abde4fa",
        "test_intermodulation_multi.py": "a7ecc67f9679",
        "test_intermodulation_single.py": "073e46cb1d56",
        "test_occupied_bandwidth.py": "e8f7cff5ab89",
        "test_out_of_band.py": "d1249b99ada7",
        "test_secondary_emissions.py": "98bba41c152c",
        "test_spurious.py": "f6b903ddc685",
        "test_temperature_humidity.py": "796c0e057f7e",
    },
    "unwanted_emissions": {
        "__init__.py": "52254f22a865",
        "settings.py": "b545fb1a7351",
        "test_out_of_band.py": "e0c953ea827b",
        "test_spurious.py": "9ad4fa47a0a0",
    },
    "weak_radio": {
        "__init__.py": "8e40f4634d82",
        "findings.py": "654b409ffe55",
        "notice.py": "0a31582cc2d0",
        "prescan.py": "f8c79e86ae6a",
        "readings.py": "35c3cebc7b1a",
        "saved.py": "3fb58447d3a1",
        "spots.py": "a1a9d7cdb144",
        "survey.py": "125e924db664",
        "test_ambient_noise.py": "b34d16b7e63b",
        "test_field_strength.py": "0138f6b94844",
        "test_site_attenuation.py": "d87dfa4e9c57",
    },
    "wireless_power": {
        "__init__.py": "4588ffa65305",
        "sensing.py": "d8266231816d",
        "settings.py": "b5a9d6387dcc",
        "stimuli.py": "06003b85f634",
        "test_antenna_power.py": "24cd7e5b8f1d",
        "test_carrier_sense.py": "56fc1c823d13",
        "test_frequency_deviation.py": "ced9dfda21aa",
        "test_secondary_emissions.py": "3a018d46b97f",
        "test_spurious.py": "23772afef52b",
        "test_temperature_humidity.py": "0eeca901292a",
        "test_transmit_time.py": "ad78a3751752",
        "test_vibration.py": "54f8df9f0f61",
    },
}


def _digest(path: Path) -> str:
    """Windows, git and editors change line ends and add a byte-order mark, which is no edit."""
    lines = path.read_bytes().decode("utf-8-sig", "replace").splitlines()
    return hashlib.sha256("\n".join(line.rstrip() for line in lines).strip().encode()).hexdigest()[:12]


def copied_files(folder: Path) -> set[str]:
    """The names of the folder's files that release 0.1.0 wrote; none for any other folder. An edit is an error."""
    known = _DIGESTS.get(folder.name, {})
    if not known or (folder / "method.py").exists():
        return set()
    is_same = {name: _digest(folder / name) == digest for name, digest in known.items() if (folder / name).is_file()}
    if not any(same for name, same in is_same.items() if name != "__init__.py") and not _imports_old_modules(folder):
        return set()
    if edited := [name for name, same in is_same.items() if not same and name != "__init__.py"]:
        raise cannot_run(folder / edited[0])
    return set(is_same)


def _imports_old_modules(folder: Path) -> bool:
    texts = [path.read_bytes() for path in folder.glob("*.py")]
    return any(b"pytest_radiocert.config.equipment" in text for text in texts)


def cannot_run(path: Path) -> InputError:
    """The error for a file of the user's that rests on such a copy."""
    return InputError(
        msg(
            "{file} belongs to a copy of the suite from release 0.1.0, and was edited. That copy can pass bad devices. "
            "Move {folder} aside. Then run `radiocert init {suite}` to use the installed suite, or "
            "`radiocert init {suite} --copy` and make your edits again in the new copy",
            file=path,
            folder=path.parent,
            suite=path.parent.name,
        )
    )


def notice(folder: Path) -> str:
    """The line that a run of such a folder prints."""
    return msg("{folder} is a copy from release 0.1.0; the installed suite ran instead", folder=folder)
