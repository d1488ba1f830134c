"""Files as they are typed with a Japanese input method mean what their ASCII twins mean."""

import pytest

from pytest_radiocert import units
from pytest_radiocert.config.load import load_dut
from pytest_radiocert.config.yaml_file import read_yaml
from pytest_radiocert.errors import InputError
from pytest_radiocert.files.tables import read_table
from pytest_radiocert.limits.rule import parse_interval

PLAIN = {
    "suite": "medical_telemetry",
    "name": "送信機",
    "approval": "unit",
    "telemetry_type": "A",
    "frequencies": "[420.05 MHz, 420.1 MHz]",
    "rated_power": "1 mW",
    "supply": "{rated: 3 V, range: [2.7 V, 3.3 V], regulated: true}",
    "antenna": "{system: diversity, ports: [ant1, ant2], gain: -2 dBi}",
    "burst": "{period: 1 s, length: 500 ms}",
    "scan": "[30 MHz, 4300 MHz]",
    "bench": "simulated",
}


def load(tmp_path, encoding="utf-8", **changes):
    path = tmp_path / "dut.yaml"
    path.write_text("".join(f"{key}: {value}\n" for key, value in (PLAIN | changes).items()), encoding=encoding)
    return load_dut(path)[0]


def data(tmp_path, text):
    (tmp_path / "file.yaml").write_text(text, encoding="utf-8")
    return read_yaml(tmp_path / "file.yaml").data


@pytest.mark.parametrize(
    ("key", "typed"),
    [
        ("approval", "技術基準適合証明"),
        ("telemetry_type", "Ａ型"),
        ("frequencies", "［420.05 MHz、420.1 MHz］　＃ 2 波"),
        ("frequencies", "420.05 MHz、420.1 MHz"),
        ("frequencies", "420.05 MHz，420.1 MHz"),
        ("frequencies", "[420.05 MHz、\n  420.1 MHz]"),
        ("scan", "［３０ MHz，４，３００ MHz］"),
        ("frequencies", "\n  － 420.05 MHz　＃ 下端\n  ＃ 注\n  -　420.1 MHz"),
        ("rated_power", "1 mW＃定格"),
        ("rated_power", "1【mW】"),
        ("supply", "｛rated：DC3V、range：2.7～3.3V、regulated：あり｝"),
        ("supply", "＃ 電池\n　rated：直流 3 V\n　range：［DC2.7V，DC3.3V］\n　regulated：はい"),
        ("antenna", "{system: ダイバーシティ, ports: [ant1、ant2], gain: ▲2 dBi}"),
        ("antenna", "\n  system: diversity\n  ports: ant1，ant2\n  gain: △2【dBi】"),
        ("antenna", "\n  system: diversity\n  ports: ant1, ant2\n  gain: ー2 dBi"),
        ("burst", "{period:　1秒，　length：500ミリ秒}"),
        ("scan", "30 MHz～4.3 GHz"),
        ("scan", "［30〜4300 MHz］"),
    ],
)
def test_it_means_the_same(tmp_path, key, typed):
    assert load(tmp_path, **{key: typed}) == load(tmp_path)


@pytest.mark.parametrize(
    ("typed", "ports"),
    [("[a､b]", "a b"), ("1，2", "1 2"), ("101，102", "101 102"), ("A＃1、A＃2", "A＃1 A＃2"), ("\n    - a、b", "a b")],
)
def test_several_ports_never_become_one(tmp_path, typed, ports):
    assert load(tmp_path, antenna=f"\n  system: adaptive_array\n  ports: {typed}").antenna.ports == ports.split()


@pytest.mark.parametrize("typed", ["420，4201 MHz", "420.05 MHz＃1、420.1 MHz＃2", "420.05 MHz＃低、420.1 MHz＃高"])
def test_nor_do_several_frequencies(tmp_path, typed):
    with pytest.raises(InputError, match="frequencies"):
        load(tmp_path, frequencies=typed)


@pytest.mark.parametrize("typed", ["2", "[ant1とant2]", "[ant1－2]"])
def test_an_array_whose_one_port_may_be_several_is_refused(tmp_path, typed):
    with pytest.raises(InputError, match="two or more ports"):
        load(tmp_path, antenna=f"{{system: adaptive_array, ports: {typed}}}")


def test_the_other_approval(tmp_path):
    assert load(tmp_path, approval="認証").approval == "type"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("name: ［試作］送信機 ＃2、改：B\n", {"name": "［試作］送信機 ＃2、改：B"}),
        ("notes: |\n  備考：あり\n\n  ＃1 ［a、b］\nx：1\n", {"notes": "備考：あり\n\n＃1 ［a、b］\n", "x": "1"}),
        ("stop:\n  - tx ＃1 off\n  ＃ 注\n  - ［x］\n", {"stop": ["tx ＃1 off", "［x］"]}),
        ("a: [{file: 測定［1］：a.csv、port: ant1}]\n", {"a": [{"file": "測定［1］：a.csv", "port": "ant1"}]}),
        ("a: [測定［1］.csv、'x、y']\n", {"a": ["測定［1］.csv", "x、y"]}),
        ("a: {run: [x、y], send: 送信、開始}\n", {"a": {"run": ["x、y"], "send": "送信、開始"}}),
        ("loss: cable＃1.csv\n", {"loss": "cable＃1.csv"}),
        ("range: ［1 GHz、2 GHz）\nb: [1]\n", {"range": "［1 GHz、2 GHz）", "b": ["1"]}),
    ],
)
def test_free_text_stays_as_typed(tmp_path, text, expected):
    assert data(tmp_path, text) == expected


def test_an_error_names_the_line_that_the_user_sees(tmp_path):
    with pytest.raises(InputError, match=r"dut.yaml:7: rated_power"):
        load(tmp_path, frequencies="［420.05 MHz、\n　420.1 MHz］", rated_power="1 秒")


@pytest.mark.parametrize("system", ["mimo", "diversity", "adaptive_array"])
def test_several_antennas_need_several_ports(tmp_path, system):
    with pytest.raises(InputError, match="two or more ports"):
        load(tmp_path, antenna=f"{{system: {system}, ports: [ant1・ant2]}}")


@pytest.mark.parametrize("name", ["送信機", "心電図テレメータ", "技適", "試作機その２", "基地局"])
def test_euc_jp(tmp_path, name):
    assert load(tmp_path, "euc_jp", name=name).name == name


@pytest.mark.parametrize("name", ["送信機", "ﾃﾞｰﾀ", "ｱﾝﾃﾅ", "ﾃﾚﾒｰﾀ･ﾓｼﾞｭｰﾙ", "髙機能"])
def test_cp932_is_not_taken_for_euc_jp(tmp_path, name):
    assert load(tmp_path, "cp932", name=name).name == name


@pytest.mark.parametrize("typed", ["1 GHz～2 GHz", "［1 GHz、2 GHz］"])
def test_a_limits_range(typed):
    assert parse_interval(typed) == parse_interval("[1 GHz, 2 GHz]")


def test_a_range_below_zero():
    assert units.parse("▲20℃", units.TEMPERATURE) == -20


def test_a_table_with_japanese_brackets_and_minus_signs(tmp_path):
    (tmp_path / "gain.csv").write_text("周波数【MHz】,利得【dB】\n100,▲1.5\n200,2\n", encoding="cp932")
    table = read_table(tmp_path / "gain.csv", "gain")
    assert (list(table.frequency_hz), list(table.value_db)) == ([100e6, 200e6], [-1.5, 2])
