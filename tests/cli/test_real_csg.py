"""Real models and known faults of Booleans. The files are not part of the project: see docs/testing.md."""

import json

import pytest
import trimesh

from mesh_checks import has_two_faces_on_every_edge, mesh_area, shell_count
from support import SHARED, mesh_volume, needs_shared, report

pytestmark = needs_shared


def expectations(folder):
    return json.loads((SHARED / folder / "expected.json").read_text()) if SHARED else {}


FAULTS = {name: entry for name, entry in expectations("faults").items() if name.startswith("booleans/")}
SCENES = expectations("scenes")
# The listed volumes skip empty children, and OpenSCAD does not. These are what OpenSCAD 2021.01 gives.
OPENSCAD_VOLUMES = {"gear.csg": 0, "21_BasWheel.csg": 8384.0636, "servo_arm_parmetric_gear.csg": 4718.0165}
# Its listed volume has one slice for each twist. This is Manifold's result on OpenSCAD's own extrusions.
OPENSCAD_VOLUMES["linkCup.csg"] = 73462.5325


def written(words, path):
    warnings = report(*words, "-o", path)["warnings"]
    assert not any("flat or cross" in warning for warning in warnings)
    mesh = trimesh.load_mesh(path, process=False)
    faces = mesh.faces.reshape(-1, 3)
    assert path.suffix == ".stl" or has_two_faces_on_every_edge(faces)
    return mesh.vertices, faces


@pytest.mark.parametrize("name", FAULTS)
def test_faults(name, tmp_path):
    entry, path = FAULTS[name], SHARED / "faults" / name
    words = ["csg", path] if path.suffix == ".csg" else ["export", path, "--boundary"]
    if "minus" in entry:
        words = ["boolean", "difference", path, path.with_name(entry["minus"])]
    points, faces = written(words, tmp_path / ("out.off" if path.suffix == ".csg" else "out.stl"))
    expected = pytest.approx(entry.get("volume", 0), rel=entry.get("tolerance", 0), abs=entry.get("volume_below", 0))
    assert mesh_volume(points, faces) == expected
    if "manifold_triangles" in entry:
        assert len(faces) <= 1.5 * entry["manifold_triangles"] + 50
    if "shells" in entry:
        assert (shell_count(points, faces), mesh_area(points, faces)) == (entry["shells"], pytest.approx(entry["area"]))


@pytest.mark.parametrize("name", SCENES)
def test_scenes(name, tmp_path):
    entry = SCENES[name]
    if name in OPENSCAD_VOLUMES:
        entry = {"volume": OPENSCAD_VOLUMES[name], "tolerance": 3e-5}
    points, faces = written(["csg", SHARED / "scenes" / name], tmp_path / "out.off")
    assert mesh_volume(points, faces) == pytest.approx(entry["volume"], rel=entry["tolerance"])
