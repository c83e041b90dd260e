"""`verify(formal=True)`. A shell script stands in for the proved checker, which these tests cannot count on."""

import os
import select
import signal
import subprocess
import sys

import exbox
import pytest
from command import PATIENCE, ROOT, reply, wait_for

EMPTY = ROOT / "cases/example3.cert.json"
READ_ALL = "while read -r line; do :; done"


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    """Makes a script the program `exbox-formal` on the PATH."""

    def install(script):
        (tmp_path / "exbox-formal").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "exbox-formal").chmod(0o755)

    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    return install


@pytest.mark.parametrize(
    ("proof", "script", "verdict", "status"),
    [
        (EMPTY, "echo 'proved: no point is feasible'", "confirmed", 0),
        (EMPTY, "echo 'proved: a feasible point exists'", "rejected", 1),
        (EMPTY, "echo 'rejected: -:7: the step does not hold' >&2; exit 1", "rejected", 1),
        (ROOT / "tests/frozen/1/roots.proof", "echo 'proved: no point is feasible'", "unsupported", 3),
    ],
)
def test_only_a_confirmed_proof_is_true(kernel, proof, script, verdict, status):
    kernel(f"{READ_ALL}; {script}")
    result = exbox.verify(proof, formal=True)
    assert (result.status, result.formal, bool(result)) == ("valid", verdict, status == 0)
    details = [result.formal_proves, result.formal_reason, result.formal_rule]
    assert result.exit_status == status
    assert [detail is not None for detail in details] == [status == 0, status == 1, status == 3]
    assert exbox.verify(proof).formal is None


def test_the_kernel_gets_the_statement_and_the_steps_of_a_result(kernel, tmp_path):
    kernel(f"cat >{tmp_path}/input; echo 'proved: no point is feasible'")
    x = exbox.Variable("x", 0, 3)
    result = exbox.solve(x - x**2 >= 0.3)
    assert exbox.verify(result, x - x**2 >= 0.3, whole=True, formal=True).formal_proves == ["no point is feasible"]
    result.save(proof := tmp_path / "proof")
    reply("elaborate", proof, "-o", steps := tmp_path / "steps")
    assert (tmp_path / "input").read_text() == proof.read_text().splitlines(keepends=True)[0] + steps.read_text()
    assert exbox.verify(result, x - x**2 >= 0.2, formal=True).formal == "rejected"


def test_the_kernel_is_looked_for_among_the_environment_s_programs(kernel, tmp_path, monkeypatch):
    kernel(f"{READ_ALL}; echo 'proved: no point is feasible'")
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr("sysconfig.get_path", {"scripts": str(tmp_path / "elsewhere")}.get)
    with pytest.raises(exbox.Error, match="run `make formal`"):
        exbox.verify(EMPTY, formal=True)
    monkeypatch.setattr("sysconfig.get_path", {"scripts": str(tmp_path)}.get)
    assert exbox.verify(EMPTY, formal=True)


# Python leaves SIGINT ignored if it inherits that, as it does in a shell's background job.
INTERRUPTED = """
import exbox, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    exbox.verify(sys.argv[1], formal=True)
except KeyboardInterrupt as stop:
    print(hasattr(stop, "result"), flush=True)
input()
"""


def test_ctrl_c_gives_no_verdict_and_cuts_off_the_kernel_s_input(kernel, tmp_path):
    """The header is longer than a pipe holds, and the kernel reads it only once Ctrl-C has been handled."""
    x = exbox.Variable("x" * 2_000_000, 0, 3)
    exbox.solve(x - x**2 >= 0.3).save(proof := tmp_path / "proof")
    kernel(f"cd {tmp_path}; touch begun; until [ -e go ]; do sleep 0.01; done; cat >input; touch ended")
    command = [sys.executable, "-c", INTERRUPTED, proof]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        try:
            wait_for((tmp_path / "begun").exists)
            child.send_signal(signal.SIGINT)
            assert select.select([child.stdout], [], [], PATIENCE)[0], "Ctrl-C was not handled"
            assert child.stdout.readline() == b"False\n"
        finally:
            (tmp_path / "go").touch()
        wait_for((tmp_path / "ended").exists)
        child.communicate(b"\n", timeout=PATIENCE)
    assert child.returncode == 0 and "qed" not in (tmp_path / "input").read_text()
