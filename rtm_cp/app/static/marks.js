// The list of holes and bosses, and the marks on their steps and mouths. Choosing one chooses its equals too.
import { colourPart, showPart, showSection, turnToward } from "./picture.js";
import { all, choosableRow, element, one, state } from "./shared.js";

const FITS = { inside: ["H7", "H8"], outside: ["h7", "h8"] };

let rows = new Map(); // by group
let unmade = {}; // the numbers of the steps that are not made, by tag
let group = null;
let chosen = new Set(); // holes, all of that group
let place = null; // a step's number, "near" or "far"

const own = (object, key) => (Object.hasOwn(object, key) ? object[key] : {});
// The file's marks, under those that the engineer has given or taken away.
const marksOf = (hole, at) => ({ ...own(hole.given, at), ...own(own(state.project.form.marks, hole.tag), at) });
const isStep = (at) => /^\d/.test(at);

function describe(hole) {
  if (marksOf(hole, "whole").skip) return "left out";
  const words = ["near", ...hole.walls.map((_, index) => String(index + 1)), "far"].flatMap((at) => {
    const { thread, fit, turn, face } = marksOf(hole, at);
    return [thread, fit, turn && "turned", face && "faced"];
  });
  return [...new Set(words.filter(Boolean))].join(", ");
}

// A boss is turned past its last marked step, up to the first wider one.
function turnedSteps(boss) {
  const sizes = boss.walls.map((wall) => Math.max(...wall.map(([, size]) => size)));
  const last = sizes.findLastIndex((_, index) => Object.values(marksOf(boss, String(index + 1))).some(Boolean));
  const widest = Math.max(...sizes.slice(0, last + 1));
  const shoulder = sizes.findIndex((size, index) => index > last && size > widest + 0.02);
  return last < 0 ? 0 : Math.max(shoulder, last + 1);
}

function stateOf(hole, at) {
  if (chosen.has(hole) && at === place) return "chosen";
  if (!isStep(at)) return marksOf(hole, at).face ? "made" : undefined;
  if (hole.outside && Number(at) > turnedSteps(hole)) return undefined;
  return Object.hasOwn(unmade, hole.tag) && unmade[hole.tag].includes(Number(at)) ? "unmade" : "made";
}

export function showMarks() {
  const { part } = state.project;
  [group, chosen, rows, unmade] = [null, new Set(), new Map(), {}];
  for (const each of part.groups) {
    for (const hole of each.holes) {
      const widest = Math.max(...hole.walls.flat().map(([, size]) => size));
      Object.assign(hole, { outside: each.outside, widest });
    }
    const cells = [`Ø ${each.size}`, String(each.holes.length), each.shape, ""].map((text) => element("td", {}, text));
    cells[1].className = "number";
    const row = choosableRow(() => {
      choose(each, each.holes);
      turnToward(each.holes);
    }, ...cells);
    rows.set(each, row);
  }
  one("#list tbody").replaceChildren(...rows.values());
  showPart(part, pick);
  refresh();
}

export function showMade(steps) {
  unmade = steps;
  refresh();
}

// A click in the picture. With Ctrl or Shift it chooses holes one by one.
function pick(hole, at, { ctrlKey, metaKey, shiftKey }) {
  const each = [...rows.keys()].find(({ holes }) => holes.includes(hole));
  if (!(ctrlKey || metaKey || shiftKey)) return choose(each, each.holes, at);
  return each === group ? toggle(hole) : choose(each, [hole], at);
}

function choose(each, holes, at = null) {
  [group, chosen] = [each, new Set(holes)];
  const chips = each.holes.map((hole) => element("button", { onclick: () => toggle(hole) }, hole.tag));
  one("#chips").replaceChildren(...chips);
  const places = each.places.map(({ place: its, label }) => element("button", { onclick: () => choosePlace(its) }, label));
  one("#places").replaceChildren(...places);
  rows.get(each).scrollIntoView({ block: "nearest" });
  choosePlace(at ?? each.places.find(({ first }) => first)?.place ?? "near");
}

