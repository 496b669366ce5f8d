"""Real files by other people, and a second implementation. They are not part of the project: see docs/testing.md."""

import importlib.util
import json
import math

import numpy as np
import pytest

import eulerbsp
import shapes
from support import (
    SHARED,
    assert_exact_labels,
    fans,
    labels,
    mesh_volume,
    needs_shared,
    read_obj_groups,
    refusal,
    report,
    run,
)

pytestmark = [needs_shared, pytest.mark.filterwarnings("ignore::eulerbsp.RepairWarning")]

EXPECTED = {
    SHARED / folder / name: entry
    for folder in (("cases", "corpus") if SHARED else ())
    for name, entry in json.loads((SHARED / folder / "expected.json").read_text()).items()
}
FAULTS = json.loads((SHARED / "faults/expected.json").read_text()) if SHARED else {}
FAULTS = {name: entry for name, entry in FAULTS.items() if name.startswith(("formats/", "repair/"))}
OTHERS = [path for path in (sorted((SHARED / "corpus").glob("*-*")) if SHARED else ()) if path not in EXPECTED]
CLEAN = [path for path, entry in EXPECTED.items() if path.parent.name == "corpus" and entry.get("tolerance") == 1e-9]
OPEN = [path for path, entry in EXPECTED.items() if "no reference volume" in entry.get("note", "")]


def file_name(path):
    return path.name


