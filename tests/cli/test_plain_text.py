"""Large OBJ, OFF and text STL files are read in parallel. In UTF-16, the same bytes go through the full reader."""

import numpy as np
import pytest

import eulerbsp
import shapes
from assemblies import text_stl

POINTS, FACES = shapes.blob(4)
EDITS = {
    "as it is": lambda line: line,
    "blanks": lambda line: f"  {line.replace(' ', chr(9))} \r\n",
    "comment": lambda line: f"{line} # a\n# b",
    "continued comment": lambda line: f"# a \\\n{line}",
    "return in a comment": lambda line: f"# a\r{line}",
    "twice": lambda line: f"{line}\n{line}",
    "missing": lambda line: "",
    "longer": lambda line: f"{line} 7",
    "much longer": lambda line: f"{line} 7 900 8",
    "shorter": lambda line: line.rpartition(" ")[0],
    "zero": lambda line: line.rpartition(" ")[0] + " 0",
    "negative": lambda line: line.rpartition(" ")[0] + " -1",
    "far": lambda line: line.rpartition(" ")[0] + " 4294967297",
    "dangling": lambda line: line.rpartition(" ")[0] + " 99999",
    "not a number": lambda line: line.rpartition(" ")[0] + " nan",
    "huge": lambda line: line.rpartition(" ")[0] + " 1e999",
    "slashes": lambda line: f"{line}/1/2",
    "comma": lambda line: line.replace(".", ","),
    "vertex among faces": lambda line: f"{line}\n1 2 3",
}


def outcome(path):
    try:
        points, faces = eulerbsp.read_mesh(path)
    except eulerbsp.InputError as error:
        return str(error).partition(": ")[2]
    return points.tobytes(), faces.tobytes()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("extension", ["obj", "off", "stl"])
def test_both_readers_agree(extension, tmp_path):
    path = shapes.write_mesh(tmp_path / f"mesh.{extension}", (POINTS, FACES))
    if extension == "stl":
        path.write_text(text_stl("blob", (POINTS, FACES)))
    assert path.stat().st_size > 1 << 17
    points, faces = eulerbsp.read_mesh(path)
    assert np.array_equal(points[faces], POINTS[FACES])
    lines = path.read_text().splitlines()
    for name, edit in EDITS.items():
        for at in (1000, 1002, 5000, len(lines) - 1):
            text = "\n".join([*lines[:at], edit(lines[at]), *lines[at + 1 :]])
            path.write_bytes(text.encode())
            (tmp_path / f"wide.{extension}").write_bytes(text.encode("utf-16"))
            assert outcome(path) == outcome(tmp_path / f"wide.{extension}"), (name, at)
