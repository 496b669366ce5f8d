// The model's triangles: its preview at first, and then the true ones that the camera needs.

const MOST_TRIANGLES = 2_500_000;
/** Faces that meet at more than about 35 degrees have a crease between them. */
const CREASE_COSINE = 0.82;
/** A preview is rougher than its model, so only far sharper edges count there. */
const PREVIEW_CREASE_COSINE = 0.4;
/** Cells along each side of the grid that says where true triangles are still missing. */
const GRID = 64;

/** Numbers equal triples of words alike, from 0 in the order of their first use. */
function numberTriples(words) {
  const count = words.length / 3;
  const shift = Math.clz32(2 * count + 1);
  const [slots, numbers] = [new Int32Array(2 ** (32 - shift)).fill(-1), new Int32Array(count)];
  let next = 0;
  for (let i = 0; i < count; ++i) {
    const a = words[3 * i], b = words[3 * i + 1], c = words[3 * i + 2];
    let at = Math.imul(Math.imul(a ^ (a >>> 15), 0x2c1b3c6d) + Math.imul(b ^ (b >>> 13), 0x297a2d39) + c + (c >>> 16), 0x9e3779b1) >>> shift;
    for (let j; (j = 3 * slots[at]) >= 0 && (words[j] !== a || words[j + 1] !== b || words[j + 2] !== c);) at = (at + 1) & (slots.length - 1);
    numbers[i] = slots[at] < 0 ? ((slots[at] = i), next++) : numbers[slots[at]];
  }
  return {numbers, count: next};
}

/** Marks the triangles that lie back to back with a copy. Such sheets have no volume, so they are not in the solid. */
function findSheets(vertices) {
  const [sorted, turns] = [new Int32Array(vertices.length), new Int8Array(vertices.length / 3)];
  for (let i = 0; i < vertices.length; i += 3) {
    const a = vertices[i], b = vertices[i + 1], c = vertices[i + 2];
    sorted[i + 1] = a + b + c - (sorted[i] = Math.min(a, b, c)) - (sorted[i + 2] = Math.max(a, b, c));
    turns[i / 3] = (a < b) + (b < c) + (c < a) === 2 ? 1 : -1;
  }
  const {numbers, count} = numberTriples(sorted);
  const sums = new Int32Array(count);
  for (let t = 0; t < turns.length; ++t) sums[numbers[t]] += turns[t];
  return Uint8Array.from(turns.keys(), (t) => sums[numbers[t]] === 0);
}

/** For each corner, the mean normal of the faces around its vertex that are on its side of any crease. */
function cornerNormals(positions, {numbers, count}, isLeftOut, creaseCosine) {
  const [faces, starts] = [new Float32Array(4 * isLeftOut.length), new Int32Array(count + 2)];
  for (let t = 0, p = positions; t < isLeftOut.length; ++t) {
    const i = 9 * t;
    const ux = p[i + 3] - p[i], uy = p[i + 4] - p[i + 1], uz = p[i + 5] - p[i + 2];
    const vx = p[i + 6] - p[i], vy = p[i + 7] - p[i + 1], vz = p[i + 8] - p[i + 2];
    const x = uy * vz - uz * vy, y = uz * vx - ux * vz, z = ux * vy - uy * vx;
    const size = Math.sqrt(x * x + y * y + z * z) || 1e-30;
    faces[4 * t] = x / size, faces[4 * t + 1] = y / size, faces[4 * t + 2] = z / size;
    faces[4 * t + 3] = isLeftOut[t] ? 0 : size;
  }
  for (let i = 0; i < numbers.length; ++i) ++starts[numbers[i] + 2];
  for (let v = 2; v < starts.length; ++v) starts[v] += starts[v - 1];
  const around = new Int32Array(numbers.length);
  for (let i = 0; i < numbers.length; ++i) around[starts[numbers[i] + 1]++] = 4 * ((i / 3) | 0);
  const normals = new Int8Array(4 * numbers.length);
  for (let i = 0; i < numbers.length; ++i) {
    const own = 4 * ((i / 3) | 0), first = starts[numbers[i]], end = starts[numbers[i] + 1];
    const a = faces[own], b = faces[own + 1], c = faces[own + 2];
    let x = 1e-20 * a, y = 1e-20 * b, z = 1e-20 * c;
    // The hub of a large fan is only sampled.
    for (let j = first, stride = 1 + ((end - first) >> 5); j < end; j += stride) {
      const f = around[j];
      const weight = a * faces[f] + b * faces[f + 1] + c * faces[f + 2] > creaseCosine ? faces[f + 3] : 0;
      x += weight * faces[f], y += weight * faces[f + 1], z += weight * faces[f + 2];
    }
    const scale = 127 / Math.sqrt(x * x + y * y + z * z);
    normals[4 * i] = Math.round(scale * x), normals[4 * i + 1] = Math.round(scale * y), normals[4 * i + 2] = Math.round(scale * z);
  }
  return normals;
}