def tool(name):
    spec = importlib.util.spec_from_file_location(name, SHARED / "tools" / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def assert_balanced(result):
    assert result["depth"] <= 5 * math.log2(max(result["triangles"], 1)) + 10


@pytest.mark.parametrize("path", EXPECTED, ids=file_name)
def test_expectations(path, tmp_path):
    entry, model = EXPECTED[path], tmp_path / "out.bsp"
    if "error" in entry:
        assert path.name in refusal("convert", path, "-o", model)
        return
    result = report("convert", path, "-o", model)
    assert_balanced(result)
    assert result["nodes"] <= 8 * result["triangles"]
    assert result["warnings"] or not entry.get("warns")
    found = report("info", model)["volume"]
    assert found > 0 or "empty" in result["warnings"][-1]
    if "volume" in entry:
        assert found == pytest.approx(entry["volume"], rel=entry["tolerance"], abs=0)
        plain = report("inertia", path)
        is_union = any("union" in warning for warning in plain["warnings"])
        expected = entry["volume"] if is_union else entry.get("signed_volume", entry["volume"])
        assert plain["volume"] == pytest.approx(expected, rel=entry["tolerance"], abs=0)
        if "area" in entry:
            assert plain["area"] == pytest.approx(entry["area"])
    for key, label in (("outside", 0), ("inside", 1), ("on", 2)):
        assert key not in entry or (labels(model, entry[key], tmp_path) == label).all()
    assert mesh_volume(*eulerbsp.Solid.load(model).boundary()) == pytest.approx(found, rel=1e-9, abs=0)


@pytest.mark.parametrize("name", FAULTS)
def test_faults_of_formats_and_repair(name, tmp_path):
    entry, path = FAULTS[name], SHARED / "faults" / name
    for result in (report("info", path), report("inertia", path)):
        assert result["volume"] == pytest.approx(entry["volume"], rel=entry["tolerance"])
        assert result["warnings"] or not entry.get("warns")
    assert "outside" not in entry or not labels(path, entry["outside"], tmp_path).any()


@pytest.mark.parametrize("path", OTHERS, ids=file_name)
def test_other_formats_convert(path, tmp_path):
    assert_balanced(report("convert", path, "-o", tmp_path / "out.bsp"))
    twin = path.with_suffix(".stl")
    found = report("info", tmp_path / "out.bsp")["volume"]
    assert found == pytest.approx(EXPECTED[twin]["volume"], rel=2e-3) if twin in EXPECTED else found > 0


def polygon_area(path, corners):
    """The reference makes fans. In that of a flat polygon that is concave, some triangles count against the others."""
    lines = path.read_text(errors="replace").replace("\\\n", " ").splitlines() if path.suffix == ".obj" else []
    sizes = [len(line.split()) - 3 for line in lines if line.startswith("f ")] or [1] * len(corners)
    starts = np.cumsum([0, *sizes[:-1]])
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
    totals = np.repeat(np.add.reduceat(normals, starts), sizes, axis=0)
    return np.linalg.norm(normals, axis=1) @ np.sign(np.einsum("ij,ij->i", normals, totals))


@pytest.mark.parametrize("path", CLEAN, ids=file_name)
def test_clean_meshes_against_exact_arithmetic(path, tmp_path):
    reference = tool("reference")
    corners = reference.triangles(path)
    assert_exact_labels(path, corners, tmp_path, 40)
    exact, result = reference.mass_properties(corners), report("inertia", path)
    if "signed_volume" in EXPECTED[path] or any("crosses itself" in warning for warning in result["warnings"]):
        assert result["volume"] == pytest.approx(report("info", path)["volume"], rel=1e-12, abs=0)
        result = report("inertia", path, "--no-repair")
    assert result["volume"] == pytest.approx(exact["volume"], rel=1e-12, abs=0)
    assert report("inertia", path, "--no-repair")["area"] == pytest.approx(polygon_area(path, corners), rel=1e-9)
    assert result["centroid"] == pytest.approx(exact["centroid"], abs=1e-12 * abs(corners).max())
    assert np.array(result["inertia"]) == pytest.approx(
        np.array(exact["inertia"]), abs=1e-12 * np.max(exact["inertia"])
    )


def wound_outward(corners):
    """For separate convex parts."""
    from scipy.sparse import coo_array, csgraph

    points, faces = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    faces = faces.reshape(-1, 3)
    links = coo_array((np.ones(faces.size), (faces.ravel(), np.roll(faces, 1, axis=1).ravel())), [len(points)] * 2)
    parts = csgraph.connected_components(links, directed=False)[1]
    centres = np.array([points[parts == part].mean(axis=0) for part in parts[faces[:, 0]]])
    inward = np.linalg.det(corners - centres[:, None]) < 0
    return np.where(inward[:, None, None], corners[:, ::-1], corners)


@pytest.mark.parametrize("path", [path for path in OPEN if "soup" not in path.name], ids=file_name)
def test_dirty_meshes_against_solid_angles(path, tmp_path):
    """The soup is left out: its triangles are random and share no corner, so they outline no solid."""
    reference = tool("reference")
    corners = reference.triangles(path)
    if path.name == "misc-two-solids-ascii.stl":
        # Its faces are wound at random, so their solid angles would say nothing.
        corners = wound_outward(corners)
    points = np.random.default_rng(0).uniform(corners.min(axis=(0, 1)), corners.max(axis=(0, 1)), (600, 3))
    winding, found = abs(reference.winding(corners, points)), labels(path, points, tmp_path)
    clear = (winding < 0.2) | (winding > 0.8)
    assert clear.sum() > 300 and (found[clear] != (winding[clear] > 0.5)).mean() < 0.01


@pytest.mark.parametrize(
    ("name", "size", "union"),
    [
        ("sphere", 4, None),
        ("blob", 5, None),
        ("cylinder", 10000, None),
        ("cone", 10000, None),
        ("tilted_rod", 1000, None),
        ("tilted_cube", 4, None),
        ("blocks", 6, None),
        ("checker", 6, None),
        ("stairs", 31, 16),
        ("pile", 30, "manifold"),
        ("onion", 4, None),
        ("far", 4, None),
    ],
)
def test_hard_shapes(name, size, union, tmp_path):
    import manifold3d

    points, faces = tool("shapes").SHAPES[name](size)
    mesh, model = shapes.write_mesh(tmp_path / "in.off", (points, faces)), tmp_path / "out.bsp"
    if union == "manifold":
        parts = manifold3d.Manifold(manifold3d.Mesh64(points, faces.astype(np.uint64))).decompose()
        union = manifold3d.Manifold.batch_boolean(parts, manifold3d.OpType.Add).volume()
    exact = tool("reference").mass_properties(points[faces])
    result = report("convert", mesh, "-o", model)
    assert_balanced(result)
    assert result["nodes"] <= 8 * len(faces) and result["warnings"] == []
    assert report("info", model)["volume"] == pytest.approx(union or exact["volume"], rel=1e-12)
    run("export", model, "--cells", "-o", tmp_path / "cells.obj")
    assert math.fsum(mesh_volume(p, fans(f)) for p, f in read_obj_groups(tmp_path / "cells.obj")) == pytest.approx(
        union or exact["volume"], rel=1e-9
    )
    assert_exact_labels(model, points[faces], tmp_path, 24)
    if union is None:
        assert np.array(report("inertia", mesh)["inertia"]) == pytest.approx(
            np.array(exact["inertia"]), abs=1e-12 * np.max(exact["inertia"])
        )
