// Cuts the tree's cells, finest where they look largest, and turns them into arrays to draw.

/** Position, normal, cell centre and colour. */
const FLOATS_PER_VERTEX = 12;
const IN_COLOURS = [0x4f86c6, 0x5cb8a5, 0x9d8fd6, 0x7fb7e6, 0xd97b93, 0x8cc472, 0x3f9bb5, 0xc9d4e6, 0x6f7fd0];
const FUZZY_COLOUR = 0xf4a93a;
const SOLID_COLOUR = 0x7fa6d6;
const CUT_COLOUR = 0xd9826b;
const CAP_COLOUR = 0xe0409a;

const subtract = (a, b) => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
const scaled = (s, a) => [s * a[0], s * a[1], s * a[2]];
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const unit = (a) => scaled(1 / (Math.hypot(...a) || 1), a);
const mean = (points) => [0, 1, 2].map((k) => points.reduce((sum, p) => sum + p[k], 0) / points.length);
const rgb = (colour) => [colour >> 16, (colour >> 8) & 255, colour & 255].map((c) => c / 255);

function boxShape(low, high) {
  const points = [0, 1, 2, 3, 4, 5, 6, 7].map((corner) => low.map((c, k) => ((corner >> k) & 1 ? high[k] : c)));
  return {points, faces: [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]]};
}

/** The part of a convex shape whose points have positive heights. Null if there is none. */
function partOf(shape, heights) {
  const points = [];
  const places = heights.map((height, i) => (height > 0 ? points.push(shape.points[i]) - 1 : -1));
  if (points.length === 0 || points.length === heights.length) return points.length ? shape : null;
  const [faces, crossings, nextOnCap] = [[], new Map(), new Map()];
  const crossing = (kept, lost) => {
    const key = kept * heights.length + lost;
    const [a, b, share] = [shape.points[kept], shape.points[lost], heights[kept] / (heights[kept] - heights[lost])];
    if (!crossings.has(key)) crossings.set(key, points.push([a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])]) - 1);
    return crossings.get(key);
  };
  for (const face of shape.faces) {
    const start = face.findIndex((point) => places[point] >= 0);
    if (start < 0) continue;
    const outline = [];
    for (let k = 0; k < face.length; ++k) {
      const a = face[(start + k) % face.length], b = face[(start + k + 1) % face.length];
      if (places[a] >= 0) outline.push(places[a]);
      if (places[a] >= 0 && places[b] < 0) outline.push(crossing(a, b));
      if (places[a] < 0 && places[b] >= 0) {
        nextOnCap.set(crossing(b, a), outline.at(-1));
        outline.push(crossing(b, a));
      }
    }
    faces.push(outline);
  }
  for (let [point] of nextOnCap) {
    const cap = faces[faces.push([]) - 1];
    for (let next; (next = nextOnCap.get(point)) !== undefined; point = next) nextOnCap.delete(cap[cap.push(point) - 1]);
  }
  return {points, faces};
}

function volumeOf({points, faces}) {
  let sum = 0;
  for (const face of faces) {
    const arms = face.map((point) => subtract(points[point], points[0]));
    for (let k = 2; k < arms.length; ++k) sum += dot(arms[0], cross(arms[k - 1], arms[k]));
  }
  return sum / 6;
}

/** Gives its items back by falling size. */
class LargestFirst {
  items = [];

  push(item) {
    let at = this.items.length;
    for (; at > 0 && this.items[(at - 1) >> 1].size < item.size; at = (at - 1) >> 1) this.items[at] = this.items[(at - 1) >> 1];
    this.items[at] = item;
  }

  pop() {
    const [items, top, last] = [this.items, this.items[0], this.items.pop()];
    let at = 0;
    for (let child; (child = 2 * at + 1) < items.length; at = child) {
      if (items[child + 1]?.size > items[child].size) ++child;
      if (items[child].size <= last.size) break;
      items[at] = items[child];
    }
    if (items.length) items[at] = last;
    return top;
  }
}

/** One search for the cells that a view needs. It decodes only the grafts that it reaches. */
class CellSearch {
  open = new LargestFirst();
  final = [];
  deepestLevel = 0;
  /** By the leaf that each replaces: the rows of the chunks that were opened, and the roots that were decoded. */
  rows = new Map();
  roots = new Map();

  constructor(model, view, lastLevel, mostCells) {
    Object.assign(this, {model, view, lastLevel, mostCells, frame: model.frame});
    this.add(boxShape(this.placed(model.header.low), this.placed(model.header.high)), {kind: FUZZY, leaf: 0}, 0);
  }

