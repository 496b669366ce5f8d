"""What other tools ask of a mesh, decided in rational arithmetic where doubles cannot tell."""

from fractions import Fraction

import numpy as np
from scipy.sparse import coo_array, csgraph


def has_two_faces_on_every_edge(faces):
    edges = np.stack([faces, np.roll(faces, -1, axis=1)], axis=2).reshape(-1, 2).astype(np.int64)
    forward, backward = (np.sort(e[:, 0] << 32 | e[:, 1]) for e in (edges, edges[:, ::-1]))
    return np.array_equal(forward, backward) and len(np.unique(forward)) == len(forward)


def shell_count(points, faces):
    links = coo_array((np.ones(faces.size), (faces.ravel(), np.roll(faces, 1, axis=1).ravel())), [len(points)] * 2)
    return csgraph.connected_components(links, directed=False)[0]


def mesh_area(points, faces):
    edges = np.diff(points[faces], axis=1)
    return np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1).sum() / 2


def rational(triangle):
    return np.array([[Fraction(x) for x in corner] for corner in triangle.tolist()], object)


def interiors_meet(a, b):
    """Clips b to the prism over a, and looks at what is left."""
    a, polygon = rational(a), list(rational(b))
    normal = np.cross(a[1] - a[0], a[2] - a[0])
    heights = [normal @ (p - a[0]) for p in polygon]
    if any(heights) and not min(heights) < 0 < max(heights):
        return False
    inward = [(np.cross(normal, a[(k + 1) % 3] - a[k]), a[k]) for k in range(3)]
    for direction, origin in inward:
        values = [direction @ (p - origin) for p in polygon]
        if max(values) <= 0:
            return False
        clipped = []
        for p, q, u, v in zip(polygon, polygon[1:] + polygon[:1], values, values[1:] + values[:1], strict=True):
            clipped += [p] * (u >= 0) + ([p + u / (u - v) * (q - p)] if u * v < 0 else [])
        polygon = clipped
    left = [normal @ (p - a[0]) for p in polygon]
    return not any(heights) or min(left) < 0 < max(left)


def defects(points, faces):
    """The number of flat triangles, and of pairs whose interiors meet."""
    corners = points[faces]
    legs = corners[:, 1:] - corners[:, :1]
    normals, sizes = np.cross(legs[:, 0], legs[:, 1]), np.prod(abs(legs).sum(axis=2), axis=1)
    thin = [rational(t) for t in corners[abs(normals).max(axis=1, initial=0) <= 1e-14 * sizes]]
    count = sum(not np.cross(t[1] - t[0], t[2] - t[0]).any() for t in thin)
    if count:
        return count
    low, high = corners.min(axis=1), corners.max(axis=1)

    def is_to_one_side(own, others):
        offsets = corners[others] - corners[own][:, :1]
        shared = (corners[others][:, :, None] == corners[own][:, None]).all(axis=3).any(axis=2)
        heights = np.einsum("ijk,ik->ij", offsets, normals[own])
        doubt = 1e-14 * sizes[own][:, None] * abs(offsets).sum(axis=2)
        result = ~shared.all(axis=1) & (
            (shared | (heights > doubt)).all(axis=1) | (shared | (heights < -doubt)).all(axis=1)
        )
        for k in range(3):
            start, end = corners[own][:, k], corners[own][:, (k + 1) % 3]
            at_end = (corners[others] == start[:, None]).all(axis=2) | (corners[others] == end[:, None]).all(axis=2)
            offsets = corners[others] - start[:, None]
            beyond = np.einsum("ijk,ik->ij", offsets, np.cross(end - start, normals[own]))
            doubt = 1e-14 * (sizes[own] * abs(end - start).sum(axis=1))[:, None] * abs(offsets).sum(axis=2)
            result |= (at_end | (beyond > doubt)).all(axis=1)
        return result

    for i in range(len(faces)):
        others = i + 1 + np.flatnonzero((low[i + 1 :] <= high[i]).all(axis=1) & (high[i + 1 :] >= low[i]).all(axis=1))
        own = np.full(len(others), i)
        others = others[~is_to_one_side(own, others) & ~is_to_one_side(others, own)]
        count += sum(interiors_meet(corners[i], corners[j]) for j in others)
    return count
