"""Users' programs: finding them, giving them text, and ending them."""

import json
import os
import subprocess
import sys
import time

import pytest
from benches import finish, start

from pytest_radiocert.station.control.programs import batch_line, find_program, run_program

posix_only = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
VALUES = ["plain", "a&echo.>hit.txt", "3490,3510", "a b;c=d", "!OS!", "^(|)<>", "", "アンテナ１"]


@pytest.mark.parametrize("name", ["radio.bat", "radio", "./radio.bat"])
def test_a_batch_file_beside_the_bench_file_is_found(tmp_path, name):
    (tmp_path / "radio.bat").touch()
    assert find_program(name, tmp_path, is_windows=True) == str(tmp_path / "radio.bat")
    assert find_program("absent", tmp_path, is_windows=True) == "absent"


@posix_only
def test_a_bare_name_means_the_systems_program_first(tmp_path):
    for name in ("sh", "radioctl-of-ours"):
        (tmp_path / name).touch()
    assert find_program("sh", tmp_path) == "sh"
    assert find_program("radioctl-of-ours", tmp_path) == str(tmp_path / "radioctl-of-ours")


def test_only_plain_words_stand_unquoted_on_cmds_line():
    line = batch_line([r"C:\lab\radio.bat", "tx", "a&b", "1,2", "", "50%"])
    assert line.endswith(r' /d /v:off /s /c "C:\lab\radio.bat tx "a&b" "1,2" "" 50%"')


@pytest.mark.parametrize("value", ['a"&b', "a\nb", "%OS%"])
def test_what_no_quoting_can_give_a_batch_file_is_refused(value):
    with pytest.raises(ValueError, match="cmd would misread"):
        batch_line(["radio.bat", value])


@pytest.mark.skipif(os.name != "nt", reason="needs cmd")
@pytest.mark.parametrize("value", VALUES, ids=ascii)
def test_a_batch_file_gets_a_value_as_one_argument(tmp_path, value):
    folder = tmp_path / "試験 R&D"
    folder.mkdir()
    (folder / "show.py").write_text("import json, sys; print(json.dumps(sys.argv[1:]))", encoding="ascii")
    (folder / "radio.bat").write_text(f'@"{sys.executable}" -S show.py %1 %2\n', encoding="oem")
    done = run_program(["radio", value, "last"], folder, 60)
    assert json.loads(done.stdout) == [value, "last"]
    assert not (folder / "hit.txt").exists()


@posix_only
def test_a_program_that_is_given_up_takes_its_children_along(tmp_path):
    with pytest.raises(subprocess.TimeoutExpired):
        run_program(["sh", "-c", "(sleep 0.5; touch keyed) & wait"], tmp_path, 0.1)
    time.sleep(0.7)
    assert not (tmp_path / "keyed").exists()


STOPPING = """
import pathlib, signal, sys
from pytest_radiocert.plugin.signals import uninterrupted
from pytest_radiocert.station.control.programs import run_program

signal.signal(signal.SIGINT, signal.default_int_handler)
stop = "import os, signal; signal.signal(2, signal.SIG_DFL); os.killpg(os.getpgid(os.getppid()), 2); print('stopped')"
with uninterrupted():
    print(run_program([sys.executable, "-S", "-c", stop], pathlib.Path(), 60).stdout.decode(), end="")
"""


@posix_only
def test_a_second_ctrl_c_does_not_kill_the_stop_command():
    """The stop command presses it, for the process group that this test starts."""
    assert finish(start([sys.executable, "-c", STOPPING], start_new_session=True)) == (0, "stopped\n")
