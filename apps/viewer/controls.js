// The page: figures, controls and the camera. All text from the model is set as text, never as markup.

const element = (id) => document.getElementById(id);
const model = JSON.parse(element("model").textContent);
const cells = unpackCells(model.cells);
const HOME = {yaw: 0.6, pitch: 0.42, zoom: 1, panX: 0, panY: 0};
const orbit = {...HOME};
const shown = {in: [], fuzzy: [], hulls: hullCells(model.hulls?.pieces ?? [])};

function addText(parent, tag, text) {
  parent.appendChild(document.createElement(tag)).textContent = text;
}

function listFigures(id, figures) {
  element(id).replaceChildren();
  for (const [name, value] of figures) {
    addText(element(id), "dt", name);
    addText(element(id), "dd", value);
  }
}

function camera(explode) {
  const [cy, sy, cp, sp] = [Math.cos(orbit.yaw), Math.sin(orbit.yaw), Math.cos(orbit.pitch), Math.sin(orbit.pitch)];
  const rows = [[-cy, sy, 0], [-sy * sp, -cy * sp, cp], [sy * cp, cy * cp, sp]];
  return {
    rows: element("y-up").checked ? rows.map(([x, y, z]) => [-x, z, y]) : rows,
    pan: [orbit.panX, orbit.panY],
    distance: (4.2 * (1 + 0.85 * explode)) / orbit.zoom,
  };
}

function section(explode) {
  const share = +element("section").value;
  const axis = +element("section-axis").value;
  return share === 1 ? null : {axis, offset: (2 * share - 1) * (1 + explode) * model.half_sizes[axis]};
}

function start(renderer) {
  let requested = false;
  const paint = () => {
    requested = false;
    const explode = +element("explode").value;
    const crowding = Math.min(1, 25 / Math.sqrt(shown.in.length + shown.fuzzy.length + 1));
    const edgeOpacity = element("edges").checked ? 0.15 + 0.55 * crowding : 0;
    renderer.begin(camera(explode), explode);
    for (const [kind, opacity] of [["in", 1], ["fuzzy", 0.4], ["hulls", element("show-in").checked ? 0.6 : 1]]) {
      if (!element(`show-${kind}`).checked) continue;
      renderer.draw(kind, {section: section(explode), opacity, edgeOpacity});
      renderer.draw(`${kind} section`, {opacity, edgeOpacity});
    }
    if (element("axes").checked) {
      renderer.overlay();
      renderer.draw("axes", {});
    }
  };
  const repaint = () => {
    if (!requested) requestAnimationFrame(paint);
    requested = true;
  };
  const recut = () => {
    const explode = +element("explode").value;
    const plane = section(explode);
    element("explode-value").textContent = explode.toFixed(2);
    for (const kind in shown) renderer.upload(`${kind} section`, plane ? sectionOf(shown[kind], plane, explode) : new Batch());
    repaint();
  };
  const chooseLevel = () => {
    const level = +element("level").value;
    const present = cells.filter((cell) => cell.isAt(level));
    shown.in = present.filter((cell) => !cell.fuzzy);
    shown.fuzzy = present.filter((cell) => cell.fuzzy);
    for (const kind of ["in", "fuzzy"]) renderer.upload(kind, facesOf(shown[kind]));
    element("level-value").textContent = `${level} of ${model.levels.length - 1}`;
    const [inside, fuzzy] = model.levels[level];
    listFigures("level-figures", [["IN cells", shown.in.length], ["IN volume", inside], ["FUZZY cells", shown.fuzzy.length], ["FUZZY volume", fuzzy]]);
    recut();
  };

  renderer.upload("hulls", facesOf(shown.hulls));
  if (model.frame) renderer.upload("axes", rodsOf(model.frame));
  element("axes").disabled = !model.frame;
  element("level").oninput = chooseLevel;
  for (const id of ["explode", "section", "section-axis"]) element(id).oninput = recut;
  for (const id of ["show-in", "show-fuzzy", "show-hulls", "edges", "axes", "y-up"]) element(id).oninput = repaint;
  followPointer(element("canvas"), repaint);
  new ResizeObserver(repaint).observe(element("canvas"));
  chooseLevel();
  paint();
}

function followPointer(canvas, repaint) {
  const move = (yaw, pitch, zoom = 1) => {
    orbit.yaw += yaw;
    orbit.pitch = Math.min(Math.max(orbit.pitch + pitch, -Math.PI / 2), Math.PI / 2);
    orbit.zoom = Math.min(Math.max(orbit.zoom * zoom, 0.2), 50);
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
    if (!event.shiftKey) return move(dx / 160, dy / 160);
    const step = camera(+element("explode").value).distance / 2 / Math.min(canvas.clientWidth, canvas.clientHeight);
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

document.title = `${model.name} - eulerbsp`;
element("name").textContent = model.name;
for (const note of model.notes) addText(element("notes"), "p", note);
listFigures("figures", model.figures);
if (model.hulls) {
  element("hull-legend").hidden = false;
  element("hull-count").textContent = `${shown.hulls.length} hulls`;
  element("widest-gap").textContent = model.hulls.gap;
  element("explode").value = 0;
  // Grey, so that colour means the gap alone.
  for (const cell of cells) cell.colour = rgb(0xc5cad3);
}
element("level").max = element("level").value = model.last_level;
const context = element("canvas").getContext("webgl2", {alpha: false, preserveDrawingBuffer: true});
if (context) {
  start(new Renderer(context));
} else {
  addText(element("notes"), "p", "This browser has no WebGL 2, so the model cannot be drawn.");
}