/** Joins soups into arrays to draw. `runOf` turns a soup's face number into a run of the model's parts. */
function shadedTriangles(soups, runOf, showsSheets, creaseCosine = CREASE_COSINE) {
  const total = soups.reduce((sum, soup) => sum + soup.faces.length, 0);
  const [positions, runs] = [new Float32Array(9 * total), new Uint32Array(3 * total)];
  let at = 0;
  for (const soup of soups) {
    positions.set(soup.positions, 3 * at);
    for (const face of soup.faces) runs[at] = runs[at + 1] = runs[at + 2] = runOf(face), at += 3;
  }
  const vertices = numberTriples(new Int32Array(positions.buffer));
  const isSheet = findSheets(vertices.numbers);
  const normals = cornerNormals(positions, vertices, showsSheets ? new Uint8Array(total) : isSheet, creaseCosine);
  let kept = 0;
  for (let t = 0; t < total; ++t) {
    if (isSheet[t] && !showsSheets) continue;
    if (kept++ === t) continue;
    for (const [array, size] of [[positions, 9], [normals, 12], [runs, 3]]) array.copyWithin(size * (kept - 1), size * t, size * (t + 1));
  }
  return {positions: positions.subarray(0, 9 * kept), normals: normals.subarray(0, 12 * kept), runs: runs.subarray(0, 3 * kept), hasSheets: isSheet.includes(1)};
}

/** The first triangles of a decoded mesh, as nine coordinates each in the unit ball. */
function soupOf({corners, points}, faces, {centre, radius}) {
  const positions = new Float32Array(9 * faces.length);
  for (let i = 0; i < positions.length; ++i) positions[i] = (points[3 * corners[(i / 3) | 0] + (i % 3)] - centre[i % 3]) / radius + 0;
  return {positions, faces};
}

class Surface {
  /** The soups of each chunk whose triangles are drawn. */
  loaded = new Map();
  /** The names of the renderer's layers that hold them. */
  layers = [];
  hasSheets = false;
  isComplete = false;

  /** `frame` is that of the model that the page is about, which may not be this one. */
  constructor(model, frame, renderer) {
    Object.assign(this, {model, frame, renderer});
  }

  get isAvailable() { return this.model.isWhole || (this.model.preview !== null && this.model.header.fill === 0); }
  get triangles() { return [...this.loaded.keys()].reduce((sum, chunk) => sum + chunk.triangles, 0); }

  /** From shares of the model's box to the unit ball. */
  placed(shares) {
    const {low, high} = this.model.header;
    return shares.map((share, k) => (low[k] + share * (high[k] - low[k]) - this.frame.centre[k]) / this.frame.radius);
  }

  /** The chunks to draw, the most needed first. Of a model that is too large, only those whose triangles can be seen. */
  wanted(view) {
    const fits = this.model.header.triangles <= MOST_TRIANGLES;
    const sides = subtract(this.placed([1, 1, 1]), this.placed([0, 0, 0]));
    const worth = ({box, triangles}) => {
      const radius = Math.hypot(...sides.map((side, k) => side * (box[k + 3] - box[k]))) / 2;
      const pixels = apparentSize(this.placed([0, 1, 2].map((k) => (box[k] + box[k + 3]) / 2)), radius, view) * view.pixels;
      return fits ? +(pixels > 0) : pixels ** 2 / triangles;
    };
    let total = 0;
    return this.model.chunks
      .filter((chunk) => chunk.triangles > 0 && (this.model.address || this.model.cache.has(chunk)))
      .map((chunk) => [chunk.boxes.reduce((most, box) => Math.max(most, worth(box)), 0), chunk])
      .filter(([value]) => fits || value > 3)
      .sort((a, b) => b[0] - a[0])
      .map(([, chunk]) => chunk)
      .filter((chunk) => (total += chunk.triangles) <= MOST_TRIANGLES);
  }

