// The part in 3D and the list of its holes. Choosing a hole in either chooses its equals in both.
import { all, choosableRow, element, one, state } from "./shared.js";

const FITS = ["H7", "H8"];
const UNMARKED = { thread: "", fit: "", face: false, face_size: "", skip: false };

let changed = () => {};
let viewer = null;
let rows = new Map(); // by group
let discs = []; // each with its hole's tag
let group = null;
let chosen = new Set(); // tags, all of that group

const marksOf = (tag) => state.form.marks[tag]?.skip === undefined ? UNMARKED : state.form.marks[tag];
const tagsOf = (holes) => holes.map((hole) => hole.tag);

function describe(marks) {
  if (marks.skip) return "left out";
  return [marks.thread, marks.fit, marks.face && "faced"].filter(Boolean).join(", ");
}

export function showHoles(onChange) {
  const { groups, model } = state.part;
  [changed, group, chosen, rows, discs] = [onChange, null, new Set(), new Map(), []];
  const radius = groups.flatMap((each) => each.holes).length > 150 ? 3.5 : 7;
  for (const each of groups) {
    const cells = [`Ø ${each.size}`, String(each.holes.length), each.shape, ""].map((text) => element("td", {}, text));
    cells[1].className = "number";
    rows.set(each, choosableRow(() => choose(each, true), ...cells));
    for (const hole of each.holes) {
      for (const mouth of hole.mouths) discs.push({ tag: hole.tag, each, mark: disc(each, hole.tag, mouth, radius) });
    }
  }
  one("#list tbody").replaceChildren(...rows.values());
  one("#mouths").replaceChildren(...discs.map(({ mark }) => mark));
  const size = model.high.map((high, axis) => Number((high - model.low[axis]).toPrecision(3))).join(" × ");
  const what = model.outline ? "The box round the table's holes" : `${size} mm`;
  one("#caption").textContent = `${what}. Drag to turn it, and click a hole.`;
  // The picture takes the shape of its place, with about as many pixels whatever the screen.
  const shape = Math.sqrt(one("#part").clientWidth / one("#part").clientHeight) || 1;
  const [width, height] = [Math.round(540 * shape), Math.round(540 / shape)];
  one("#part").setAttribute("viewBox", `0 0 ${width} ${height}`);
  Object.entries({ width, height }).forEach(([name, value]) => one("#part image").setAttribute(name, value));
  viewer = modelViewer(one("#part"), model);
  refresh();
}

function disc(each, tag, mouth, radius) {
  const shape = (name) => document.createElementNS(one("#part").namespaceURI, name);
  const [mark, circle, title] = [shape("g"), shape("circle"), shape("title")];
  circle.setAttribute("r", radius);
  title.textContent = `${tag}: Ø ${each.size}, ${each.shape}`;
  Object.assign(mark.dataset, { at: JSON.stringify(mouth), tag });
  mark.onclick = () => choose(each, false);
  mark.append(circle, title);
  return mark;
}

function choose(each, fromList) {
  [group, chosen] = [each, new Set(tagsOf(each.holes))];
  const hidden = discs.every((disc) => disc.each !== each || disc.mark.classList.contains("behind"));
  if (fromList && hidden) viewer.face(each.holes[0].mouths[0][1]);
  const chips = each.holes.map(({ tag }) => element("button", { onclick: () => toggle(tag) }, tag));
  one("#chips").replaceChildren(...chips);
  one("#threads").replaceChildren(...each.threads.map((name) => offer("thread", name)));
  one("#fits").replaceChildren(...FITS.map((name) => offer("fit", name)));
  refresh();
  fillInputs();
  rows.get(each).scrollIntoView({ block: "nearest" });
}

function toggle(tag) {
  if (!chosen.delete(tag)) chosen.add(tag);
  refresh();
  fillInputs();
}

// The value that all the chosen holes have, if they agree.
function shared(key) {
  const values = new Set([...chosen].map((tag) => marksOf(tag)[key]));
  return values.size === 1 ? [...values][0] : UNMARKED[key];
}

function offer(key, name) {
  const button = element("button", {}, name);
  button.dataset.offers = key;
  button.onclick = () => {
    mark(key, shared(key) === name ? "" : name);
    fillInputs();
  };
  return button;
}

function mark(key, value) {
  const marks = [...chosen].map((tag) => [tag, { ...marksOf(tag), [key]: value }]);
  state.form.marks = { ...state.form.marks, ...Object.fromEntries(marks) };
  refresh();
  changed();
}

function fillInputs() {
  for (const input of all("[data-mark]")) {
    const value = shared(input.dataset.mark);
    const offered = all(`[data-offers="${input.dataset.mark}"]`).some((button) => button.textContent === value);
    if (input.type === "checkbox") input.checked = value;
    else input.value = offered ? "" : value;
  }
}

function refresh() {
  for (const [each, row] of rows) {
    const texts = new Set(each.holes.map(({ tag }) => describe(marksOf(tag)) || each.given));
    const made = texts.size > 1 ? [...texts].map((text) => text || "plain").join(" / ") : [...texts][0];
    const suggestion = each.threads.length ? `${each.threads[0]}?` : "plain";
    const className = made ? "made" : each.threads.length ? "suggested" : "note";
    Object.assign(row.lastChild, { textContent: made || suggestion, className });
    row.setAttribute("aria-selected", each === group);
  }
  for (const { tag, each, mark } of discs) {
    mark.classList.toggle("chosen", chosen.has(tag));
    mark.classList.toggle("marked", Boolean(describe(marksOf(tag)) || each.given));
    mark.classList.toggle("skipped", marksOf(tag).skip);
  }
  one("#picked").hidden = !group;
  one("#unpicked").hidden = Boolean(group);
  // A model shows how large a face is, and a table does not.
  one('[data-mark="face_size"]').hidden = !(state.part.model.outline && shared("face"));
  all("#chips button").forEach((chip) => chip.setAttribute("aria-pressed", chosen.has(chip.textContent)));
  for (const button of all("[data-offers]")) {
    button.setAttribute("aria-pressed", shared(button.dataset.offers) === button.textContent);
  }
}

for (const input of all("[data-mark]")) {
  input.oninput = () => mark(input.dataset.mark, input.type === "checkbox" ? input.checked : input.value);
}
