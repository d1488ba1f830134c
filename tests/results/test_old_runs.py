"""Runs that release 0.1.0 stored. tests/data/release-0.1.0 must never be made again."""

import csv
import io
import json
from pathlib import Path

import openpyxl
import pytest

from pytest_radiocert.messages import translate
from pytest_radiocert.report.formats import FORMATS
from pytest_radiocert.report.words import Words
from pytest_radiocert.results import journal, traces

RUNS = Path(__file__).parent.parent / "data" / "release-0.1.0" / "runs"
HEADINGS = {
    "sc_fdma_tdd": ["Deviation [Hz]", "Result [MHz]", "Offset [MHz]", "Interferer [MHz]", "Antenna power [W]"],
    "sc_fdma_tdd-failing": ["Deviation [Hz]", "Result [MHz]"],
    "unwanted_emissions": ["Offset [MHz]", "Level [dBm]"],
    "medical_telemetry": ["Deviation [ppm]", "Result [kHz]", "Antenna power [mW]"],
    "wireless_power": ["Deviation [ppm]", "Stimulus", "Train of bursts", "Antenna power [W]"],
    "weak_radio": ["Field strength [µV/m]", "Theory [dB]", "Polarisation", "Rule"],
}
IN_JAPANESE = {
    "sc_fdma_tdd": "ピーク探索",
    "sc_fdma_tdd-failing": "マーカカウンタ",
    "unwanted_emissions": "参照帯域幅",
    "medical_telemetry": "区分の上限",
    "wireless_power": "送信しないこと",
    "weak_radio": "その他の発射",
}
each_run = pytest.mark.parametrize("name", HEADINGS)


def holds(loaded, written):
    """Whether all that was written is there, unchanged."""
    if isinstance(written, dict):
        return all(holds(loaded[key], value) for key, value in written.items())
    if isinstance(written, list):
        return len(loaded) == len(written) and all(map(holds, loaded, written))
    return loaded == written


def text_of(content, suffix):
    if suffix != "xlsx":
        return content.decode("utf-8-sig")
    sheets = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
    return "\n".join(str(value) for sheet in sheets for line in sheet.values for value in line if value)


@each_run
@pytest.mark.parametrize("file", ["", journal.RESULTS], ids=["journal", "results.json"])
def test_it_opens_whole(name, file):
    results = journal.load(RUNS / name / file)
    assert holds(results.model_dump(mode="json"), json.loads((RUNS / name / journal.RESULTS).read_bytes()))
    assert any(case.traces for case in results.cases)
    assert [len(traces.load(RUNS / name, case)) for case in results.cases] == [len(c.traces) for c in results.cases]


@each_run
@pytest.mark.parametrize("language", ["en", "ja"])
@pytest.mark.sampled
def test_it_renders_in_every_format(name, language):
    results = journal.load(RUNS / name)
    texts = {suffix: text_of(make(results, RUNS / name, Words(language)), suffix) for suffix, make in FORMATS.items()}
    assert all(results.run.device.name in text for text in texts.values())
    assert len(list(csv.DictReader(io.StringIO(texts["csv"])))) == len(results.results)
    assert "<svg" in texts["html"]
    if language == "en":
        assert [heading for heading in HEADINGS[name] if heading not in texts["xlsx"].split("\n")] == []
    else:
        assert all(IN_JAPANESE[name] in texts[suffix] for suffix in ("html", "xlsx", "csv"))
        assert "許容値" in texts["md"]


def reopened(tmp_path, **fields):
    content = json.loads((RUNS / "sc_fdma_tdd-failing" / journal.RESULTS).read_bytes())
    content["results"][0] |= fields
    (tmp_path / journal.RESULTS).write_text(json.dumps(content), encoding="utf-8")
    return journal.load(tmp_path).results[0]


@pytest.mark.parametrize(
    ("fields", "key", "value"),
    [
        ({"label": "+20 MHz, interferer at 3510 MHz", "details": {"interferer_hz": 3510e6}}, "band", "+20 MHz"),
        ({"quantity": "field_strength", "label": "computer part", "verdict": None}, "computer_part", True),
        ({"label": "noise floor, 30 MHz to 300 MHz"}, "is_floor", True),
        ({"note": "noise; passes by adjacent_density"}, "passes_by", "adjacent_density"),
    ],
)
def test_what_only_its_text_said_becomes_a_detail(tmp_path, fields, key, value):
    assert key not in reopened(tmp_path).details
    assert reopened(tmp_path, **fields).details[key] == value


@pytest.mark.parametrize(
    ("label", "japanese"),
    [
        ("9 kHz to 150 kHz, interferer at 3510 MHz", "9 kHz～150 kHz、妨害波 3510 MHz"),
        ("a {user's}, own }{ text; ", "a {user's}, own }{ text; "),
        ("{first}; {second}", "{first}; {second}"),
    ],
)
def test_its_text_keeps_its_english(tmp_path, label, japanese):
    restored = reopened(tmp_path, label=label).label
    assert (restored, translate(restored, "ja")) == (label, japanese)
