// The list of parts, and their colours. All text from the model is set as text, never as markup.

const PART_COLOURS = [SOLID_COLOUR, 0x8fc1b5, 0xd6b98c, 0xb0a6d6, 0xc4ccd8, 0xd6a0a8, 0xa9c48f, 0x7fb8c9, 0xcfc58f];
const PICKED_COLOUR = [255, 140, 40];
/** More rows than this make the panel slow, so the rest are reached through the filter. */
const MOST_LISTED_PARTS = 300;

function addText(parent, tag, text) {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

class PartPanel {
  parts = {names: [], runs: []};
  hidden = new Set();
  picked = null;

  /** `onChange` gets the colours for `Renderer.uploadPalette`. */
  constructor(onChange) {
    this.onChange = onChange;
    element("part-filter").oninput = () => this.list();
    element("show-parts").oninput = (event) => {
      for (const part of this.matching()) event.target.checked ? this.hidden.delete(part) : this.hidden.add(part);
      this.list();
    };
    this.list();
  }

  show(parts) {
    if (!parts || parts === this.parts) return;
    this.parts = parts;
    this.list();
  }

  pick(part) {
    this.picked = part ?? null;
    this.list();
  }

  nameOf(part) { return this.parts.names[part] || `part ${part + 1}`; }

  matching() {
    const filter = element("part-filter").value.toLowerCase();
    return [...this.parts.names.keys()].filter((part) => this.nameOf(part).toLowerCase().includes(filter));
  }

  list() {
    const [list, matching] = [element("parts"), this.matching()];
    const bytes = (colour) => rgb(colour).map((c) => 255 * c);
    const swatches = new Map();
    // A lone part is not lit up, as that would tell nothing.
    const lit = this.parts.names.length > 1 ? this.picked : null;
    const colours = this.parts.runs.map(({part, colour}) => {
      // A file's colours are drawn in from black and white, which would show no shading.
      const own = colour[3] ? colour.slice(0, 3).map((c) => 24 + 0.7 * c) : bytes(PART_COLOURS[part % PART_COLOURS.length]);
      swatches.set(part, own);
      return [...(part === lit ? PICKED_COLOUR : own), this.hidden.has(part) ? 0 : 255];
    });
    // Faces that repair added belong to no part. They get a colour that does not stand out, and would float where their
    // part is hidden.
    const blend = colours.length ? mean([...swatches.values()]) : bytes(SOLID_COLOUR);
    this.onChange([...colours, [...blend, this.hidden.size ? 0 : 255]]);

    element("part-panel").hidden = this.parts.names.length < 2;
    element("part-count").textContent = `${matching.length} of ${this.parts.names.length}`;
    const listed = matching.slice(0, MOST_LISTED_PARTS);
    if (lit !== null && !listed.includes(lit)) listed.unshift(lit);
    const scrolled = list.scrollTop;
    list.replaceChildren();
    for (const part of listed) {
      const row = addText(list, "li", "");
      const box = Object.assign(addText(row, "input", ""), {type: "checkbox", checked: !this.hidden.has(part), ariaLabel: `Show ${this.nameOf(part)}`});
      box.oninput = () => {
        box.checked ? this.hidden.delete(part) : this.hidden.add(part);
        this.list();
      };
      Object.assign(addText(row, "span", ""), {className: "swatch"}).style.background = `rgb(${swatches.get(part)})`;
      Object.assign(addText(row, "button", this.nameOf(part)), {ariaPressed: part === lit, onclick: () => this.pick(part === lit ? null : part)});
    }
    list.scrollTop = scrolled;
    list.querySelector("[aria-pressed=true]")?.scrollIntoView({block: "nearest"});
  }
}
