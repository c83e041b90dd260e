"""Interrupts, full disks, closed pipes and old processors: nothing is lost, and nothing partial passes as whole."""

import contextlib
import json
import os
import platform
import pty
import re
import resource
import signal
import subprocess
import time

import pytest
from command import CHECKER, EXBOX, PATIENCE, being_written, reply, require, run, start, wait_for, write_grid

SIDE = 50


@pytest.fixture
def problem(tmp_path):
    return write_grid(tmp_path / "grid.bch", SIDE)


@pytest.fixture
def earlier(tmp_path):
    """An output file that exists already, and must come through unchanged."""
    path = tmp_path / "earlier.proof"
    path.write_text("precious")
    yield path
    assert path.read_text() == "precious"


def hang_up(action):
    return lambda: signal.signal(signal.SIGHUP, action)


def assert_resumes(problem, proof):
    assert reply("verify", proof, status=3)["conclusion"] == "undecided"
    finished = reply("solve", problem, "--resume", proof, "-o", proof)
    assert (finished["status"], len(finished["solutions"])) == ("solved", SIDE**2)
    assert run(proof, program=CHECKER).returncode == 0


@pytest.mark.parametrize(("number", "threads"), [(signal.SIGINT, 1), (signal.SIGTERM, 2), (signal.SIGHUP, 1)])
def test_a_signal_leaves_a_partial_proof_that_resumes(problem, tmp_path, number, threads):
    proof = tmp_path / "grid.proof"
    search = start("--json", "solve", problem, "-o", proof, "--threads", threads, preexec_fn=hang_up(signal.SIG_DFL))
    wait_for(lambda: being_written(tmp_path))
    search.send_signal(number)
    stopped = json.loads(search.communicate(timeout=PATIENCE)[0])
    assert (search.returncode, stopped["status"], stopped["reason"]) == (3, "undecided", "interrupted")
    assert stopped["nodes"] > 0
    assert set(tmp_path.iterdir()) == {problem, proof}
    assert_resumes(problem, proof)


def test_a_search_under_nohup_outlives_a_hang_up(problem, tmp_path):
    search = start("solve", problem, "-o", tmp_path / "grid.proof", preexec_fn=hang_up(signal.SIG_IGN))
    wait_for(lambda: being_written(tmp_path))
    search.send_signal(signal.SIGHUP)
    assert search.communicate(timeout=PATIENCE)[0].startswith("Solved")


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGTERM])
def test_a_signal_ends_a_command_without_a_partial_result_and_leaves_no_file(problem, tmp_path, earlier, number):
    reply("solve", problem, "-o", proof := tmp_path / "grid.proof")
    trim = start("trim", proof, "-o", earlier, preexec_fn=hang_up(signal.SIG_DFL))
    wait_for(lambda: list(tmp_path.glob(".exbox-*.partial")))
    trim.send_signal(number)
    trim.communicate(timeout=PATIENCE)
    assert trim.returncode == -number and set(tmp_path.iterdir()) == {problem, proof, earlier}


def test_sigterm_again_and_again_still_leaves_the_proof(problem, tmp_path):
    search = start("solve", problem, "-o", tmp_path / "grid.proof", stdout=subprocess.DEVNULL, stderr=None)
    wait_for(lambda: being_written(tmp_path))
    while search.poll() is None:
        search.terminate()
        time.sleep(0.0002)
    assert (search.returncode, run("verify", tmp_path / "grid.proof").returncode) == (3, 3)


def test_a_second_ctrl_c_ends_a_stuck_command_and_leaves_no_file(problem, tmp_path, earlier):
    os.mkfifo(silent := tmp_path / "silent.proof")
    search = start("solve", problem, "--resume", silent, "-o", earlier)
    wait_for(lambda: list(tmp_path.glob(".exbox-*.partial")))
    wait_for(lambda: search.send_signal(signal.SIGINT) or search.poll())
    assert search.returncode == -signal.SIGINT and set(tmp_path.iterdir()) == {problem, silent, earlier}


def test_the_time_limit_leaves_a_partial_proof_that_resumes(problem, tmp_path):
    proof = tmp_path / "grid.proof"
    reply("solve", problem, "-o", proof, "--time-limit", 0, status=3)
    assert reply("solve", problem, "--resume", proof, "-o", proof, "--time-limit", 0.02, status=3)["undecided"]
    assert_resumes(problem, proof)


def test_a_proof_of_another_problem_is_not_resumed(problem, tmp_path, earlier):
    proof = tmp_path / "other.proof"
    reply("solve", write_grid(tmp_path / "other.bch", 2), "-o", proof)
    done = run("solve", problem, "--resume", proof, "-o", earlier)
    assert done.returncode == 2 and "other.proof: this proof is not about" in done.stderr


def test_kill_9_spares_the_earlier_file_and_leaves_nothing_that_passes(problem, tmp_path, earlier):
    search = start("solve", problem, "-o", earlier)
    [partial] = wait_for(lambda: being_written(tmp_path))
    search.kill()
    search.communicate()
    for done in run("verify", partial), run(partial, program=CHECKER):
        assert done.returncode == 2 and "cut off" in done.stderr