  placed(point) { return scaled(1 / this.frame.radius, subtract(point, this.frame.centre)); }

  add(shape, link, level) {
    const centre = mean(shape.points);
    const radius = Math.sqrt(shape.points.reduce((most, p) => Math.max(most, (p[0] - centre[0]) ** 2 + (p[1] - centre[1]) ** 2 + (p[2] - centre[2]) ** 2), 0));
    const size = apparentSize(scaled(1 + this.view.explode, centre), radius, this.view);
    // By its place, so that a cell keeps its colour from one search to the next.
    const pick = (Math.imul(Math.round(dot(centre, [7e6, 5e6, 3e6])), 2654435761) >>> 16) % IN_COLOURS.length;
    const fuzzy = link.kind !== IN;
    const cell = {points: shape.points, faces: shape.faces, link, level, centre, fuzzy, isInView: size > 0, size: size || 1e-9 * radius, colour: rgb(fuzzy ? FUZZY_COLOUR : IN_COLOURS[pick])};
    const canRefine = link.kind === NODE || (link.kind === FUZZY && this.model.chunkOfLeaf[link.leaf] > 0);
    (canRefine && level < this.lastLevel ? this.open : this.final).push(cell);
    this.deepestLevel = Math.max(this.deepestLevel, level);
  }

  async replacementOf(leaf) {
    if (!this.rows.has(leaf)) {
      const index = this.model.chunkOfLeaf[leaf] - 1;
      // The stream is in about the order of this search, so the chunks that follow are likely to be next.
      if (!this.model.cache.has(this.model.chunks[index])) await this.model.fetchChunks(this.model.chunks.slice(index, index + 3));
      for (const row of this.model.graftsOf(this.model.chunks[index])) for (const target of row.targets) this.rows.set(target, row);
    }
    if (!this.roots.has(leaf)) {
      const {data, targets, firstLeaf} = this.rows.get(leaf);
      readGraft(data, targets.length, firstLeaf, this.model.header).forEach((root, i) => this.roots.set(targets[i], root));
    }
    return this.roots.get(leaf);
  }

  /** Takes one cell down a level. */
  refine(cell, first) {
    for (const pending = [[cell, first]]; pending.length;) {
      const [shape, link] = pending.pop();
      if (!shape || link.kind === OUT) continue;
      if (link.kind !== NODE || (link.startsLevel && link !== first)) {
        this.add(shape, link, cell.level + 1);
        continue;
      }
      const [normal, offset] = [link.normal, dot(link.normal, this.placed(link.origin))];
      const heights = shape.points.map((point) => dot(normal, point) - offset);
      if (link.children[1].kind !== OUT) pending.push([partOf(shape, heights), link.children[1]]);
      if (link.children[0].kind !== OUT) pending.push([partOf(shape, heights.map((height) => -height)), link.children[0]]);
    }
  }

  get cells() { return [...this.final, ...this.open.items]; }
  /** Whether another view could need other cells. */
  get isLimited() { return this.open.items.length > 0; }

  /** Works for about this long. Returns false once it has finished. */
  async advance(milliseconds) {
    const end = performance.now() + milliseconds;
    while (this.isLimited && this.final.length + this.open.items.length < this.mostCells) {
      if (performance.now() > end) return true;
      const cell = this.open.pop();
      this.refine(cell, cell.link.kind === FUZZY ? await this.replacementOf(cell.link.leaf) : cell.link);
    }
    return false;
  }
}

/** From green for a hull that fits, through yellow, to red for the widest gap. */
function hullCells(pieces, placed) {
  const ramp = [0x2e9e6b, 0xf2d13c, 0xd7302a].map(rgb);
  return pieces.map(({points, faces, share}) => {
    const step = share < 0.5 ? 0 : 1;
    const colour = ramp[step].map((c, k) => c + (2 * share - step) * (ramp[step + 1][k] - c));
    return {points: points.map(placed), faces, centre: placed(mean(points)), colour};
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

function capsOf(triangles) {
  const batch = new Batch();
  for (const corners of triangles) batch.add({centre: [0, 0, 0], colour: rgb(CAP_COLOUR)}, corners);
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

/** A square in the section plane that is wider than the model. */
function sheetOf({axis, offset}) {
  const batch = new Batch();
  const corner = ([u, v]) => [0, 1, 2].map((k) => [offset, u, v][(k + 3 - axis) % 3]);
  batch.add({centre: [0, 0, 0], colour: rgb(CUT_COLOUR)}, [[-1, -1], [1, -1], [1, 1], [-1, 1]].map(corner));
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
