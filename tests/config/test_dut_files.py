"""DUT and bench files as people write and save them."""

import pytest
from support import ROOT, station, write_yaml

from pytest_radiocert import InputError
from pytest_radiocert.config.load import load_bench, load_dut
from pytest_radiocert.files.corrections import load_correction

CLEAN = """\
suite: sc_fdma_tdd
name: 基地局　髙橋①
serial: 0012
approval: type
frequencies: [3490 MHz]
channel_spacing: 20 MHz
rated_power: 500 mW
antenna:
  system: mimo
  ports: [no, on]
supply:
  rated: 48 V
burst: {period: 10 ms, length: 7.4 ms}
environment:
  temperature: [-20 C, 55 C]
bench: simulated
"""


def load(tmp_path, content):
    path = tmp_path / "dut.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_dut(path)[0]


def test_the_clean_file(tmp_path):
    dut = load(tmp_path, CLEAN)
    assert (dut.name, dut.serial, dut.antenna.ports) == ("基地局　髙橋①", "0012", ["no", "on"])
    assert (dut.frequencies_hz, dut.burst.length_s, dut.environment.temperature_c) == ([3490e6], 7.4e-3, (-20, 55))
    assert dut.rated_power_dbm == pytest.approx(26.9897)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp932"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_encodings_and_line_endings(tmp_path, encoding, ending):
    assert load(tmp_path, CLEAN.replace("\n", ending).encode(encoding)) == load(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("[3490 MHz]", "3.49GHz"),
        ("[3490 MHz]", "3,490 MHz"),
        ("[3490 MHz]", '["3,490 MHz"]'),
        ("[3490 MHz]", "[3,490 MHz]"),
        ("[3490 MHz]", "[3.49e9 Hz]"),
        ("[3490 MHz]", "[３４９０　ＭＨｚ]"),
        ("[3490 MHz]", "{first: 3490 mhz, last: 3490 MHZ, step: 1 MHz}"),
        ("[-20 C, 55 C]", "[−20 ℃, 55°C]"),
        ("[-20 C, 55 C]", "［－２０℃，５５℃］"),
        ("7.4 ms", "7400 µs"),
        ("7.4 ms", "7400μs"),
        ("7.4 ms", "7,4 ms"),
        ("500 mW", "0,5 W"),
        ("approval: type", "Approval：　ＴＹＰＥ　# 認証"),
        ("  rated: 48 V", "　rated:　48 v"),
        ("bench: simulated", "bench: simulated\nnotes:\n\n"),
    ],
)
def test_spellings(tmp_path, clean, typed):
    assert load(tmp_path, CLEAN.replace(clean, typed)) == load(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("clean", "typed", "message"),
    [
        ("rated_power", "rated_pwoer", r":7: rated_pwoer: is not a known key; did you mean `rated_power`\?"),
        ("  rated:", "  ratde:", r":12: supply.ratde: .*did you mean `rated`"),
        ("500 mW", "500 MW", ":7: rated_power: .*ambiguous"),
        ("[3490 MHz]", "[3410,3490 MHz]", ":5: frequencies: '3410' has no unit"),
        ("500 mW", "500", ":7: rated_power: .*has no unit"),
        ("500 mW", "48 V", ":7: rated_power: .*not a power"),
        ("approval: type", "approval: type\napproval: unit", ":5: approval: is given twice"),
        ("approval: type", "approval: typ", ":4: approval: 'typ' is not known; write 'type' or 'unit'"),
        ("sc_fdma_tdd", "sc_fdma", ":1: suite: .*did you mean `sc_fdma_tdd`"),
        ("[3490 MHz]", "[3490 kHz]", ":5: frequencies: 3.49 MHz is outside"),
        ("[3490 MHz]", "[3595 MHz]", ":5: frequencies: no channel fits"),
        ("[3490 MHz]", "{first: 3410 MHz, last: 3590 MHz, step: 1 Hz}", "more than the limit of 100000"),
        ("20 MHz", "7 MHz", ":6: channel_spacing: must be 5, 10, 15 or 20"),
        ("7.4 ms", "12 ms", ":13: burst.length: must not be longer"),
        ("mimo", "single", ":9: antenna.system: several ports need"),
        ("[-20 C, 55 C]", "[55 C, -20 C]", r":15: environment.temperature: must be \[lowest, highest\]"),
        ("  rated:", "\trated:", ":12: .*indent with spaces"),
        ("bench: simulated", 'bench: "C:\\Users\\b.yaml"', ":16: .*Windows path"),
        ("bench: simulated", "simulation: {power_error: {ant9: 1 dB}}", "names the port 'ant9'"),
        ("bench: simulated", "simulation: {spurs: [{level: -3 dBm}]}", r"simulation.spurs\[1\]: needs exactly one"),
        ("bench: simulated", "format_version: 2", "format_version"),
        ("bench: simulated", "notes: " + "[" * 5000, "nested deeper than the limit of 20"),
        ("bench: simulated", "notes: &a [*a]", "nested deeper"),
        ("bench: simulated", "#" * 2**20, "larger than the limit of 1 MiB"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named_with_its_file_line_and_key(tmp_path, clean, typed, message):
    with pytest.raises(InputError, match=f"dut.yaml.*{message}"):
        load(tmp_path, CLEAN.replace(clean, typed))


def test_aliases_that_explode_are_refused(tmp_path):
    lines = ["a0: &a0 [x, x, x, x, x, x, x, x, x]"] + [
        f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 12)
    ]
    with pytest.raises(InputError, match="more than the limit of 100000 values"):
        load(tmp_path, "\n".join(lines))


def test_any_truncation_gives_a_model_or_a_clear_error(tmp_path):
    whole = (ROOT / "bs.yaml").read_bytes()
    refused = 0
    for length in range(0, len(whole), 7):
        try:
            assert load(tmp_path, whole[:length]).suite == "sc_fdma_tdd"
        except InputError as error:
            refused += "dut.yaml" in str(error)
    assert refused > 50


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bench": None}, "bench: is missing"),
        ({"bench": "lab.yaml"}, "there is no file"),
        ({"rated_power": None}, "rated_power: is missing"),
    ],
)
def test_a_bad_file_is_a_usage_error(run, changes, message):
    outcome = run(station(**changes))
    assert (outcome.exit_code, message in outcome.output, outcome.folder.exists()) == (4, True, False)


