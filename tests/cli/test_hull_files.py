"""Hulls as a simulator meets them."""

import json

import igl
import mujoco
import numpy as np
import pytest
import trimesh

from hull_checks import points_in
from support import SHARED, needs_shared, report, run

FAULTS = json.loads((SHARED / "faults/expected.json").read_text()) if SHARED else {}


def options_for(name):
    entry = FAULTS[f"hulls/{name}.stl"]
    sheet = ["--thickness", entry["thickness"]] if "thickness" in entry else []
    return [SHARED / f"faults/hulls/{name}.stl", *sheet, "--max-gap", entry["max_gap"]]


def hull_meshes(folder):
    return [trimesh.load_mesh(path, process=False) for path in sorted(folder.glob("hull_*.obj"))]


@needs_shared
@pytest.mark.parametrize("name", ["ring256", "peg", "bolts", "house", "opencup", "terrain"])
def test_holes_stay_open_with_few_hulls(name, tmp_path):
    entry, words = FAULTS[f"hulls/{name}.stl"], options_for(name)
    result = report("hulls", *words, "-o", tmp_path)
    assert result["gap"] <= entry["max_gap"] and result["hulls"] <= entry["most_hulls"]
    source = trimesh.load_mesh(words[0])
    points = np.vstack([points_in(hull.vertices, hull.faces, 1500) for hull in hull_meshes(tmp_path)])
    kind = igl.SIGNED_DISTANCE_TYPE_UNSIGNED if "thickness" in entry else igl.SIGNED_DISTANCE_TYPE_WINDING_NUMBER
    # The corners of a wall stand up to a thickness from its sheet.
    assert igl.signed_distance(points, source.vertices, source.faces, kind)[0].max() <= result["gap"] + entry.get(
        "thickness", 0
    )


def dropped(folder, geom, start, seconds):
    """Where a body ends that falls onto the hulls."""
    files = sorted(folder.glob("hull_*.obj"))
    model = mujoco.MjModel.from_xml_string(
        '<mujoco><option timestep="0.0002"/><default><geom solref="0.001 1"/></default><asset>'
        + "".join(f'<mesh name="{path.stem}" file="{path}"/>' for path in files)
        + "</asset><worldbody>"
        + "".join(f'<geom type="mesh" mesh="{path.stem}"/>' for path in files)
        + f'<body pos="{start[0]} {start[1]} {start[2]}"><freejoint/><geom {geom}/></body></worldbody></mujoco>'
    )
    data = mujoco.MjData(model)
    mujoco.mj_step(model, data, round(seconds / 0.0002))
    return data.qpos[:3]


@needs_shared
@pytest.mark.parametrize(
    ("name", "geom"),
    [("peg", 'type="cylinder" size="0.0049 0.01"'), ("ring256", 'size="0.09"'), ("opencup", 'size="0.015"')],
)
def test_things_fall_through_and_into(name, geom, tmp_path):
    words = options_for(name)
    low, high = trimesh.load_mesh(words[0]).bounds
    start = [*((low + high) / 2)[:2], high[2] + (0.1 if name == "ring256" else 0.02)]
    run("hulls", *words, "-o", tmp_path / "open")
    run("hulls", *words[:-2], "--count", 1, "-o", tmp_path / "shut")
    assert dropped(tmp_path / "shut", geom, start, 0.5)[2] > high[2]
    height = dropped(tmp_path / "open", geom, start, 0.5)[2]
    assert height == pytest.approx(low[2] + 0.017, abs=0.002) if name == "opencup" else height < low[2] - 0.1


def test_two_outputs_share_a_scene(tmp_path):
    (tmp_path / "ell.csg").write_text("union(box(2, 1, 1), box(1, 2, 1))")
    run("csg", tmp_path / "ell.csg", "-o", tmp_path / "ell.obj")
    run("hulls", tmp_path / "ell.obj", "--format", "mjcf", "-o", tmp_path / "a")
    run("hulls", tmp_path / "ell.obj", "--format", "mjcf", "--name", 'b<&"', "--scale", 2, "-o", tmp_path / "b")
    (tmp_path / "scene.xml").write_text('<mujoco><include file="a/model.xml"/><include file="b/model.xml"/></mujoco>')
    model = mujoco.MjModel.from_xml_path(str(tmp_path / "scene.xml"))
    assert model.nmesh == 4 and [model.body(name).mass[0] for name in ("ell", 'b<&"')] == pytest.approx([3, 24])
    assert (tmp_path / "b/hull_000.obj").exists()
