// The camera, and the pointer and keys that move it.

const element = (id) => document.getElementById(id);
const HOME = {yaw: 0.6, pitch: 0.42, zoom: 1, panX: 0, panY: 0};
const orbit = {...HOME, otherUpAxis: 2};

/** Zooming narrows the lens, so the eye never enters the model. */
function camera() {
  const [cy, sy, cp, sp] = [Math.cos(orbit.yaw), Math.sin(orbit.yaw), Math.cos(orbit.pitch), Math.sin(orbit.pitch)];
  const rows = [[-cy, sy, 0], [-sy * sp, -cy * sp, cp], [sy * cp, cy * cp, sp]];
  const explode = +element("explode").value;
  const sides = [element("canvas").clientWidth, element("canvas").clientHeight].map((n) => Math.max(n, 1));
  const upright = [([x, y, z]) => [z, x, y], ([x, y, z]) => [-x, z, y], (row) => row][element("y-up").checked ? 1 : orbit.otherUpAxis];
  return {
    rows: rows.map(upright),
    shift: [orbit.panX, orbit.panY, -4.2 * (1 + 0.85 * explode)],
    lens: sides.map((side) => (4 * orbit.zoom * Math.min(...sides)) / side),
    explode,
    pixels: sides[1],
  };
}

/** Where a point is on the canvas, from -1 to 1, and how far it is from the eye. */
function projected(point, {rows, shift, lens}) {
  const depth = -dot(rows[2], point) - shift[2];
  return [(lens[0] * (dot(rows[0], point) + shift[0])) / depth, (lens[1] * (dot(rows[1], point) + shift[1])) / depth, depth];
}

/** A ball's width, as a share of the canvas's height. It is zero if the ball is out of view. */
function apparentSize(centre, radius, view) {
  const [x, y, depth] = projected(centre, view);
  const [width, height] = [(view.lens[0] * radius) / depth, (view.lens[1] * radius) / depth];
  // A little beyond the edges, so that a small move uncovers nothing coarse.
  return Math.abs(x) - width < 1.1 && Math.abs(y) - height < 1.1 ? height : 0;
}

/** `onClick` gets the pixel of a press that did not move. */
function followPointer(canvas, repaint, onClick) {
  const move = (yaw, pitch, zoom = 1) => {
    orbit.yaw += yaw;
    orbit.pitch = Math.min(Math.max(orbit.pitch + pitch, -Math.PI / 2), Math.PI / 2);
    orbit.zoom = Math.min(Math.max(orbit.zoom * zoom, 0.2), 1e4);
    repaint();
  };
  const pointers = new Map();
  let pressedAt = [];
  canvas.onclick = (event) => {
    if (Math.hypot(event.clientX - pressedAt[0], event.clientY - pressedAt[1]) < 4) onClick(event.offsetX, event.offsetY);
  };
  canvas.onpointerdown = (event) => {
    pressedAt = [event.clientX, event.clientY];
    pointers.set(event.pointerId, [event.clientX, event.clientY]);
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.onpointermove = (event) => {
    if (!pointers.has(event.pointerId)) return;
    const [x, y] = pointers.get(event.pointerId);
    const [dx, dy] = [event.clientX - x, event.clientY - y];
    pointers.set(event.pointerId, [event.clientX, event.clientY]);
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (other) return move(0, 0, Math.hypot(x + dx - other[0], y + dy - other[1]) / (Math.hypot(x - other[0], y - other[1]) || 1));
    if (!event.shiftKey) return move(dx / 160 / Math.max(orbit.zoom, 1), dy / 160 / Math.max(orbit.zoom, 1));
    const step = -camera().shift[2] / 2 / orbit.zoom / Math.min(canvas.clientWidth, canvas.clientHeight);
    orbit.panX += dx * step;
    orbit.panY -= dy * step;
    repaint();
  };
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    move(0, 0, Math.exp(-event.deltaY / (event.deltaMode === 0 ? 600 : 20)));
  }, {passive: false});
  canvas.onkeydown = (event) => {
    const keys = {ArrowLeft: [-0.1, 0], ArrowRight: [0.1, 0], ArrowUp: [0, -0.1], ArrowDown: [0, 0.1], "+": [0, 0, 1.1], "-": [0, 0, 1 / 1.1]};
    if (event.key in keys) move(...keys[event.key]);
  };
  canvas.ondblclick = () => {
    Object.assign(orbit, HOME);
    repaint();
  };
}
