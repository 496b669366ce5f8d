"""Ranks on two hosts, which are network namespaces that the test makes. They have no route to anything else."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import time

import pytest

import shapes
from support import BUILD, mesh_volume, volume

PROGRAM = BUILD / "bin" / "eulerbsp-mpi"
ADDRESSES = ["10.77.0.1", "10.77.0.2"]
pytestmark = pytest.mark.skipif(not PROGRAM.exists() or not shutil.which("ip"), reason="it needs MPI and iproute2")


def ip(*words):
    return subprocess.run(["ip", *words], capture_output=True).returncode == 0


@pytest.fixture
def launch(tmp_path):
    """Starts a conversion. Each rank leaves its process number in a file."""
    names = [f"eulerbsp-{os.getpid()}-{side}" for side in "ab"]
    try:
        if not all(ip("netns", "add", name) for name in names):
            pytest.skip("network namespaces cannot be made here")
        assert ip("link", "add", "wire", "netns", names[0], "type", "veth", "peer", "name", "wire", "netns", names[1])
        for name, address in zip(names, ADDRESSES, strict=True):
            assert ip("-n", name, "addr", "add", f"{address}/24", "dev", "wire")
            assert all(ip("-n", name, "link", "set", device, "up") for device in ("lo", "wire"))
        agent = tmp_path / "agent"
        agent.write_text(f'#!/bin/sh\nshift\nexec ip netns exec {names[1]} unshare --uts sh -c "hostname second; $*"\n')
        agent.chmod(0o755)
        mpirun = ["ip", "netns", "exec", names[0], "mpirun", "--allow-run-as-root", "--bind-to", "none"]
        mpirun += ["--host", ",".join(ADDRESSES), "--mca", "plm_rsh_agent", agent]
        mpirun += ["--mca", "pml", "ob1", "--mca", "btl", "tcp,self"]
        rank = ["sh", "-c", 'echo $$ >rank$OMPI_COMM_WORLD_RANK; exec "$@"', "sh", PROGRAM, "convert"]
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        yield lambda *words: subprocess.Popen([*mpirun, *rank, *words], cwd=tmp_path, text=True, **pipes)
    finally:
        for name in names:
            ip("netns", "delete", name)


def test_over_tcp_and_with_a_rank_killed(launch, tmp_path):
    points, faces = shapes.blob(5)
    shapes.write_mesh(tmp_path / "blob.stl", (points, faces))
    output, errors = launch("blob.stl", "-o", "out.bsp", "--json").communicate(timeout=120)
    assert output and json.loads(output)["complete"], errors
    assert volume(tmp_path / "out.bsp") == pytest.approx(
        mesh_volume(points.astype("f4").astype(float), faces), rel=1e-12
    )

    # The input is a pipe that stays open, so the job cannot end before the rank is killed.
    earlier = (tmp_path / "out.bsp").read_bytes()
    os.mkfifo(tmp_path / "slow.stl")
    job = launch("slow.stl", "-o", "out.bsp")
    pipe = None
    while pipe is None and job.poll() is None:
        with contextlib.suppress(OSError):
            pipe = os.open(tmp_path / "slow.stl", os.O_WRONLY | os.O_NONBLOCK)
        time.sleep(0.05)
    os.kill(int((tmp_path / "rank1").read_text()), signal.SIGKILL)
    errors = job.communicate(timeout=120)[1]
    os.close(pipe)
    assert job.returncode != 0 and "rank 1" in errors
    assert (tmp_path / "out.bsp").read_bytes() == earlier and len(list(tmp_path.glob("*out*"))) == 1
