"""The real command is stopped in the middle of a run, and the same study then goes on."""

import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import psutil
import pytest

import milpshop as ms

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses signals and resource limits")


@pytest.fixture
def study(shops, own, tmp_path):
    files = [str(tmp_path / f"{place}.json") for place in range(len(shops))]
    for shop, file in zip(shops, files, strict=True):
        ms.write(shop, file)
    flags = ["--formulations", own("Gated"), "--warm-starts", "none", "--no-lp-bounds", "--cores", "1"]

    @contextmanager
    def started():
        command = [sys.executable, "-m", "milpshop", "compare", *files, *flags]
        with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
            try:
                yield process
            finally:
                process.kill()

    return started


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_nothing_finished_is_lost_or_repeated(stop, study, shops, own, quick, log_of, wait_for, tmp_path):
    store, hold = tmp_path / "study.db", Path(f"{shops[2].name}.hold")
    hold.touch()
    with study() as process:
        wait_for(lambda: log_of(shops[2]))
        running = ms.report(store)
        assert running.runs["objective"].tolist() == [7, 8]
        assert "unfinished, with 3 runs still to make" in running.verdict
        with pytest.raises(ms.InputError, match="another study is running"):
            ms.compare(shops, own("Gated"), store=store, **quick)

        children = psutil.Process(process.pid).children()
        process.send_signal(getattr(signal, stop))
        assert process.wait(60) == (130 if stop == "SIGINT" else -signal.SIGKILL)
        wait_for(lambda: all(map(gone, children)))

    hold.unlink()
    resumed = ms.compare(shops, own("Gated"), store=store, **quick)
    assert resumed.runs["objective"].tolist() == [7, 8, 9, 10, 11]
    assert [len(log_of(shop)) for shop in shops] == [1, 1, 2, 1, 1]
    assert "unfinished" not in resumed.verdict
    assert [path.name for path in tmp_path.glob("study.db*")] == ["study.db"]


@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="sets another process's limits")
def test_a_full_disk_ends_the_study_with_its_store_intact(
    study, shops, own, quick, log_of, wait_for, tmp_path
):
    store, hold = tmp_path / "study.db", Path(f"{shops[2].name}.hold")
    hold.touch()
    with study() as process:
        wait_for(lambda: log_of(shops[2]))
        psutil.Process(process.pid).rlimit(psutil.RLIMIT_FSIZE, (6000, 6000))
        hold.unlink()
        assert process.wait(60) == 1
        said = process.stderr.read()
    assert "free some disk space, and the same command resumes" in said
    assert "Traceback" not in said

    with closing(sqlite3.connect(store)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    assert ms.compare(shops, own("Gated"), store=store, **quick).runs["objective"].tolist() == [
        7,
        8,
        9,
        10,
        11,
    ]
    assert [len(log_of(shop)) for shop in shops] == [1, 1, 2, 1, 1]