// A chamfer or a groove takes no mark, so a click on one means the nearest step that does.
function choosePlace(at) {
  const steps = group.places.filter((each) => isStep(each.place));
  const nearest = steps.toSorted((a, b) => Math.abs(a.place - at) - Math.abs(b.place - at))[0];
  const found = group.places.find((each) => each.place === at) ?? nearest ?? group.places[0];
  place = found?.place ?? "whole";
  one("#threads").replaceChildren(...(found?.threads ?? []).map((name) => offer("thread", name)));
  one("#fits").replaceChildren(...FITS[group.outside ? "outside" : "inside"].map((name) => offer("fit", name)));
  refresh();
  fillInputs();
}

// While all are chosen, a click chooses one alone. Further clicks add others, or take them away.
function toggle(hole) {
  if (chosen.size === group.holes.length) chosen = new Set([hole]);
  else if (!chosen.delete(hole)) chosen.add(hole);
  if (!chosen.size) chosen = new Set(group.holes);
  refresh();
  fillInputs();
}

const placeFor = (key) => (key === "skip" ? "whole" : place);

// The value that all the chosen holes have, if they agree.
function shared(key) {
  const values = new Set([...chosen].map((hole) => marksOf(hole, placeFor(key))[key] ?? ""));
  return values.size === 1 ? [...values][0] : "";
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

// The form keeps only what differs from the file.
function mark(key, value) {
  const { form } = state.project;
  const at = placeFor(key);
  const kept = (object) => Object.fromEntries(Object.entries(object).filter(([, each]) => Object.keys(each).length));
  const changes = [...chosen].map((hole) => {
    const marks = { ...own(own(form.marks, hole.tag), at), [key]: value, ...(key === "face_size" && { face: true }) };
    if ((own(hole.given, at)[key] || "") === (value || "")) delete marks[key];
    return [hole.tag, kept({ ...own(form.marks, hole.tag), [at]: marks })];
  });
  form.marks = kept({ ...form.marks, ...Object.fromEntries(changes) });
  refresh();
  state.changed();
}

function fillInputs() {
  for (const input of all("[data-mark]")) {
    const value = shared(input.dataset.mark);
    const offered = all(`[data-offers="${input.dataset.mark}"]`).some((button) => button.textContent === value);
    if (input.type === "checkbox") input.checked = Boolean(value);
    else input.value = offered ? "" : value;
  }
}

function showRow(each, row) {
  const counts = new Map();
  each.holes.map(describe).forEach((text) => counts.set(text, (counts.get(text) ?? 0) + 1));
  const plain = each.outside ? "as it comes" : "plain";
  const made = counts.size > 1 ? [...counts].map(([text, count]) => `${count} ${text || plain}`).join("; ") : [...counts.keys()][0];
  const suggestion = !each.outside && each.places.find(({ suggested }) => suggested)?.threads[0];
  const className = made ? "made" : suggestion ? "suggested" : "note";
  Object.assign(row.lastChild, { textContent: made || (suggestion ? `${suggestion}?` : plain), className });
  row.setAttribute("aria-selected", each === group);
}

function refresh() {
  rows.forEach((row, each) => showRow(each, row));
  colourPart(stateOf, (hole) => ({
    chosen: chosen.has(hole),
    marked: Boolean(describe(hole)),
    skipped: Boolean(marksOf(hole, "whole").skip),
  }));
  one("#picked").hidden = !group;
  one("#unpicked").hidden = Boolean(group);
  if (!group) return;
  showSection([...chosen][0], stateOf, choosePlace);
  all(".on-step").forEach((part) => (part.hidden = !isStep(place)));
  one("#on-boss").hidden = !group.outside;
  one("#on-mouth").hidden = isStep(place);
  // A model shows how large a face is, and a table does not.
  one('[data-mark="face_size"]').hidden = !(state.project.part.model.outline && !isStep(place) && shared("face"));
  all("#chips button").forEach((chip, index) => chip.setAttribute("aria-pressed", chosen.has(group.holes[index])));
  all("#places button").forEach((button, index) => button.setAttribute("aria-pressed", group.places[index].place === place));
  for (const button of all("[data-offers]")) {
    button.setAttribute("aria-pressed", shared(button.dataset.offers) === button.textContent);
  }
}

for (const input of all("[data-mark]")) {
  input.oninput = () => mark(input.dataset.mark, input.type === "checkbox" ? input.checked : input.value);
}
