#!/usr/bin/env python3
"""Measures how eulerbsp-mpi scales over ranks of one thread each, and writes scaling.csv and scaling.svg.

mpirun takes its settings, such as a host file, from the environment or from --mpirun. The output folder must be on a
file system that every rank sees.
"""

import argparse
import json
import shlex
import shutil
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

RECORD = struct.Struct("<12fH")
BUILT = Path(__file__).resolve().parents[1] / "build" / "bin"


def program(name: str) -> str:
    return shutil.which(name, path=BUILT) or shutil.which(name) or sys.exit(f"{name} was not found: run scripts/build")


def counts(text: str) -> list[int]:
    numbers = sorted({int(word) for word in text.split(",")})
    if numbers[0] < 1:
        raise ValueError(text)
    return numbers


def write_copies(mesh: Path, copies: int, folder: Path) -> Path:
    """Side by side along x."""
    path = folder / f"copies-{copies}.stl"
    if copies == 1 or path.exists():
        return mesh if copies == 1 else path
    body = mesh.read_bytes()[84:]
    step = 1.25 * (
        max(max(r[3:12:3]) for r in RECORD.iter_unpack(body)) - min(min(r[3:12:3]) for r in RECORD.iter_unpack(body))
    )
    with path.open("wb") as file:
        file.write(bytes(80) + struct.pack("<I", copies * len(body) // RECORD.size))
        for copy in range(copies):
            for record in map(list, RECORD.iter_unpack(body)):
                record[3:12:3] = [x + copy * step for x in record[3:12:3]]
                file.write(RECORD.pack(*record))
    return path


def output_of(command: list[str]) -> str:
    result = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True)
    return result.stdout if result.returncode == 0 else sys.exit(1)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, epilog="Example: scale_mpi.py scan.stl --ranks 1,2,4 -o scaling"
    )
    parser.add_argument("mesh", type=Path, help="a binary STL, which the ranks read in parts")
    parser.add_argument("-o", "--output", type=Path, required=True, help="the folder for the results")
    parser.add_argument("--ranks", type=counts, default=[1, 2], help="rank counts, such as 1,2,4")
    parser.add_argument("--sizes", type=counts, default=[1, 2], help="copies of the mesh, for strong scaling")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--mpirun", default="mpirun", help="the launcher, with any options")
    options = parser.parse_args()
    if not options.mesh.is_file() or options.mesh.stat().st_size % RECORD.size != 84 % RECORD.size:
        sys.exit(f"{options.mesh}: it is not a binary STL; `eulerbsp export --boundary` makes one")

    options.output.mkdir(parents=True, exist_ok=True)
    rows = ["mode,copies,triangles,ranks,repeat,read,repair,tensors,refine,total"]
    with tempfile.TemporaryDirectory(dir=options.output) as name:
        scratch = Path(name)
        for repeat in range(1, options.repeats + 1):
            for ranks in options.ranks:
                for mode, copies in [*(("strong", size) for size in options.sizes), ("weak", ranks)]:
                    launch = [*shlex.split(options.mpirun), "-n", str(ranks), program("eulerbsp-mpi"), "convert"]
                    mesh = write_copies(options.mesh, copies, scratch)
                    report = json.loads(
                        output_of([*launch, str(mesh), "-o", str(scratch / "out.bsp"), "--threads", "1", "--json"])
                    )
                    seconds = report["seconds"]
                    seconds["refine"] += seconds["exchange"] + seconds["gather"]
                    times = [seconds.get(stage, 0) for stage in ("read", "repair", "tensors", "refine", "total")]
                    rows.append(",".join(map(str, [mode, copies, report["triangles"], ranks, repeat, *times])))
        table = scratch / options.mesh.name
        table.write_text("\n".join(rows) + "\n")
        print(output_of([program("eulerbsp"), "scale", "--plot", str(table), "-o", str(options.output)]), end="")


if __name__ == "__main__":
    main()