def files_of_at_most(room):
    """A write past this limit fails as it does on a full disk."""
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))


@pytest.mark.parametrize("threads", [1, 2])
def test_a_limit_on_files_ends_the_search_with_a_partial_proof(problem, tmp_path, threads):
    proof, limit = tmp_path / "grid.proof", files_of_at_most(100_000)
    stopped = reply("solve", problem, "-o", proof, "--threads", threads, status=3, preexec_fn=limit)
    assert stopped["reason"] == "disk-full" and 50_000 < stopped["proof_bytes"] == proof.stat().st_size
    assert_resumes(problem, proof)


@pytest.mark.parametrize("size", ["64k", "1500k"])
def test_a_disk_that_fills_ends_the_search_with_a_partial_proof(tmp_path, size):
    require("unshare")
    problem, disk = write_grid(tmp_path / "grid.bch", 1_000), tmp_path / "disk"
    disk.mkdir()
    mount = ["--map-root-user", "--mount", "sh", "-c", f'mount -t tmpfs -o size={size} none "$0" && "$@"', disk]
    if run(*mount, "true", program="unshare").returncode != 0:
        pytest.skip("a small disk cannot be mounted here")
    script = '"$0" solve "$1" -o "$2/p" --json; "$0" verify "$2/p" --json; ls -A "$2"'
    *replies, listing = run(*mount, "sh", "-c", script, EXBOX, problem, disk, program="unshare").stdout.splitlines()
    stopped, checked = map(json.loads, replies)
    assert (stopped["reason"], checked["status"], checked["proves"]) == ("disk-full", "valid", stopped["proves"])
    assert listing == "p" and stopped["proof_bytes"] > 500 * int(size[:-1])


@pytest.mark.parametrize("command", [["solve"], ["exclude"], ["audit", "--claim=infeasible"]])
def test_the_time_limit_ends_a_read_that_never_would(tmp_path, earlier, command):
    os.mkfifo(silent := tmp_path / "silent.bch")
    stopped = reply(*command, silent, "-o", earlier, "--time-limit", 0.1, status=3)
    assert (stopped["status"], stopped["reason"]) == ("undecided", "time-limit")


def test_the_time_limit_ends_the_check_of_an_earlier_proof_and_leaves_no_file(problem, tmp_path, earlier):
    os.mkfifo(silent := tmp_path / "silent.proof")
    stopped = reply("solve", problem, "--resume", silent, "-o", earlier, "--time-limit", 1, status=3)
    assert (stopped["reason"], stopped["undecided"]) == ("time-limit", [[[0.5, SIDE + 0.5]] * 2])
    assert set(tmp_path.iterdir()) == {problem, silent, earlier}


@pytest.mark.parametrize("command", [["solve"], ["solve", "--time-limit=0"], ["exclude", "--box=x=[0.6,0.7]"]])
def test_a_disk_too_full_for_any_proof_spares_the_earlier_file(problem, tmp_path, earlier, command):
    done = run(*command, problem, "-o", earlier, preexec_fn=files_of_at_most(10))
    assert (done.returncode, done.stdout) == (2, "") and "earlier.proof: cannot write" in done.stderr
    assert set(tmp_path.iterdir()) == {problem, earlier}


@pytest.mark.parametrize(("command", "name"), [("trim", "t.proof"), ("elaborate", "steps"), ("plot proof", "p.svg")])
def test_a_limit_on_files_is_an_error_that_leaves_no_file(tmp_path, command, name):
    problem, proof = tmp_path / "disc.bch", tmp_path / "disc.proof"
    problem.write_text("Variables x in [-2,2]; y in [-2,2]; Minimize x + y; Constraints x^2 + y^2 <= 1; end")
    reply("solve", problem, "-o", proof)
    done = run(*command.split(), proof, "-o", tmp_path / name, preexec_fn=files_of_at_most(10))
    assert done.returncode == 2 and "cannot write" in done.stderr and "too large" in done.stderr
    assert set(tmp_path.iterdir()) == {problem, proof}


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no device that is always full")
def test_a_full_device_is_an_error(tmp_path):
    problem = write_grid(tmp_path / "grid.bch", 2)
    reply("solve", problem, "-o", proof := tmp_path / "grid.proof")
    with open("/dev/full", "w") as full:
        for done in [
            run("solve", problem, "-o", "/dev/full"),
            run("solve", problem, stdout=full),
            run("--help", stdout=full),
            run(proof, program=CHECKER, stdout=full),
            run("--help", program=CHECKER, stdout=full),
        ]:
            assert done.returncode == 2 and "No space left" in done.stderr


def test_a_closed_pipe_keeps_the_exit_status_and_the_proof(tmp_path):
    problem, proof = write_grid(tmp_path / "grid.bch", 2), tmp_path / "grid.proof"
    reader, writer = os.pipe()
    os.close(reader)
    closed = {"stdout": writer, "stderr": writer}
    assert run("solve", problem, "-o", proof, **closed).returncode == 0
    assert run(proof, program=CHECKER, **closed).returncode == 0
    assert run("solve", problem, "--time-limit", 0, **closed).returncode == 3
    assert run("solve", tmp_path / "absent.bch", **closed).returncode == 2
    assert run("completions", "bash", **closed).returncode == 0
    os.close(writer)


