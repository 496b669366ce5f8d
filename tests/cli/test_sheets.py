"""Open surfaces: caps on rims that are not flat, and walls of a thickness."""

import math
from itertools import pairwise

import numpy as np
import pytest

import eulerbsp
import shapes
from eulerbsp import Solid
from support import refusal, report, volume

pytestmark = pytest.mark.filterwarnings("ignore::eulerbsp.RepairWarning")


def band(profile, sides, ripple=lambda ring, angles: 0):
    """The surface of revolution through radii and heights, without ends. It faces outward where it rises."""
    angles = np.arange(sides) * 2 * np.pi / sides
    rings = [
        np.column_stack([r * np.cos(angles), r * np.sin(angles), z + ripple(i, angles) + 0 * angles])
        for i, (r, z) in enumerate(profile)
    ]
    at = np.arange((len(profile) - 1) * sides)
    beside = at - at % sides + (at + 1) % sides
    return np.vstack(rings), np.vstack(
        [np.column_stack([at, beside, beside + sides]), np.column_stack([at, beside + sides, at + sides])]
    )


@pytest.mark.parametrize("sides", [24, 199, 700])
@pytest.mark.parametrize(("bore", "rag"), [(0.8, 0.01), (0.95, 0.08), (0.3, 0.05)])
def test_a_ragged_pipe_keeps_its_bore(sides, bore, rag):
    def ripple(ring, angles):
        return rag * np.sin((3 + ring) * angles + bore)

    walls = shapes.joined([band([(1, 0), (1, 2)], sides, ripple), band([(bore, 2), (bore, 0)], sides, ripple)])
    solid = Solid(*shapes.turned(walls, sides))
    assert solid.volume == pytest.approx(sides * math.sin(2 * math.pi / sides) * (1 - bore**2), rel=0.02)


@pytest.mark.parametrize(
    "profile", [[(1, 0), (0.4, 0.3)], [(1, 0), (0.9, 3)], [(1, 0), (1, 0.2), (0.8, 0.4), (0.2, 0.45)]]
)
def test_the_two_rims_of_one_wall_are_capped_apart(profile):
    solid = Solid(*band(profile, 90, lambda ring, angles: 0.01 * np.sin(4 * angles)))
    frusta = sum((w - z) * (r * r + r * s + s * s) for (r, z), (s, w) in pairwise(profile))
    assert solid.volume == pytest.approx(math.pi * frusta / 3, rel=0.05)


def test_the_cap_of_a_wavy_rim_does_not_jump_with_its_size():
    def capped(sides):
        return Solid(*band([(1, 0), (1, 1)], sides, lambda ring, angles: ring * 0.3 * np.sin(2 * angles))).volume

    assert [capped(sides) for sides in (401, 1000, 5000)] == pytest.approx([capped(399)] * 3, rel=5e-3)


CUP = (shapes.box((4, 4, 4))[0], np.array([f for f in shapes.box()[1] if shapes.box()[0][f, 2].min() == 0]))
CUP_VOLUME = 4.2**2 * 4.1 - 3.8**2 * 3.9


def test_a_cup_s_wall_is_centred_and_mitred():
    solid = Solid(*CUP, thickness=0.2, strict=True)
    assert solid.volume == pytest.approx(CUP_VOLUME, rel=1e-12)
    assert solid.contains([(2, 2, z) for z in (-0.11, -0.09, 0.09, 0.11)]).tolist() == [False, True, True, False]
    assert eulerbsp.mass_properties(*CUP, thickness=0.2).volume == pytest.approx(CUP_VOLUME)
    assert eulerbsp.hulls(*CUP, thickness=0.2).solid_volume == pytest.approx(CUP_VOLUME)
    assert Solid(*eulerbsp.repair(*CUP, thickness=0.2)).volume == pytest.approx(CUP_VOLUME)


def test_closed_bodies_stay_solid_and_two_sided_sheets_count_once():
    points, faces = shapes.box((2, 2, 2))
    fin = (np.array([(0, 0, 0), (0, 0, 2), (-3, 0, 2), (-3, 0, 0)]), np.array([(0, 1, 2), (0, 2, 3)]))
    assert Solid(*shapes.joined([(points, faces), fin]), thickness=0.1).volume == pytest.approx(8.6)
    assert Solid(*shapes.joined([fin, (fin[0], fin[1][:, ::-1])]), thickness=0.1).volume == pytest.approx(0.6)


def test_a_wall_that_is_thicker_than_its_bend_has_no_hollow():
    solid = Solid(*band([(0.1, 0), (0.1, 1)], 16), thickness=1)
    assert solid.volume == pytest.approx(16 * 0.6**2 * math.tan(math.pi / 16), rel=0.02)
    assert solid.contains(np.random.default_rng(0).uniform([-0.3, -0.3, 0.1], [0.3, 0.3, 0.9], (200, 3))).all()


def test_a_moebius_band_becomes_one_wall():
    angles = np.arange(60) * 2 * np.pi / 60
    points = [
        ((3 + s * np.cos(a / 2)) * np.cos(a), (3 + s * np.cos(a / 2)) * np.sin(a), s * np.sin(a / 2))
        for a in angles
        for s in (-0.3, 0.3)
    ]
    order = [*range(120), 1, 0]
    faces = [order[i : i + 3][:: 1 - 2 * (i % 2)] for i in range(120)]
    solid = Solid(points, faces, thickness=0.05)
    assert solid.volume == pytest.approx(6 * math.pi * 0.6 * 0.05, rel=0.02)


def test_every_command_takes_a_thickness_and_warnings_name_it(tmp_path):
    cup, out = shapes.write_mesh(tmp_path / "cup.stl", CUP), tmp_path / "out.bsp"
    (tmp_path / "scene.csg").write_text('load("cup.stl")')
    for words in (
        ["convert", cup],
        ["convert", cup, "--memory", "64M"],
        ["boolean", "union", cup, cup],
        ["csg", tmp_path / "scene.csg"],
    ):
        report(*words, "-o", out, "--thickness", 0.2)
        assert volume(out) == pytest.approx(CUP_VOLUME)
    assert [report(command, cup, "--thickness", 0.2)["volume"] for command in ("info", "inertia")] == pytest.approx(
        [CUP_VOLUME] * 2
    )
    assert "--thickness" in report("info", cup)["warnings"][0]
    assert "--thickness" in refusal("info", shapes.write_mesh(tmp_path / "flat.off", (CUP[0], CUP[1][:2])))
    assert "--thickness" in refusal("info", cup, "--thickness", 0, status=2)
