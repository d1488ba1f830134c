"""Messages: their English, their Japanese, and their way through a stored run."""

import copy
import pickle

import pytest
from support import ROOT

from pytest_radiocert import catalogues
from pytest_radiocert.errors import BenchError
from pytest_radiocert.messages import english, joined, msg, translate
from pytest_radiocert.results import stored_text
from pytest_radiocert.results.model import Step

JAPANESE = {"{count} cases at {level:.1f} dBm: {why}": "{why}：{level} dBm で {count} 件", "no carrier": "搬送波なし"}
FOLDERS = sorted(
    {path.parent for top in ("pytest_radiocert", "suites", "examples") for path in (ROOT / top).rglob("*.py")}
)


def nested():
    return msg("{count} cases at {level:.1f} dBm: {why}", count=3, level=-13.04, why=BenchError(msg("no carrier")))


def test_a_message_is_its_english_and_is_translated_with_its_arguments():
    assert nested() == "3 cases at -13.0 dBm: no carrier"
    assert type(english(nested())) is str
    for message in (nested(), copy.deepcopy(nested()), pickle.loads(pickle.dumps(nested()))):
        assert translate(message, "ja", JAPANESE) == "搬送波なし：-13.0 dBm で 3 件"


def test_users_text_stays_text():
    assert translate("no carrier", "ja", JAPANESE) == "no carrier"
    assert translate(msg("{name!r} is {what}", name="{0}", what="{name}"), "ja") == "'{0}' is {name}"


def test_a_broken_translation_gives_the_english():
    assert translate(msg("no carrier"), "ja", {"no carrier": "{搬送波"}) == "no carrier"


def test_joining_leaves_out_empty_parts():
    assert (joined(["", "a", "", "b", "c"]), joined(["a", ""]), joined([])) == ("a; b; c", "a", "")


def test_a_stored_message_keeps_its_english_and_is_still_translated():
    data = stored_text.dump(Step(title=nested()))
    assert data["title"] == "3 cases at -13.0 dBm: no carrier"
    assert translate(stored_text.parse(Step, data).title, "ja", JAPANESE) == "搬送波なし：-13.0 dBm で 3 件"
    damaged = data | {"messages": {data["title"]: ["{missing}", {}]}}
    assert stored_text.parse(Step, damaged).title == data["title"]


def test_a_catalogue_follows_the_code(tmp_path):
    (tmp_path / "a.py").write_text('msg("one {a}")\nmsg("two")\n', encoding="utf-8")
    catalogues.update(tmp_path, {"one {a}": "一 {b}", "gone": "なし"})
    assert catalogues.untranslated(tmp_path) == ["one {a}", "two"]
    assert "gone" not in (tmp_path / "ja.po").read_text(encoding="utf-8")


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.relative_to(ROOT).as_posix())
def test_every_message_has_its_japanese(folder):
    """Add them with: python -m pytest_radiocert.catalogues FOLDER"""
    assert catalogues.untranslated(folder) == []
