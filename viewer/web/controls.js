// The page: what it draws, and its figures and controls.

/**
 * From page.cpp: `name` and `most_cells`; `figures`, `frame`, `caps`, `hulls`, `notes` and `deepest_level` where they
 * are known; and `is_live`, or the `addresses` of the models and the caps where those are not in the page.
 */
const page = JSON.parse(element("page-data").textContent);
const isAtLastLevel = () => element("level").value === element("level").max;
const isPlain = () => !element("cells").checked && +element("explode").value === 0;
const figure = (value) => String(+value.toPrecision(6));

function listFigures(id, figures) {
  element(id).replaceChildren();
  for (const [name, value] of figures) {
    addText(element(id), "dt", name);
    addText(element(id), "dd", value);
  }
}

class Viewer {
  model = new Model(() => this.onArrival());
  /** Of `model`, or of a second one if that one's own triangles are not its surface. */
  surface = null;
  search = null;
  shown = {in: [], fuzzy: [], hulls: []};
  picks = [];
  ownNotes = [];

  constructor(renderer) {
    this.renderer = renderer;
    this.parts = new PartPanel((colours) => {
      renderer.uploadPalette(colours);
      this.repaint();
    });
    renderer.uploadMissing(new Uint8Array(GRID ** 3), [-1, -1, -1], [1, 1, 1]);
    for (const id of ["explode", "section", "section-axis"]) element(id).oninput = () => (this.recut(), this.update());
    for (const control of [element("level"), ...document.querySelectorAll("#view [type=checkbox]")]) control.oninput = () => this.update();
    element("show-caps").addEventListener("input", () => this.fetchCaps().catch((error) => this.fail(error)));
    followPointer(element("canvas"), () => this.afterMove(), (x, y) => this.pickAt(x, y));
    new ResizeObserver(() => this.afterMove()).observe(element("canvas"));
  }

  async load() {
    const load = (model, role) => (element(`${role}-bytes`) ? model.loadEmbedded(element(`${role}-bytes`).textContent) : model.loadFromHost(page.addresses?.[role] ?? `${role}.bsp`));
    const loadSurface = async () => {
      this.surfaceModel = new Model(() => this.onArrival());
      await load(this.surfaceModel, "surface");
    };
    if (!page.is_live) return Promise.all([(element("surface-bytes") || page.addresses?.surface) && loadSurface(), load(this.model, "model")]);
    const status = await this.model.loadLive((news) => {
      Object.assign(page, news);
      this.showPage();
    });
    if (status.has_surface) await loadSurface();
  }

  async fetchCaps() {
    if (page.caps || !page.addresses?.caps) return;
    page.caps = await (await fetch(page.addresses.caps)).json();
    this.showPage();
    this.repaint();
  }

  fail(error) {
    const advice = page.is_live ? "the program may have ended" : location.protocol === "file:" && page.addresses?.model ? "a site must be opened through a web server" : "";
    if (this.ownNotes.length === 0) this.ownNotes.push(`No more of the model can be shown: ${error.message}${advice && "; " + advice}`);
    this.showPage();
  }

  placed = (point) => scaled(1 / this.model.frame.radius, subtract(point, this.model.frame.centre));

  onArrival() {
    const header = this.model.header;
    if (!header) return;
    const source = this.surfaceModel ?? this.model;
    if (!this.surface) {
      element("y-up").checked = header.upAxis === 1;
      orbit.otherUpAxis = header.upAxis === 0 ? 0 : 2;
    }
    if (this.surface?.model !== source) this.surface = new Surface(source, this.model.frame, this.renderer);
    if (header !== this.shownHeader) this.showPage();
    this.parts.show(source.parts);
    this.surface.showPreview();
    this.update();
  }

  showPage() {
    element("notes").replaceChildren();
    for (const note of [...(page.notes ?? []), ...this.ownNotes]) addText(element("notes"), "p", note);
    const header = (this.shownHeader = this.model.header);
    if (!header) return;
    listFigures("figures", [["Triangles", header.triangles], ["Unit", header.units || "not declared"], ...(page.figures ?? [])]);
    if (page.frame) this.renderer.upload("axes", rodsOf({...page.frame, centre: this.placed(page.frame.centre)}));
    element("axes").disabled = !page.frame;
    element("cap-legend").hidden = !page.caps?.length && !page.addresses?.caps;
    this.renderer.upload("caps", capsOf((page.caps ?? []).map((corners) => corners.map(this.placed))));
    this.renderer.upload("hulls", facesOf((this.shown.hulls = hullCells(page.hulls?.pieces ?? [], this.placed))));
  }

  section(explode) {
    const [share, axis] = [+element("section").value, +element("section-axis").value];
    return share === 1 || !this.model.header ? null : {axis, offset: (2 * share - 1) * (1 + explode) * this.placed(this.model.header.high)[axis]};
  }

