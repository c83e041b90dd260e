"""`exbox slurm` on a real Slurm of one node, which listens on loopback only and lives in a temporary folder."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest
from command import CHECKER, PATIENCE, being_written, reply, require, run, start, wait_for, write_grid

SIDE = 60
CONFIGURATION = """
ClusterName=exbox
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthType=auth/munge
AuthInfo=socket={home}/munge.socket
SlurmUser=root
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=main Nodes=localhost Default=YES MaxTime=10
"""


def free_ports(count):
    with contextlib.ExitStack() as stack:
        return [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


def listening_addresses(ports):
    rows = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()[1:]]
    return [row[1][:8] for row in rows if row[3] == "0A" and int(row[1][9:], 16) in ports]


@contextlib.contextmanager
def daemon(home, *command):
    # Slurm listens at the address of the host's name, so each daemon sees itself on a host named localhost.
    renamed = ["unshare", "--uts", "sh", "-c", 'hostname localhost && exec "$@"', "sh", *command]
    with open(home / f"{command[0]}.log", "w") as log:
        process = subprocess.Popen(renamed, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        try:
            yield
        finally:
            process.terminate()
            process.wait(PATIENCE)
            print(Path(log.name).read_text())


@pytest.fixture(scope="module")
def slurm():
    require("munged", "slurmctld", "slurmd", "sbatch")
    if os.geteuid() != 0:
        pytest.skip("the Slurm daemons need root")
    with contextlib.ExitStack() as stack:
        home, ports = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="exbox-slurm-"))), free_ports(2)
        (home / "slurm.conf").write_text(CONFIGURATION.format(home=home, ports=ports))
        (home / "munge.key").write_bytes(os.urandom(64))
        (home / "munge.key").chmod(0o600)
        (home / "spool").mkdir()
        home.chmod(0o755)
        stack.enter_context(pytest.MonkeyPatch.context()).setenv("SLURM_CONF", str(home / "slurm.conf"))
        files = [f"--{kind}-file={home}/munge.{kind}" for kind in ("key", "pid", "seed")]
        stack.enter_context(daemon(home, "munged", "--foreground", f"--socket={home}/munge.socket", *files))
        wait_for((home / "munge.socket").exists)
        stack.enter_context(daemon(home, "slurmctld", "-D", "-i"))
        stack.enter_context(daemon(home, "slurmd", "-D", "-N", "localhost"))
        wait_for(lambda: len(listening_addresses(ports)) == 2)
        assert listening_addresses(ports) == ["0100007F"] * 2
        wait_for(lambda: run("--noheader", "--format=%t", program="sinfo").stdout.strip() == "idle")
        yield
        run("--partition=main", program="scancel")
        wait_for(lambda: not queued())


def queued():
    return run("--noheader", "--array", "--format=%i", program="squeue").stdout.split()


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "the jobs' folder"


@pytest.fixture
def command(tmp_path, folder):
    return ["slurm", write_grid(tmp_path / "grid.bch", SIDE), "--jobs", 2, "--folder", folder]


def assert_solved(result, folder):
    assert (result["status"], len(result["solutions"]), result["faults"]) == ("solved", SIDE**2, [])
    assert run(folder / "merged.proof", program=CHECKER).returncode == 0


def test_a_job_killed_in_the_middle_is_resubmitted(slurm, command, folder):
    driver = start("--json", *command)
    array = driver.stderr.readline().split()[-1].rstrip(".")
    wait_for(lambda: len(being_written(folder)) == 2)
    assert run("--signal=KILL", f"{array}_2", program="scancel").returncode == 0
    stdout, stderr = driver.communicate(timeout=PATIENCE)
    assert stderr.startswith("Submitted 1 jobs"), stderr
    assert_solved(json.loads(stdout), folder)


def test_jobs_that_are_cancelled_or_run_out_of_time_keep_their_work(slurm, command, folder):
    timed_out = run("--json", *command, "--job-time-limit", 0.02, "--rounds", 2)
    first = json.loads(timed_out.stdout)
    assert (timed_out.returncode, timed_out.stderr.count("Submitted 2 jobs"), first["unfinished"]) == (3, 2, [1, 2])

    # Slurm ends a cancelled job as it ends one at its time limit.
    written = sum(path.stat().st_size for path in folder.glob("piece-*.proof"))
    driver = start("--json", *command)
    wait_for(lambda: sum(path.stat().st_size for path in being_written(folder)) > written + 200_000)
    driver.send_signal(signal.SIGINT)
    second = json.loads(driver.communicate(timeout=PATIENCE)[0])
    assert (driver.returncode, second["faults"], queued()) == (3, [], []) and second["nodes"] > first["nodes"]

    assert_solved(reply(*command), folder)


def test_a_corrupt_piece_is_named_and_run_again(slurm, command, folder):
    assert reply("split", *command[1:])["jobs"] == 2
    assert [reply("work", folder, job)["status"] for job in (1, 2)] == ["done", "done"]
    os.truncate(folder / "piece-1.proof", 100)
    merged = run("merge", folder)
    assert merged.returncode == 3 and "job 1 leaves" in merged.stdout and "piece-1.proof:1" in merged.stdout
    assert_solved(reply(*command), folder)


def test_a_refusal_by_slurm_is_passed_on(slurm, command):
    done = run(*command, "--", "--partition=absent")
    assert done.returncode == 2 and "invalid partition" in done.stderr.lower()


def test_bad_input_is_refused_without_slurm(command, folder, tmp_path):
    def refusal(*arguments):
        done = run(*arguments, env={"PATH": str(tmp_path)})
        assert done.returncode == 2
        return done.stderr

    assert "cannot run Slurm's `sbatch`" in refusal(*command)
    assert "other settings" in refusal(*command, "--equality-tolerance", "1e-8")
    assert "overwrite" in refusal(*command, "-o", command[1])
    assert "overwrite" in refusal("merge", folder, "-o", folder / "base.proof")
    assert "not empty" in refusal("split", *command[1:])
    assert "no job 3" in refusal("work", folder, 3)


def test_an_array_on_a_named_cluster_is_followed_there(command, folder, tmp_path):
    """A site with several clusters needs a database daemon, so two scripts stand in for its commands."""
    scripts = {
        "sbatch": 'while [ "${1##*/}" != job.sh ]; do shift; done\n'
        'for k in 1 2; do SLURM_ARRAY_TASK_ID=$k sh "$@" >&2; done\necho "41;far"',
        "squeue": f'echo "$@" > "{tmp_path}/asked"\necho "CLUSTER: far"',
    }
    for name, text in scripts.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)
    assert_solved(reply(*command, env={"PATH": f"{tmp_path}:/usr/bin:/bin"}), folder)
    assert (tmp_path / "asked").read_text().split()[::4] == ["--clusters=far", "41"]
    assert "grid" not in (folder / "job.sh").read_text()
