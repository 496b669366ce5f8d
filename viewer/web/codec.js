// Decodes the payloads of docs/file-format.md.

const [OUT, IN, FUZZY, NODE] = [0, 1, 2, 3];

function coordinate(kind, integer) {
  if (kind < 23) return Number(integer) / POWERS_OF_TEN[kind];
  const size = (kind === 23 ? asFloat32 : asFloat64)(integer < 0 ? -integer : integer);
  return integer < 0 ? -size : size;
}
const POWERS_OF_TEN = Array.from({length: 23}, (_, digits) => Number(`1e${digits}`));

function readAxis(bits, predictors, points, axis) {
  const [kind, first, later] = [bits.short(5), new Series(bits, 20), new Series(bits, 14)];
  const integers = new Array(predictors.length).fill(0);
  for (let v = 0; v < predictors.length; ++v) {
    integers[v] = integers[predictors[v]];
    points[3 * v + axis] = points[3 * predictors[v] + axis];
    if (bits.short(1)) continue;
    const step = signed((v ? later : first).next());
    points[3 * v + axis] = step ? coordinate(kind, (integers[v] = wideSum(integers[v], step))) : asFloat64(bits.take(64));
  }
}

/** Fills in `corners`, and returns for each vertex the earlier one that predicts it. */
function readCorners(bits, corners) {
  const [predictors, back] = [[], new Series(bits, 3)];
  for (let t = 0; t < corners.length; t += 3) {
    const known = predictors.length;
    for (let i = t; i < t + 3; ++i) {
      const tag = bits.short(2);
      if (tag < 3) corners[i] = corners[t - 3 + tag];
      else corners[i] = bits.short(1) ? predictors.push(corners[i - 1]) - 1 : predictors.length - 1 - Number(back.next());
      check(corners[i] < predictors.length);
    }
    if (corners[t] !== known) continue;
    predictors[known] = corners[t + 1] < known ? corners[t + 1] : corners[t + 2] < known ? corners[t + 2] : Math.max(known - 1, 0);
  }
  return predictors;
}

function readMesh(bits, commonMaps = []) {
  const corners = new Uint32Array(3 * bits.count());
  const [faces, gap] = [new Uint32Array(bits.count()), new Series(bits, 4)];
  check(3 * faces.length <= corners.length);
  for (let t = 0; t < faces.length; ++t) faces[t] = (t ? faces[t - 1] : -1) + (bits.short(1) ? 1 : Number(signed(gap.next())));
  const predictors = readCorners(bits, corners);
  const points = new Float64Array(3 * predictors.length);
  if (corners.length === 0) return {corners, faces, points};

  const numbers = new Series(bits, 0);
  const entry = (form) => (form < 2 ? form : form === 2 ? asFloat32(bits.take(32)) : asFloat64(bits.take(64)));
  const map = (number) => (number ? commonMaps[number - 1] : Array.from({length: 12}, () => entry(bits.short(2))));
  const maps = Array.from({length: bits.count(numbers)}, () => map(numbers.next()));
  const choices = new Uint32Array(maps.length ? predictors.length : 0).fill(1);
  for (let v = 0; v < choices.length; ++v) choices[v] = bits.short(1) ? choices[predictors[v]] : numbers.next();
  for (let axis = 0; axis < 3; ++axis) readAxis(bits, predictors, points, axis);
  choices.forEach((choice, v) => {
    const [m, x, y, z] = [maps[choice - 1], points[3 * v], points[3 * v + 1], points[3 * v + 2]];
    for (let k = 0; k < 3 && m; ++k) points[3 * v + k] = m[3 * k] * x + m[3 * k + 1] * y + m[3 * k + 2] * z + m[9 + k];
  });
  return {corners, faces, points};
}

