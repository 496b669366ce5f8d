"""Running eulerbsp-mpi on this machine."""

import os
import subprocess

import pytest

from support import PROGRAM

MPI_PROGRAM = PROGRAM.with_name("eulerbsp-mpi")
needs_mpi = pytest.mark.skipif(not MPI_PROGRAM.exists(), reason="built without MPI")
MPI_ENVIRONMENT = os.environ | {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
}


def on_ranks(ranks, *words, threads=1, text=True, through=(), command="convert"):
    line = ["mpirun", "-n", ranks, *through, MPI_PROGRAM, command, *words, "--threads", threads]
    line += ["--json"] * text
    options = {"env": MPI_ENVIRONMENT, "stdin": subprocess.DEVNULL, "capture_output": True, "timeout": 120}
    return subprocess.run(list(map(str, line)), text=text, **options)