  get showsSurface() { return isPlain() && isAtLastLevel() && this.surface?.isAvailable; }
  /** Cells also cap the section of a surface that is not all there. */
  get needsCells() { return !this.showsSurface || (this.section(0) !== null && !this.surface.isComplete); }

  repaint() {
    if (!this.isPaintDue) requestAnimationFrame(() => this.paint());
    this.isPaintDue = true;
  }

  /** Detail waits until the camera has come to rest. */
  afterMove() {
    this.repaint();
    clearTimeout(this.restTimer);
    this.restTimer = setTimeout(() => {
      this.restTimer = null;
      this.update();
    }, 150);
  }

  /** Brings triangles and cells up to date, in steps between which the page stays alive. */
  async update() {
    this.repaint();
    this.isStale = true;
    if (this.isUpdating || !this.surface) return;
    this.isUpdating = true;
    try {
      while (this.isStale) {
        this.isStale = false;
        // Several changes in one turn then make one step.
        await null;
        const hasMoreTriangles = await this.surface.advance(camera(), element("sheets").checked);
        const hasMoreCells = this.needsCells && (await this.advanceCells());
        this.isStale ||= hasMoreTriangles || hasMoreCells;
        this.showDetail();
        if (hasMoreTriangles) this.repaint();
        if (hasMoreTriangles || hasMoreCells) await pause();
      }
    } catch (error) {
      this.fail(error);
    }
    this.isUpdating = false;
  }

  async advanceCells() {
    const [view, level] = [camera(), isAtLastLevel() ? Infinity : +element("level").value];
    const old = this.search;
    const hasMoved = old && (old.isLimited || !old.isFinished) && JSON.stringify(view) !== JSON.stringify(old.view);
    // A search is left to finish while chunks arrive, or none ever would.
    const isBehind = old?.isFinished && old.chunks !== this.model.chunks.length;
    if (!old || hasMoved || isBehind || level !== old.lastLevel) {
      this.search = Object.assign(new CellSearch(this.model, view, level, page.most_cells), {chunks: this.model.chunks.length, shownCells: 0});
    }
    const search = this.search;
    if (search.isFinished) return false;
    search.isFinished = !(await search.advance(80));
    const cells = search.cells;
    // The last search's cells stay until this one's are about as many.
    const enough = Math.max(3 * search.shownCells, (this.shown.in.length + this.shown.fuzzy.length) / 2);
    if (search.isFinished || cells.length > enough) {
      search.shownCells = cells.length;
      this.shown.in = cells.filter((cell) => !cell.fuzzy);
      this.shown.fuzzy = cells.filter((cell) => cell.fuzzy);
      for (const kind of ["in", "fuzzy"]) this.renderer.upload(kind, facesOf(this.shown[kind]));
      this.volumes = [this.shown.in, this.shown.fuzzy].map((some) => some.reduce((sum, cell) => sum + volumeOf(cell), 0) * this.model.frame.radius ** 3);
      this.recut();
    }
    return true;
  }

  showDetail() {
    const wasAtLast = isAtLastLevel();
    // Where nothing says how deep the tree is, a balanced one is assumed until the cells show more.
    const guess = Math.ceil(Math.log2(this.model.header.triangles + 1));
    element("level").max = page.deepest_level ?? Math.max(element("level").max, guess, this.search?.deepestLevel ?? 0);
    if (wasAtLast) element("level").value = element("level").max;
    element("level-value").textContent = page.deepest_level === undefined && wasAtLast ? "finest" : `${element("level").value} of ${element("level").max}`;
    element("sheet-legend").hidden = !this.surface.hasSheets;
    const isSettled = this.model.hasEnded && this.surface.model.hasEnded && !this.isStale;
    const {in: inside, fuzzy} = this.shown;
    listFigures("level-figures", this.showsSurface ?
      [["True triangles", this.surface.triangles], ["Detail", !isSettled ? "arriving" : this.surface.isComplete ? "whole" : "for this view"]] :
      [["IN cells", inside.length], ["FUZZY cells", fuzzy.length], ["FUZZY cells in view", fuzzy.filter((cell) => cell.isInView).length],
        ["IN volume", figure(this.volumes?.[0] ?? 0)], ["FUZZY volume", figure(this.volumes?.[1] ?? 0)],
        ["Detail", !isSettled ? "arriving" : this.search?.isLimited ? "for this view" : "whole"]]);
  }

  recut() {
    const explode = +element("explode").value;
    const plane = this.section(explode);
    element("explode-value").textContent = explode.toFixed(2);
    for (const kind in this.shown) this.renderer.upload(`${kind} section`, plane ? sectionOf(this.shown[kind], plane, explode) : new Batch());
    if (plane) this.renderer.upload("cut", sheetOf(plane));
    this.repaint();
  }

