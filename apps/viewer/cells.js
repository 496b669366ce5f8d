// Unpacks the cells that page.cpp wrote, and turns them into arrays to draw.

/** Position, normal, cell centre and colour. */
const FLOATS_PER_VERTEX = 12;
const IN_COLOURS = [0x4f86c6, 0x5cb8a5, 0x9d8fd6, 0x7fb7e6, 0xd97b93, 0x8cc472, 0x3f9bb5, 0xc9d4e6, 0x6f7fd0];
const FUZZY_COLOUR = 0xf4a93a;
const SOLID_COLOUR = 0x7fa6d6;
const CAP_COLOUR = 0xe0409a;

const subtract = (a, b) => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
const scaled = (s, a) => [s * a[0], s * a[1], s * a[2]];
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const unit = (a) => scaled(1 / (Math.hypot(...a) || 1), a);
const mean = (points) => [0, 1, 2].map((k) => points.reduce((sum, p) => sum + p[k], 0) / points.length);
const rgb = (colour) => [colour >> 16, (colour >> 8) & 255, colour & 255].map((c) => c / 255);

function unpackCells(buffer) {
  const data = new DataView(buffer);
  let at = 0;
  const word = () => data.getUint16((at += 2) - 2, true);
  const float = () => data.getFloat32((at += 4) - 4, true);
  const list = (item) => Array.from({length: word()}, item);
  const cells = [];
  while (at < data.byteLength) {
    const [kind, level] = [word(), word()];
    const points = list(() => [float(), float(), float()]);
    const faces = list(() => list(word));
    const centre = mean(points);
    // By its place, so that a cell keeps its colour when it is sent again.
    const pick = (Math.imul(Math.round(dot(centre, [7e6, 5e6, 3e6])), 2654435761) >>> 16) % IN_COLOURS.length;
    cells.push({
      points, faces, fuzzy: kind !== 0, centre, colour: rgb(kind === 0 ? IN_COLOURS[pick] : FUZZY_COLOUR),
      isAt: (shown) => (kind === 2 ? shown === level : shown >= level),
    });
  }
  return cells;
}

/** From green for a hull that fits, through yellow, to red for the widest gap. */
function hullCells(pieces) {
  const ramp = [0x2e9e6b, 0xf2d13c, 0xd7302a].map(rgb);
  return pieces.map(({points, faces, share}) => {
    const step = share < 0.5 ? 0 : 1;
    const colour = ramp[step].map((c, k) => c + (2 * share - step) * (ramp[step + 1][k] - c));
    return {points, faces, centre: mean(points), colour};
  });
}

/** Polygons, as indexed triangles and lines. */
class Batch {
  vertices = [];
  triangles = [];
  lines = [];

  add(cell, polygon) {
    let normal = [0, 0, 0];
    const first = this.vertices.length / FLOATS_PER_VERTEX;
    for (let k = 2; k < polygon.length; ++k) {
      normal = subtract(normal, cross(subtract(polygon[k], polygon[0]), subtract(polygon[k - 1], polygon[0])));
      this.triangles.push(first, first + k - 1, first + k);
    }
    normal = unit(normal);
    polygon.forEach((point, k) => {
      this.vertices.push(...point, ...normal, ...cell.centre, ...cell.colour);
      this.lines.push(first + k, first + ((k + 1) % polygon.length));
    });
  }
}

function facesOf(cells) {
  const batch = new Batch();
  for (const cell of cells) {
    for (const face of cell.faces) batch.add(cell, face.map((index) => cell.points[index]));
  }
  return batch;
}

/** From three corners each. */
function capsOf(corners) {
  const batch = new Batch();
  for (let i = 0; i < corners.length; i += 3) batch.add({centre: [0, 0, 0], colour: rgb(CAP_COLOUR)}, corners.slice(i, i + 3));
  return batch;
}

/** Where the section plane passes through the exploded cells, so that they look solid. */
function sectionOf(cells, section, explode) {
  const batch = new Batch();
  const [u, v] = [(section.axis + 1) % 3, (section.axis + 2) % 3];
  for (const cell of cells) {
    const heights = cell.points.map((p) => p[section.axis] + explode * cell.centre[section.axis] - section.offset);
    if (!heights.some((h) => h > 0) || !heights.some((h) => h <= 0)) continue;
    const outline = [];
    for (const face of cell.faces) {
      face.forEach((a, k) => {
        const b = face[(k + 1) % face.length];
        if (heights[a] > 0 || heights[b] <= 0) return;
        const share = heights[a] / (heights[a] - heights[b]);
        outline.push(cell.points[a].map((c, axis) => c + share * (cell.points[b][axis] - c)));
      });
    }
    const middle = mean(outline);
    const angle = (p) => Math.atan2(p[v] - middle[v], p[u] - middle[u]);
    batch.add(cell, outline.sort((a, b) => angle(a) - angle(b)));
  }
  return batch;
}

/** Three square rods through the centroid. */
function rodsOf(frame) {
  const batch = new Batch();
  frame.axes.forEach((axis, i) => {
    const rod = {centre: [0, 0, 0], colour: rgb([0xe02d2d, 0x1fa33c, 0x2255ee][i])};
    const [u, v] = [frame.axes[(i + 1) % 3], frame.axes[(i + 2) % 3]];
    const corner = (k, end) => frame.centre.map((c, j) =>
      c + end * frame.reach[i] * axis[j] + 0.007 * (Math.cos(k * Math.PI / 2) * u[j] + Math.sin(k * Math.PI / 2) * v[j]));
    for (let k = 0; k < 4; ++k) batch.add(rod, [corner(k, -1), corner(k + 1, -1), corner(k + 1, 1), corner(k, 1)]);
  });
  return batch;
}