def test_a_proof_sent_down_a_pipe_that_closes_is_an_error(problem, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    search = start("solve", problem, "-o", pipe)
    with open(pipe) as reader:
        reader.readline()
    assert "cannot write" in search.communicate(timeout=PATIENCE)[1] and search.returncode == 2


def progress(*arguments):
    """What `solve` shows on a terminal until it has counted some boxes, and is then stopped."""
    screen, terminal = pty.openpty()
    search = start("solve", *arguments, "--time-limit", PATIENCE, stderr=terminal)
    os.close(terminal)
    shown = b""
    while b"decided" not in shown:
        shown += os.read(screen, 1000)
    search.terminate()
    assert search.communicate(timeout=PATIENCE)[0].startswith("Undecided")
    with contextlib.suppress(OSError):
        while more := os.read(screen, 1000):
            shown += more
    return shown


def test_progress_shows_on_a_terminal_only_and_is_cleared(tmp_path):
    problem = write_grid(tmp_path / "grid.bch", 10_000)
    assert run("solve", problem, "--time-limit", 0.5).stderr == ""
    state = rb"(starting|\d+ solutions?, proof [\d.]+ [kM]?B, \d+ boxes, \d+ open, [\d.]+% decided)"
    assert re.fullmatch(
        rb"(\r\x1b\[K\d:\d\d  " + state + rb")+(\r\x1b\[K)+", progress(problem, "-o", tmp_path / "proof")
    )


def test_progress_counts_on_after_resume(tmp_path):
    """The earlier proof has more boxes than any machine visits at once, and has decided a quarter of the tree."""
    problem, proof = write_grid(tmp_path / "grid.bch", 10_000), tmp_path / "proof"
    problem.write_text(problem.read_text().replace("y in [0.5,", "y in [-9999,").replace("end", "y >= 0.5; end"))
    run("solve", problem, "--max-proof-size=1", "-o", proof)
    visits = [{"box": k, "end": {"open": k + 1}} for k in range(100_000)]
    visits += [{"box": 100_000, "end": {"split": [1, 0.25, [100_001, 100_002]]}}]
    visits += [{"box": 100_001, "end": {"split": [1, -5, [100_003, 100_004]]}}, {"box": 100_003, "end": "empty"}]
    finish = {"finish": {"status": "undecided", "records": len(visits), "open": [100_002, 100_004]}}
    lines = [proof.read_text().splitlines()[0], *(json.dumps({"visit": visit}) for visit in visits), json.dumps(finish)]
    proof.write_text("\n".join(lines) + "\n")
    boxes, percent = re.search(rb"(\d+) boxes, \d+ open, ([\d.]+)%", progress(problem, "--resume", proof)).groups()
    assert int(boxes) > len(visits) and 25 <= float(percent) < 51


@pytest.mark.skipif((platform.system(), platform.machine()) != ("Linux", "x86_64"), reason="only x86-64 Linux tests it")
@pytest.mark.parametrize("processor", ["core2duo", "Nehalem", "IvyBridge", "Haswell,-fma", "Haswell,-abm"])
@pytest.mark.parametrize("program", [EXBOX, CHECKER], ids=["exbox", "checker"])
def test_an_old_processor_gets_a_message(program, processor):
    require("qemu-x86_64")
    done = run("-cpu", processor, program, "--version", program="qemu-x86_64")
    assert (done.returncode, done.stdout) == (2, "") and "processor is too old" in done.stderr


def test_ctrl_c_leaves_the_conflict_so_far_with_its_proof(tmp_path):
    """Each witness needs three cubes that add up to 33, and the least of those have 16 digits."""
    model, proof = tmp_path / "cubes.mod", tmp_path / "cubes.proof"
    model.write_text(
        "var a integer; var b integer; var c integer; var x <= 2;\n"
        "s.t. cubes: a^3 + b^3 + c^3 = 33; s.t. idle: x >= 0; s.t. need: x >= 3;\n"
    )
    screen, terminal = pty.openpty()
    arguments = "--json", "explain", model, "--keep", "cubes", "--keep", "*.integer", "--time-limit", PATIENCE
    search = start(*arguments, "-o", proof, stderr=terminal)
    os.close(terminal)
    shown = b""
    while b"a conflict of 2 members" not in shown:
        shown += os.read(screen, 1000)
    search.send_signal(signal.SIGINT)
    stopped = json.loads(search.communicate(timeout=PATIENCE)[0])
    os.close(screen)
    assert (search.returncode, stopped["reason"], stopped["constraints"]) == (0, "interrupted", ["need"])
    checked = json.loads(run("--json", "--problem", model, proof, program=CHECKER).stdout)
    assert (checked["status"], checked["minimal"], checked["bounds"]) == ("valid", False, stopped["bounds"])
