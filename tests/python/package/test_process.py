"""A search shares its process: with other threads, Ctrl-C, and libraries that change the processor's modes."""

import ctypes
import ctypes.util
import platform
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import exbox
import pytest
from command import PATIENCE, write_grid

# Python leaves SIGINT ignored if it inherits that, as it does in a shell's background job.
INTERRUPTED = """
import exbox, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    exbox.solve(sys.argv[1], progress=True)
except KeyboardInterrupt as stop:
    print(stop.result.reason, exbox.verify(stop.result).status)
print(exbox.solve(exbox.Variable("x") ** 2 == 1).status)
"""
# The conflict is found at once. To prove it minimal takes a solution of the kept rows, a market split problem.
INTERRUPTED_CONFLICT = """
import exbox, random, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
random.seed(1)
x, t = [exbox.Variable(f"x{k}", 0, 1, integer=True) for k in range(70)], exbox.Variable("t")
hard = [sum(random.randrange(100) * variable for variable in x) == 1750 for _ in range(8)]
rows = [*hard, t >= 1, t <= 0]
try:
    exbox.explain(rows, keep=[hard, x], progress=True)
except KeyboardInterrupt as stop:
    checked = exbox.verify(stop.result, rows)
    print(stop.result.reason, stop.result.model_constraints, checked.status, checked.minimal)
"""


def interrupted(script, cue, *arguments):
    """What the script prints, if it gets Ctrl-C once its progress shows the cue."""
    command = [sys.executable, "-c", script, *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        try:
            shown = b""
            while cue not in shown:
                shown += child.stderr.read1() or pytest.fail(shown.decode())
            child.send_signal(signal.SIGINT)
            return child.communicate(timeout=PATIENCE)[0]
        finally:
            child.kill()


def test_ctrl_c_stops_a_search_and_keeps_what_is_proved(tmp_path):
    endless = write_grid(tmp_path / "endless.bch", 100_000)
    assert interrupted(INTERRUPTED, b"% decided", endless) == b"interrupted valid\nsolved\n"


def test_ctrl_c_keeps_the_conflict_so_far():
    assert interrupted(INTERRUPTED_CONFLICT, b"a conflict of 2") == b"interrupted [t >= 1, t <= 0] valid False\n"


def test_other_threads_run_during_a_search(tmp_path, monkeypatch):
    """The search cannot end before another thread has fed the proof that it waits for."""
    problem, pipe = exbox.read(write_grid(tmp_path / "grid.bch", 3)), tmp_path / "pipe"
    exbox.solve(problem, time_limit=0).save(tmp_path / "first")
    subprocess.run(["mkfifo", pipe], check=True)
    feeder = threading.Thread(target=lambda: pipe.write_bytes((tmp_path / "first").read_bytes()), daemon=True)
    feeder.start()
    assert len(exbox.solve(problem, resume=pipe).solutions) == 9


def test_searches_side_by_side(tmp_path):
    problems = [exbox.read(write_grid(tmp_path / f"{side}.bch", side)) for side in range(1, 6)] * 2
    with ThreadPoolExecutor(4) as pool:
        assert [len(result.solutions) for result in pool.map(exbox.solve, problems)] == [1, 4, 9, 16, 25] * 2


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it sets the modes of x86-64")
def test_the_caller_s_floating_point_modes_do_not_reach_a_proof(tmp_path):
    path = tmp_path / "tiny.bch"
    path.write_text("Variables x in [0,1e-310]; y in [0,1]; Constraints 1e300*x >= 1e-11; y^2 = 0.1; end")

    def proof():
        exbox.solve(path, threads=1, time_limit=20).save(tmp_path / "proof")
        return (tmp_path / "proof").read_text()

    expected, libm = proof(), ctypes.CDLL(ctypes.util.find_library("m"))
    usual, tiny = (ctypes.c_uint32 * 8)(), 1e-310
    libm.fegetenv(usual)
    # The last word is MXCSR. These bits round upward, and take the smallest numbers for 0.
    libm.fesetenv((ctypes.c_uint32 * 8)(*usual[:7], usual[7] | 0xC040))
    try:
        is_flushed, found = tiny * 2 == 0, proof()
    finally:
        libm.fesetenv(usual)
    assert is_flushed and found == expected and '"infeasible"' not in found
