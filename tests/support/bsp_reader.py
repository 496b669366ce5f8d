"""A reader of .bsp version 2 that follows docs/file-format.md, and shares no code with the library."""

import math
import struct
from dataclasses import dataclass, field
from fractions import Fraction

import xxhash

OUT, IN, FUZZY, NODE = range(4)


def signed(number):
    return -(number + 1) // 2 if number % 2 else number // 2


def wrapped(number):
    return (number + 2**63) % 2**64 - 2**63


class Bytes:
    def __init__(self, data):
        self.data, self.at = data, 0

    def take(self, count):
        self.at += count
        assert self.at <= len(self.data)
        return self.data[self.at - count : self.at]

    def unpack(self, form):
        return struct.unpack("<" + form, self.take(struct.calcsize("<" + form)))

    def array(self, form):
        return self.unpack(f"{self.unpack('Q')[0]}{form}")

    def varint(self):
        byte = self.take(1)[0]
        return byte if byte < 128 else byte - 128 + 128 * self.varint()

    def rest(self):
        return self.take(len(self.data) - self.at)


class Bits:
    def __init__(self, data):
        self.data, self.at = data, 0

    def take(self, count):
        start, self.at = self.at, self.at + count
        assert self.at <= 8 * len(self.data)
        return int.from_bytes(self.data[start // 8 : self.at // 8 + 1], "little") >> start % 8 & (1 << count) - 1

    def real(self, count):
        return struct.unpack("<f" if count == 32 else "<d", self.take(count).to_bytes(count // 8, "little"))[0]

    def series(self, width):
        """Returns a function that reads the next number of a new series."""
        state = 4 * width

        def number():
            nonlocal state
            zeros = 0
            while not self.take(1):
                zeros += 1
            size = state // 4 - zeros - 1 if self.take(1) else state // 4 + zeros
            state += size - state // 4
            return size and 1 << size - 1 | self.take(size - 1)

        return number


def coordinate(kind, integer):
    if kind < 23:
        return float(integer) / 10.0**kind
    size = struct.unpack("<f", struct.pack("<I", abs(integer)))[0] if kind == 23 else None
    return math.copysign(struct.unpack("<d", struct.pack("<Q", abs(integer)))[0] if size is None else size, integer)


def read_axis(bits, predictors):
    kind, first, later = bits.take(5), bits.series(20), bits.series(14)
    integers, values = [], []
    for v, predictor in enumerate(predictors):
        integer, value = (integers[predictor], values[predictor]) if v else (0, 0.0)
        if not bits.take(1):
            step = signed(later() if v else first())
            integer = wrapped(integer + step)
            value = coordinate(kind, integer) if step else bits.real(64)
        integers.append(integer)
        values.append(value)
    return values


def read_mesh(bits, common_maps=()):
    """Returns the triangles, each as three points, and the numbers of the first ones."""
    count, numbered = bits.series(0)(), bits.series(0)()
    faces, gap = [-1], bits.series(4)
    for _ in range(numbered):
        faces.append((faces[-1] + (1 if bits.take(1) else signed(gap()))) % 2**32)
    triangles, predictors, back = [], [], bits.series(3)
    for _ in range(count):
        known, triangle = len(predictors), []
        for _ in range(3):
            tag = bits.take(2)
            if tag < 3:
                triangle.append(triangles[-1][tag])
            elif bits.take(1):
                predictors.append(triangle[-1] if triangle else None)
                triangle.append(len(predictors) - 1)
            else:
                triangle.append(len(predictors) - 1 - back())
        if triangle[0] == known:
            predictors[known] = next((v for v in triangle[1:] if v < known), max(known - 1, 0))
        triangles.append(triangle)
    if not triangles:
        return [], []
    number = bits.series(0)
    maps = []
    for _ in range(number()):
        spelled_out = (float(form) if (form := bits.take(2)) < 2 else bits.real(32 * form - 32) for _ in range(12))
        maps.append(common_maps[common - 1] if (common := number()) else list(spelled_out))
    choices = []
    for v, predictor in enumerate(predictors):
        choices.append(maps and ((choices[predictor] if v else 1) if bits.take(1) else number()))
    points = []
    for choice, (x, y, z) in zip(
        choices, zip(*(read_axis(bits, predictors) for _ in range(3)), strict=True), strict=False
    ):
        m = choice and maps[choice - 1]
        placed = (m[3 * k] * x + m[3 * k + 1] * y + m[3 * k + 2] * z + m[9 + k] for k in range(3))
        points.append(tuple(placed) if m else (x, y, z))
    return [[points[v] for v in triangle] for triangle in triangles], faces[1:]


def free_planes(bits, low, high):
    """Yields the point and the normal of each of a graft's free planes, when it is asked for the next."""
    size = math.frexp(max(b - a for a, b in zip(low, high, strict=True)))[1] - 1
    point = [(a + b) / 2 for a, b in zip(low, high, strict=True)]
    exponents = [size - 4, size - 11]
    shifts, multiples = [bits.series(1), bits.series(1)], [bits.series(2), bits.series(8)]
    while True:
        steep, digits, normal = bits.take(2), bits.take(4), [0.0] * 3
        if digits == 15:
            normal = [bits.real(32) for _ in range(3)]
        else:
            normal[steep] = -1.0 if bits.take(1) else 1.0
            for k in (steep + 1, steep + 2):
                normal[k % 3] = bits.take(digits + 2) / 2**digits - 1
        for k in range(3):
            which = int(k == steep)
            exponents[which] += signed(shifts[which]())
            guess = int(math.ldexp(point[k], -exponents[which]))
            multiple = wrapped((guess if abs(guess) < 2**62 else 0) + signed(multiples[which]()))
            point[k] = math.ldexp(multiple, exponents[which])
        yield tuple(point), tuple(normal)


def exact_plane(corners):
    a, b, c = ([Fraction(x) for x in corner] for corner in corners)
    u, v = ([q[k] - a[k] for k in range(3)] for q in (b, c))
    return a, [u[k - 2] * v[k - 1] - u[k - 1] * v[k - 2] for k in range(3)]


@dataclass
class Cell:
    """A leaf, until a graft makes it a node."""

    kind: int = FUZZY
    starts_level: bool = False
    corners: list | None = None
    plane: tuple | None = None
    children: list = field(default_factory=list)


def read_table(data):
    rows, target = [], 0
    for _ in range(data.varint()):
        row = dict(zip(("roots", "fuzzy", "bytes", "triangles"), [data.varint() for _ in range(4)], strict=True))
        row["box"] = data.unpack("6H") if row["triangles"] else None
        row["targets"] = [target := target + signed(data.varint()) for _ in range(row["roots"])]
        rows.append(row)
    return rows


def chunks_of(data):
    """The kind, offset and payload of each whole chunk."""
    at = 12
    while at + 32 <= len(data) and (end := at + 32 + struct.unpack_from("<Q", data, at + 8)[0]) <= len(data):
        yield data[at : at + 4].decode(), at, data[at + 32 : end]
        at = end


def with_new_checksums(data):
    """A sound file comes back as it was."""
    pieces = [data[:12]]
    for place, (_, at, payload) in enumerate(chunks_of(data)):
        frame = data[at : at + 16] + struct.pack("<Q", xxhash.xxh64_intdigest(payload, place))
        pieces += [frame, struct.pack("<Q", xxhash.xxh64_intdigest(frame, place)), payload]
    return b"".join(pieces)


class Model:
    def __init__(self, data):
        assert data[:12] == b"\x89EBSP\r\n\x1a\x02\0\0\0"
        self.leaves = [Cell()]
        self.triangles, self.faces, self.rows, self.previews, self.operands = [], [], [], [], []
        self.names, self.runs, self.index, self.sums, self.nodes = [], [], [], (), 0
        for kind, _, payload in chunks_of(data):
            if read := getattr(self, "read_" + kind.lower(), None):
                read(Bytes(payload))

    def read_head(self, data):
        self.low, self.high = data.unpack("3d"), data.unpack("3d")
        self.triangle_count, self.area, self.fill, self.up_axis = data.unpack("QdBB")
        self.maps = [data.unpack("12d") for _ in range(data.unpack("Q")[0])]
        self.operand_starts, self.units = data.array("I"), data.rest().decode()

    read_mend = read_head

    def read_prev(self, data):
        *origin, step = data.unpack("4d")
        triangles, runs = read_mesh(Bits(data.rest()))
        self.previews.append(
            ([[[o + step * x for o, x in zip(origin, p, strict=True)] for p in t] for t in triangles], runs)
        )

    def read_mesh(self, data):
        data.array("I")
        self.operands.append(read_mesh(Bits(data.rest()))[0])

    def read_part(self, data):
        name, end, part, colour = b"", 0, 0, (0, 0, 0, 0)
        for _ in range(data.varint()):
            name = name[: data.take(1)[0]] + data.take(data.varint())
            self.names.append(name.decode())
        while data.at < len(data.data):
            end += data.varint()
            change = data.varint()
            part += signed(change // 2)
            colour = data.unpack("4B") if change % 2 else colour
            self.runs.append((end, part, colour))

    def read_indx(self, data):
        offset = 0
        for _ in range(data.varint()):
            offset += data.varint()
            self.index.append((offset, data.varint(), read_table(Bytes(data.take(data.varint())))))
        self.sums = data.array("d")
        self.levels = [data.unpack("2d") for _ in range(data.unpack("Q")[0])]
        self.counts = data.unpack("5Q") if self.levels else None

    def read_tree(self, data):
        for row in read_table(data):
            before = len(self.leaves), len(self.triangles), self.nodes
            self.read_graft(Bits(data.take(row["bytes"])), [self.leaves[target] for target in row["targets"]])
            assert (len(self.leaves) - before[0], len(self.triangles) - before[1]) == (row["fuzzy"], row["triangles"])
            self.rows.append(row | {"nodes": self.nodes - before[2], "own": self.triangles[before[1] :]})

    def read_graft(self, bits, roots):
        triples, faces = read_mesh(bits, self.maps)
        self.triangles += triples[: len(faces)]
        self.faces += faces
        for root in roots:
            assert root.kind == FUZZY
            root.kind = NODE if bits.take(1) else bits.take(1)
        last, steps = [0, len(faces)], [bits.series(3), bits.series(3)]
        planes = free_planes(bits, self.low, self.high)
        pending = [root for root in reversed(roots) if root.kind == NODE]
        while pending:
            node, code = pending.pop(), bits.take(2)
            flags = (33, 35, 45, 47)[code] if code < 3 or not bits.take(1) else bits.take(6)
            node.starts_level, node.children = bool(flags & 16), [Cell(flags & 3), Cell(flags >> 2 & 3)]
            if flags & 32:
                which = bits.take(1)
                last[which] += signed(steps[which]())
                node.corners = triples[last[which]]
            else:
                node.plane = next(planes)
            self.nodes += 1
            self.leaves += [child for child in node.children if child.kind == FUZZY]
            pending += [child for child in reversed(node.children) if child.kind == NODE]
        assert 8 * len(bits.data) - bits.at < 8

    def kind_at(self, point):
        """In exact arithmetic, for a point on no plane."""
        cell = self.leaves[0]
        while cell.kind == NODE:
            origin, normal = cell.plane or exact_plane(cell.corners)
            height = sum(
                (Fraction(p) - Fraction(o)) * Fraction(n) for p, o, n in zip(point, origin, normal, strict=True)
            )
            cell = cell.children[height > 0]
        return cell.kind
