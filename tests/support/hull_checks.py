import numpy as np


def points_in(vertices, faces, count):
    """Of a convex hull: its vertices, and points on its faces and within it."""
    rng = np.random.default_rng(0)
    corners = vertices[faces]
    areas = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1)
    chosen = corners[rng.choice(len(faces), count, p=areas / areas.sum())]
    on = chosen[:, 0] + np.einsum("nk,nkc->nc", rng.dirichlet([1, 1, 1], count), chosen - chosen[:, :1])
    return np.vstack([vertices, on, on + rng.random((count, 1)) * (on[::-1] - on)])