  paintSurface(colour) {
    const {renderer, surface} = this;
    const look = {section: this.section(0), colour, edgeOpacity: element("edges").checked ? 0.6 : 0};
    const drawTriangles = () => surface.layers.forEach((name) => renderer.draw(name, look));
    // What is left when parts are hidden need not be closed, and then has no inside to cap.
    const isCapped = look.section && this.parts.hidden.size === 0;
    if (surface.isComplete) return isCapped ? renderer.drawCapped(drawTriangles, () => renderer.draw("cut", {})) : drawTriangles();
    drawTriangles();
    renderer.draw("preview", {...look, setback: surface.loaded.size ? 0.012 : 1e-6});
    for (const kind of isCapped ? ["in", "fuzzy"] : []) renderer.draw(`${kind} section`, {colour: rgb(kind === "in" ? CUT_COLOUR : FUZZY_COLOUR)});
  }

  paint() {
    this.isPaintDue = false;
    const {renderer, shown} = this;
    const view = camera();
    const crowding = Math.min(1, 25 / Math.sqrt(shown.in.length + shown.fuzzy.length + 1));
    const edgeOpacity = element("edges").checked ? 0.35 + 0.45 * crowding : 0;
    // Beside hulls the solid is grey, so that colour means the gap alone.
    const grey = page.hulls ? rgb(0xc5cad3) : null;
    const plain = isPlain() ? grey ?? rgb(SOLID_COLOUR) : null;
    const looks = {
      in: {colour: plain, edgeOpacity},
      // At the finest level that there is, FUZZY cells stand in for a surface that has not come.
      fuzzy: isPlain() && isAtLastLevel() ? {colour: plain, edgeOpacity} : {opacity: 0.4, edgeOpacity},
      hulls: {opacity: element("show-in").checked ? 0.6 : 1, edgeOpacity: 0.7, isInFront: element("show-in").checked},
    };
    renderer.begin(view);
    if (this.showsSurface && element("show-in").checked) this.paintSurface(grey);
    for (const kind of this.showsSurface ? ["hulls"] : Object.keys(looks)) {
      if (!element(`show-${kind}`).checked || (kind === "hulls" && renderer.isPicking)) continue;
      renderer.draw(kind, {section: this.section(view.explode), ...looks[kind]});
      renderer.draw(`${kind} section`, looks[kind]);
    }
    if (renderer.isPicking) return;
    if (element("show-caps").checked) renderer.draw("caps", {section: this.section(0), isInFront: true});
    if (element("axes").checked) {
      renderer.overlay();
      renderer.draw("axes", {});
    }
    this.paintMarks(view);
  }

  paintMarks(view) {
    const {clientWidth, clientHeight} = element("canvas");
    const pixels = view.explode > 0 ? [] : this.picks.map(({point}) => projected(point, view)).map(([x, y]) => `${((1 + x) * clientWidth) / 2} ${((1 - y) * clientHeight) / 2}`);
    element("mark-line").setAttribute("d", pixels.length === 2 ? `M${pixels.join("L")}` : "");
    element("mark-dots").setAttribute("d", pixels.map((pixel) => `M${pixel}h0`).join(""));
  }

  /** A second click measures, and a third starts again. A click beside the model clears all. */
  pickAt(x, y) {
    const pick = this.surface && this.renderer.pick(x, y, () => this.paint());
    this.picks = pick ? [...(this.picks.length === 1 ? this.picks : []), pick] : [];
    const part = this.parts.parts.runs[pick?.run]?.part;
    this.parts.pick(part);
    if (!pick) return listFigures("pick-figures", []);
    const {centre, radius} = this.model.frame;
    // A pixel is not finer than this, even far zoomed in.
    const rounded = (value) => figure(+value.toFixed(Math.min(Math.max(6 - Math.ceil(Math.log10(radius)), 0), 100)));
    const figures = [["Point", pick.point.map((c, k) => rounded(centre[k] + radius * c)).join("\n")]];
    if (part !== undefined) figures.push(["Part", this.parts.nameOf(part)]);
    if (this.picks.length === 2) figures.push(["Distance", rounded(radius * Math.hypot(...subtract(this.picks[0].point, pick.point)))]);
    listFigures("pick-figures", figures);
  }
}

document.title = `${page.name} - eulerbsp`;
element("name").textContent = page.name;
if (page.hulls) {
  element("hull-legend").hidden = false;
  element("hull-count").textContent = `${page.hulls.pieces.length} hulls`;
  element("widest-gap").textContent = page.hulls.gap;
}
const context = element("canvas").getContext("webgl2", {alpha: false, stencil: true, preserveDrawingBuffer: true});
const viewer = context && new Viewer(new Renderer(context));
viewer?.load().catch((error) => viewer.fail(error));
if (!context) addText(element("notes"), "p", "This browser has no WebGL 2, so the model cannot be drawn.");