/** Yields the point and the normal of each of a graft's free planes, when it is asked for the next. */
function* freePlanes(bits, {low, high}) {
  scratch.setFloat64(0, Math.max(...subtract(high, low)));
  const size = (scratch.getUint16(0) >> 4) - 1023;
  const point = low.map((c, k) => (c + high[k]) / 2);
  const series = [[size - 4, 2], [size - 11, 8]].map(([exponent, width]) =>
    ({exponent, shifts: new Series(bits, 1), multiples: new Series(bits, width)}));
  for (;;) {
    const [steep, digits, normal] = [bits.short(2), bits.short(4), [0, 0, 0]];
    if (digits === 15) {
      for (let k = 0; k < 3; ++k) normal[k] = asFloat32(bits.take(32));
    } else {
      normal[steep] = bits.short(1) ? -1 : 1;
      for (const k of [steep + 1, steep + 2]) normal[k % 3] = bits.short(digits + 2) / (1 << digits) - 1;
    }
    for (let k = 0; k < 3; ++k) {
      const own = series[+(k === steep)];
      own.exponent += Number(signed(own.shifts.next()));
      const power = asFloat64(BigInt(1023 + own.exponent) << 52n);
      const guess = Math.trunc(point[k] / power);
      point[k] = Number(wideSum(Math.abs(guess) < 2 ** 62 ? guess : 0, signed(own.multiples.next()))) * power;
    }
    yield [[...point], normal];
  }
}

/** Returns a cell for each root. A FUZZY one has its number, and a node has a plane and two children. */
function readGraft(bytes, rootCount, firstLeaf, header) {
  const bits = new Bits(bytes);
  const {corners, faces, points} = readMesh(bits, header.maps);
  const corner = (i) => Array.from(points.subarray(3 * corners[i], 3 * corners[i] + 3));
  const roots = Array.from({length: rootCount}, () => ({kind: bits.short(1) ? NODE : bits.short(1)}));
  const [last, steps, planes] = [[0, faces.length], [new Series(bits, 3), new Series(bits, 3)], freePlanes(bits, header)];
  for (const pending = roots.filter((root) => root.kind === NODE).reverse(); pending.length;) {
    const [node, code] = [pending.pop(), bits.short(2)];
    const flags = code < 3 || !bits.short(1) ? [33, 35, 45, 47][code] : bits.short(6);
    if (flags & 32) {
      const which = bits.short(1);
      const first = 3 * (last[which] += Number(signed(steps[which].next())));
      node.origin = corner(first);
      node.normal = cross(subtract(corner(first + 1), node.origin), subtract(corner(first + 2), node.origin));
    } else {
      [node.origin, node.normal] = planes.next().value;
    }
    node.startsLevel = (flags & 16) !== 0;
    node.children = [flags & 3, (flags >> 2) & 3].map((kind) => (kind === FUZZY ? {kind, leaf: firstLeaf++} : {kind}));
    for (const side of [1, 0]) if (node.children[side].kind === NODE) pending.push(node.children[side]);
  }
  return roots;
}

function readTable(data) {
  const rows = [];
  for (let count = data.varint(), target = 0; count > 0; --count) {
    const row = {roots: data.varint(), fuzzy: data.varint(), bytes: data.varint(), triangles: data.varint(), targets: []};
    if (row.triangles) row.box = [0, 0, 0, 0, 0, 0].map(() => data.u16() / 65535);
    while (row.targets.length < row.roots) row.targets.push((target += signed(data.varint())));
    rows.push(row);
  }
  return rows;
}

function readHeader(data) {
  const header = {low: data.point(), high: data.point(), triangles: data.u64(), area: data.f64(), fill: data.byte(), upAxis: data.byte()};
  header.maps = Array.from({length: data.u64()}, () => Array.from({length: 12}, () => data.f64()));
  data.skip(4 * data.u64());
  header.units = data.text(data.left);
  return header;
}

function readPreview(data) {
  const [origin, step] = [data.point(), data.f64()];
  const mesh = readMesh(new Bits(data.take(data.left)));
  mesh.points = mesh.points.map((steps, i) => origin[i % 3] + step * steps);
  return mesh;
}

function readParts(data) {
  const [names, runs] = [[], []];
  for (let count = data.varint(), name = []; count > 0; --count) {
    name = [...name.slice(0, data.byte()), ...data.take(data.varint())];
    names.push(new TextDecoder().decode(Uint8Array.from(name)));
  }
  for (let run = {end: 0, part: 0, colour: [0, 0, 0, 0]}; data.left > 0; runs.push(run)) {
    const [end, change] = [run.end + data.varint(), data.varint()];
    run = {end, part: run.part + signed(Math.floor(change / 2)), colour: change % 2 ? [...data.take(4)] : run.colour};
  }
  return {names, runs};
}
