// The page: figures and controls. All text from the model is set as text, never as markup.

const model = JSON.parse(element("model").textContent);
const shown = {in: [], fuzzy: [], hulls: hullCells(model.hulls?.pieces ?? [])};
const isAtLastLevel = () => element("level").value === element("level").max;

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

function section(explode) {
  const share = +element("section").value;
  const axis = +element("section-axis").value;
  return share === 1 ? null : {axis, offset: (2 * share - 1) * (1 + explode) * model.half_sizes[axis]};
}

function start(renderer) {
  let cells = [];
  let requested = false;
  /** At the finest level that there is, FUZZY cells stand in for the solid. */
  const isPlain = () => !element("cells").checked && +element("explode").value === 0;
  const fuzzyIsSolid = () => isPlain() && isAtLastLevel();
  const paint = () => {
    requested = false;
    const view = camera();
    const crowding = Math.min(1, 25 / Math.sqrt(shown.in.length + shown.fuzzy.length + 1));
    const edgeOpacity = element("edges").checked ? 0.15 + 0.55 * crowding : 0;
    // Beside hulls the solid is grey, so that colour means the gap alone.
    const plain = isPlain() ? rgb(model.hulls ? 0xc5cad3 : SOLID_COLOUR) : null;
    const looks = {
      in: {colour: plain, edgeOpacity: isPlain() ? 0 : edgeOpacity},
      fuzzy: fuzzyIsSolid() ? {colour: plain} : {opacity: 0.4, edgeOpacity},
      hulls: {opacity: element("show-in").checked ? 0.6 : 1, edgeOpacity, isInFront: element("show-in").checked},
    };
    renderer.begin(view);
    for (const kind in looks) {
      if (!element(`show-${kind}`).checked) continue;
      renderer.draw(kind, {section: section(view.explode), ...looks[kind]});
      renderer.draw(`${kind} section`, looks[kind]);
    }
    if (element("show-caps").checked) renderer.draw("caps", {section: section(0), isInFront: true});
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
  const showLevel = () => {
    element("level-value").textContent = `${element("level").value} of ${model.deepest_level}`;
  };
  const showCells = (present, figures) => {
    shown.in = present.filter((cell) => !cell.fuzzy);
    shown.fuzzy = present.filter((cell) => cell.fuzzy);
    for (const kind of ["in", "fuzzy"]) renderer.upload(kind, facesOf(shown[kind]));
    listFigures("level-figures", [["IN cells", shown.in.length], ["FUZZY cells", shown.fuzzy.length], ...figures]);
    recut();
  };
  const chooseLevel = () => {
    const level = +element("level").value;
    const [inside, fuzzy] = model.levels[level];
    showLevel();
    showCells(cells.filter((cell) => cell.isAt(level)), [["IN volume", inside], ["FUZZY volume", fuzzy]]);
  };
  const showModel = (data) => {
    Object.assign(model, data);
    element("notes").replaceChildren();
    for (const note of model.notes) addText(element("notes"), "p", note);
    listFigures("figures", model.figures ?? []);
    const wasAtLast = isAtLastLevel();
    element("level").max = model.last_level ?? model.deepest_level;
    if (wasAtLast) element("level").value = element("level").max;
    showLevel();
    if (model.frame) renderer.upload("axes", rodsOf(model.frame));
    element("axes").disabled = !model.frame;
    element("cap-legend").hidden = !model.caps?.length;
    renderer.upload("caps", capsOf(model.caps ?? []));
  };

  renderer.upload("hulls", facesOf(shown.hulls));
  element("level").oninput = model.is_live ? showLevel : chooseLevel;
  for (const id of ["explode", "section", "section-axis"]) element(id).oninput = recut;
  for (const box of document.querySelectorAll("[type=checkbox]")) box.oninput = repaint;
  followPointer(element("canvas"), repaint);
  new ResizeObserver(repaint).observe(element("canvas"));
  if (model.is_live) {
    followServer(showModel, (present, fuzzyInView, isFinal) => {
      showCells(present, [["FUZZY cells in view", fuzzyInView], ["Detail", isFinal ? "whole" : "arriving"]]);
    }).catch(() => addText(element("notes"), "p", "The program has ended, so the detail no longer follows the camera."));
    return;
  }
  cells = unpackCells(Uint8Array.from(atob(model.cells), (c) => c.charCodeAt(0)).buffer);
  showModel({});
  chooseLevel();
  paint();
}

document.title = `${model.name} - eulerbsp`;
element("name").textContent = model.name;
if (model.hulls) {
  element("hull-legend").hidden = false;
  element("hull-count").textContent = `${shown.hulls.length} hulls`;
  element("widest-gap").textContent = model.hulls.gap;
}
const context = element("canvas").getContext("webgl2", {alpha: false, preserveDrawingBuffer: true});
if (context) {
  start(new Renderer(context));
} else {
  addText(element("notes"), "p", "This browser has no WebGL 2, so the model cannot be drawn.");
}
