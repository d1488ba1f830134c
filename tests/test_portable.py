"""Windows: code pages, long paths, and files that another program holds open."""

import io
import os
import sys
from pathlib import Path

import pytest
from support import run_suite, station

from pytest_radiocert.errors import InputError
from pytest_radiocert.plugin.folder import hold_folder, move_aside
from pytest_radiocert.portable import extended_spelling, fit_console, long_path
from pytest_radiocert.report.output import save

windows_only = pytest.mark.skipif(os.name != "nt", reason="needs Windows")


@pytest.mark.parametrize(
    ("encoding", "text", "shown"),
    [
        ("cp932", "送信機 Café 髙橋 𠮷田 5 µW — m² 한", "送信機 Cafe 髙橋 吉田 5 μW - m2 ?"),
        ("cp1252", "Café 送 Ａ≤", "Café ? A<="),
        ("utf-8", "Café 𠮷田 한 \udc80", "Café 𠮷田 한 ?"),
    ],
    ids=["cp932", "cp1252", "utf-8"],
)
def test_output_has_the_nearest_characters_of_its_code_page(monkeypatch, encoding, text, shown):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    fit_console()
    print(text, end="", flush=True)
    assert stream.buffer.getvalue().decode(encoding) == shown


@pytest.mark.parametrize(
    ("path", "spelled"),
    [(r"C:\a\b", r"\\?\C:\a\b"), (r"\\nas\lab\b", r"\\?\UNC\nas\lab\b"), (r"\\?\C:\a", r"\\?\C:\a")],
)
def test_the_spelling_without_a_limit(path, spelled):
    assert extended_spelling(path) == spelled


@windows_only
def test_a_run_in_a_deep_folder_uses_that_spelling(tmp_path):
    deep = tmp_path / ("d" * (230 - len(str(tmp_path))))
    assert (long_path(Path("C:/lab")), str(long_path(deep))) == (Path("C:/lab"), rf"\\?\{deep}")
    for _ in range(2):
        outcome = run_suite(deep, station(), "-k", "frequency_dev")
        assert (outcome.exit_code, rf"report: \\?\{deep}" in outcome.output) == (0, True)
    assert len(list(long_path(deep).glob("out/earlier-*/traces/*.npz"))) == 1


@pytest.fixture
def earlier(tmp_path):
    for name in (
        "results.json",
        "report.html",
        "traces/a.npz",
        "transcripts/a-1.jsonl",
        "guardian.log",
        "journal.jsonl",
    ):
        save(tmp_path / name, name)
    return tmp_path


def names_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.name != ".lock")


def hold_open(monkeypatch, method, name, times):
    """As Windows answers while another program has the file open."""
    real, refusals = getattr(Path, method), iter(range(times))

    def refusing(path, target):
        if Path(target).name == name and next(refusals, None) is not None:
            raise PermissionError(13, "in use")
        return real(path, target)

    monkeypatch.setattr(Path, method, refusing)


def test_an_earlier_run_moves_aside_with_all_its_files(earlier):
    before = names_in(earlier)
    move_aside(earlier)
    (aside,) = earlier.iterdir()
    assert names_in(aside) == before


@pytest.mark.parametrize("name", ["results.json", "traces", "journal.jsonl"])
def test_a_file_that_is_held_open_leaves_the_earlier_run_whole(earlier, monkeypatch, name):
    before = names_in(earlier)
    hold_open(monkeypatch, "rename", name, 1)
    with pytest.raises(InputError, match=f"{name} cannot be moved; close the program"):
        move_aside(earlier)
    assert names_in(earlier) == before


def test_a_held_file_is_found_before_anything_is_measured(earlier, monkeypatch):
    hold_open(monkeypatch, "rename", "report.html", 1)
    with pytest.raises(InputError, match=r"report\.html cannot be moved"):
        hold_folder(earlier)
    hold_folder(earlier).release()


@windows_only
@pytest.mark.parametrize("act", [hold_folder, move_aside, lambda folder: save(folder / "report.html", "new")])
def test_a_file_that_is_really_open_changes_nothing(earlier, act):
    before = names_in(earlier)
    with (earlier / "report.html").open("rb"), pytest.raises(InputError, match="open"):
        act(earlier)
    assert names_in(earlier) == before


def test_saving_outwaits_a_short_hold_and_names_a_long_one(earlier, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    hold_open(monkeypatch, "replace", "report.html", 6)
    with pytest.raises(InputError, match="open in another program"):
        save(earlier / "report.html", "first")
    assert (earlier / "report.html").read_text(encoding="utf-8") == "report.html"
    save(earlier / "report.html", "second")
    assert (earlier / "report.html").read_text(encoding="utf-8") == "second"
    assert not list(earlier.glob("*.tmp"))
