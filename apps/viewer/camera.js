// The camera, and the pointer and keys that move it.

const element = (id) => document.getElementById(id);
const HOME = {yaw: 0.6, pitch: 0.42, zoom: 1, panX: 0, panY: 0};
const orbit = {...HOME};

/** Zooming narrows the lens, so the eye never enters the model. */
function camera() {
  const [cy, sy, cp, sp] = [Math.cos(orbit.yaw), Math.sin(orbit.yaw), Math.cos(orbit.pitch), Math.sin(orbit.pitch)];
  const rows = [[-cy, sy, 0], [-sy * sp, -cy * sp, cp], [sy * cp, cy * cp, sp]];
  const explode = +element("explode").value;
  const sides = [element("canvas").clientWidth, element("canvas").clientHeight].map((n) => Math.max(n, 1));
  return {
    rows: element("y-up").checked ? rows.map(([x, y, z]) => [-x, z, y]) : rows,
    shift: [orbit.panX, orbit.panY, -4.2 * (1 + 0.85 * explode)],
    lens: sides.map((side) => (4 * orbit.zoom * Math.min(...sides)) / side),
    explode,
  };
}

function followPointer(canvas, repaint) {
  const move = (yaw, pitch, zoom = 1) => {
    orbit.yaw += yaw;
    orbit.pitch = Math.min(Math.max(orbit.pitch + pitch, -Math.PI / 2), Math.PI / 2);
    orbit.zoom = Math.min(Math.max(orbit.zoom * zoom, 0.2), 1e4);
    repaint();
  };
  const pointers = new Map();
  canvas.onpointerdown = (event) => {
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