  runOf = (face) => {
    const runs = this.model.parts?.runs ?? [];
    let [low, high] = [0, runs.length];
    while (low < high) runs[(low + high) >> 1].end <= face ? (low = ((low + high) >> 1) + 1) : (high = (low + high) >> 1);
    return low;
  };

  addLayer(soups) {
    const triangles = shadedTriangles(soups, this.runOf, this.showsSheets);
    this.hasSheets ||= triangles.hasSheets;
    this.renderer.uploadTriangles(this.layers[this.layers.push(`true ${this.layers.length}`) - 1], triangles);
  }

  /** Shades all triangles together, so that no seam shows between pieces that arrived apart. */
  rebuild() {
    for (const name of this.layers.splice(0)) this.renderer.remove(name);
    this.addLayer([...this.loaded.values()].flat());
    this.shadedParts = this.model.parts;
    this.hasSeams = false;
  }

  /** Tells the renderer where the preview must still stand in. */
  markMissing() {
    const missing = this.model.chunks.filter((chunk) => chunk.triangles > 0 && !this.loaded.has(chunk));
    this.isComplete = this.model.isWhole && missing.length === 0;
    const cells = new Uint8Array(GRID ** 3).fill(this.model.isWhole ? 0 : 255);
    const span = (box, k) => [Math.max(Math.floor(GRID * box[k] - 0.5), 0), Math.min(Math.ceil(GRID * box[k + 3] + 0.5), GRID)];
    for (const {box} of missing.flatMap((chunk) => chunk.boxes)) {
      const [xs, ys, zs] = [span(box, 0), span(box, 1), span(box, 2)];
      for (let z = zs[0]; z < zs[1]; ++z) {
        for (let y = ys[0]; y < ys[1]; ++y) cells.fill(255, GRID * (GRID * z + y) + xs[0], GRID * (GRID * z + y) + xs[1]);
      }
    }
    this.renderer.uploadMissing(cells, this.placed([0, 0, 0]), this.placed([1, 1, 1]));
  }

  showPreview() {
    const preview = this.model.preview;
    if (!preview || preview === this.shownPreview) return;
    this.shownPreview = preview;
    const runs = preview.faces.length ? preview.faces : new Uint32Array(preview.corners.length / 3);
    this.renderer.uploadTriangles("preview", shadedTriangles([soupOf(preview, runs, this.frame)], (run) => run, true, PREVIEW_CREASE_COSINE));
    if (this.loaded.size === 0) this.renderer.uploadMissing(new Uint8Array(GRID ** 3).fill(255), [-1, -1, -1], [1, 1, 1]);
  }

  /** Takes one step towards what this view needs. Returns false if there was nothing to do. */
  async advance(view, showsSheets) {
    const wanted = this.isAvailable ? this.wanted(view) : [];
    const absent = wanted.filter((chunk) => !this.loaded.has(chunk));
    // Each step is followed by a repaint, which takes longer the more there is.
    const next = this.model.address ? absent.slice(0, 12 + this.loaded.size / 2) : absent;
    const isStale = showsSheets !== this.showsSheets || this.shadedParts !== this.model.parts;
    this.showsSheets = showsSheets;
    if (next.length === 0) {
      const hasWork = isStale || (this.hasSeams && this.model.hasEnded);
      if (hasWork) this.rebuild();
      if (hasWork || this.isComplete !== this.model.isWhole) this.markMissing();
      return hasWork;
    }
    await this.model.fetchChunks(next);
    for (const chunk of next) {
      const meshes = this.model.graftsOf(chunk).filter((row) => row.triangles).map((row) => readMesh(new Bits(row.data), this.model.header.maps));
      this.loaded.set(chunk, meshes.map((mesh) => soupOf(mesh, mesh.faces, this.frame)));
    }
    const isFull = this.triangles > MOST_TRIANGLES;
    const kept = new Set(wanted);
    for (const chunk of this.loaded.keys()) if (isFull && !kept.has(chunk)) this.loaded.delete(chunk);
    if (isFull || isStale) {
      this.rebuild();
    } else {
      this.addLayer(next.flatMap((chunk) => this.loaded.get(chunk)));
      this.hasSeams = this.layers.length > 1;
    }
    this.markMissing();
    return true;
  }
}