@pytest.mark.campaign
def test_a_dut_file_for_another_suite_is_a_usage_error(run):
    outcome = run(station(), tests=ROOT / "suites" / "weak_radio")
    assert (outcome.exit_code, "is for the suite sc_fdma_tdd" in outcome.output) == (4, True)


def test_too_many_cases_are_refused(run):
    sets = [
        [{"frequency": f"{3410 + n / 10} MHz", "spacing": "20 MHz"}, {"frequency": "3590 MHz", "spacing": "20 MHz"}]
        for n in range(100)
    ]
    outcome = run(
        station(antenna={"system": "mimo", "ports": [f"p{n}" for n in range(250)]}, carrier_sets=sets),
        tests=ROOT / "suites/sc_fdma_tdd/test_spurious.py",
        bench={
            "instruments": {"analyzer": {"simulate": "rs_fsw"}},
            "paths": [{"from": "p0", "to": "analyzer", "loss": "30 dB"}],
        },
    )
    assert (outcome.exit_code, "the limit is 20000" in outcome.output) == (4, True)


ANALYZER = {"analyzer": {"resource": "TCPIP::192.0.2.1::5025::SOCKET"}}
PATH = {"from": "ant1", "to": "analyzer", "loss": "30 dB"}


@pytest.mark.parametrize(
    ("bench", "message"),
    [
        ({"instruments": ANALYZER}, "paths: is missing"),
        ({"instruments": {"analyser": ANALYZER["analyzer"]}}, "did you mean `analyzer`"),
        ({"instruments": ANALYZER | {"supply": {"simulate": "scpi_supply"}}, "paths": [PATH]}, "cannot share a bench"),
        ({"instruments": ANALYZER, "paths": [PATH | {"from": "ant2"}]}, "none starts at a port"),
        ({"instruments": ANALYZER, "paths": [PATH | {"to": "power_meter"}]}, "no `power_meter`"),
        ({"instruments": ANALYZER, "paths": [PATH | {"switch": 101}]}, "needs a `switch`"),
        ({"instruments": ANALYZER, "paths": [PATH | {"loss": "cable.csv"}]}, "there is no file"),
        ({"instruments": ANALYZER, "paths": [PATH | {"use": "notch"}]}, "go together"),
        (
            {"instruments": ANALYZER, "paths": [PATH], "dut": {"control": "tcp", "address": "h:1", "transmit": "on"}},
            "dut.stop: is needed",
        ),
        (
            {"instruments": ANALYZER, "paths": [PATH], "dut": {"control": "tcp", "transmit": "f {frequency}"}},
            "did you mean `frequency_hz`",
        ),
        ({"recordings": [{"file": "dut.yaml", "frequency": "3491 MHz"}]}, "not among the DUT file's"),
        ({}, "either `instruments` or `recordings`"),
    ],
)
def test_bench_faults(tmp_path, bench, message):
    dut, _ = load_dut(write_yaml(tmp_path / "dut.yaml", station()))
    with pytest.raises(InputError, match=message):
        load_bench(write_yaml(tmp_path / "bench.yaml", bench), dut)


def path_loss(tmp_path, loss):
    dut, _ = load_dut(write_yaml(tmp_path / "dut.yaml", station()))
    bench = load_bench(
        write_yaml(tmp_path / "bench.yaml", {"instruments": ANALYZER, "paths": [PATH | {"loss": loss}]}), dut
    )
    return load_correction(bench.paths[0].loss, "loss")


def test_a_loss_is_a_sum_of_values_files_and_points(tmp_path):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables/cable.csv").write_text("frequency (GHz),loss (dB)\n1,1\n5,3\n", encoding="utf-8")
    table = path_loss(tmp_path, ["29.5 dB", "tables\\cable.csv", {"2 GHz": "0 dB", "10 GHz": "0.8 dB"}])
    assert (table.at(3e9), table.range_hz) == (pytest.approx(31.6), (2e9, 5e9))
    with pytest.raises(InputError, match="has no value at 1000 MHz"):
        table.at(1e9)


def test_a_negative_loss_is_refused(tmp_path):
    with pytest.raises(InputError, match="positive number"):
        path_loss(tmp_path, "-30 dB")
