// The way through: a part comes in, the form is reviewed as it changes, and the price is asked for.
import { follow, start } from "./answers.js";
import { showHoles } from "./holes.js";
import { all, ask, clearErrors, element, one, saveForm, showError, state } from "./shared.js";
import { saveShop, showShop } from "./shop.js";

const PAUSE = 350; // ms after the last key, before the form is reviewed
const FIELDS = ["marks", "material", "output", "settings", "time_limit", "job"];
const TOOLS = { hss: "HSS", carbide: "Carbide" };

let pause = null;
let reviews = 0;

async function load() {
  const given = await ask("GET", "/state");
  if (showError(given)) return;
  Object.assign(state, given);
  const ready = Boolean(state.part) && !showError(state.part);
  const holes = ready && state.part.groups;
  one("#welcome").hidden = Boolean(state.file);
  one("#another").hidden = !state.file;
  one("#file-name").textContent = state.file ?? "";
  one("#solid-choice").hidden = !(state.form.solid || state.part?.error?.includes("--solid"));
  one("main").hidden = !ready;
  one("main").classList.toggle("typed", !holes);
  all("#viewer, #holes, #cutting").forEach((part) => (part.hidden = !holes));
  one("#job-title").textContent = holes ? "Give the material and the output" : "Give the output";
  showShop();
  showForm(holes ? state.part.stated : { output: true });
  if (holes) showHoles(changed);
  if (ready) await review();
}

function showForm(stated) {
  one("#materials").replaceChildren(...state.shop.materials.map((name) => new Option(name)));
  const tools = state.shop.tools.map((name) => new Option(TOOLS[name] ?? name, name));
  one('[name="tool"]').replaceChildren(new Option("The shop's usual", ""), ...tools);
  all("[name]:not(meta)").forEach((input) => (input.value = state.form[input.name]));
  one('[name="material"]').placeholder = stated.material || "such as GG25";
  one('[name="output"]').placeholder = stated.output ? "as the file says" : "such as 500000";
}

function changed() {
  saveForm();
  clearTimeout(pause);
  pause = setTimeout(review, PAUSE);
}

async function review() {
  const mine = ++reviews;
  await saveForm();
  const answer = await ask("GET", "/review");
  if (mine !== reviews) return;
  clearErrors(...FIELDS);
  const missing = answer.missing ?? [];
  all("#job [name]").forEach((input) => input.classList.toggle("wanted", input.name === missing[0]));
  all("#asking button").forEach((button) => (button.disabled = missing.length > 0));
  const needs = `Still needed: the ${missing.join(" and the ")}.`;
  one("#readiness").textContent = showError(answer) ? "Put right what is marked in red." : answer.about ?? needs;
  const boxes = [["Not made by this machine", answer.not_made], ["Remarks", answer.remarks]]
    .filter(([, texts]) => texts?.length)
    .map(([title, texts]) =>
      element("div", {}, element("b", {}, title), element("ul", {}, ...texts.map((text) => element("li", {}, text)))));
  one("#remarks").replaceChildren(...boxes);
}

// Sends a part or a shop, and shows the page afresh. If that fails, the page stays as it was.
async function bring(field, name, request) {
  clearErrors(field);
  await saveForm();
  const shown = field === "part" ? all("#welcome, main").filter((section) => !section.hidden) : [];
  shown.forEach((section) => (section.hidden = true));
  Object.assign(one("#reading"), { textContent: `Reading ${name}…`, hidden: field !== "part" });
  const answer = await request();
  one("#reading").hidden = true;
  if (showError(answer)) shown.forEach((section) => (section.hidden = false));
  else await load();
}

function upload(field, file) {
  if (file) bring(field, file.name, () => ask("PUT", `/${field}?name=${encodeURIComponent(file.name)}`, file));
}

for (const [field, input] of [["part", one("#file")], ["shop", one("#shop-file")]]) {
  input.onchange = () => {
    upload(field, input.files[0]);
    input.value = "";
  };
}
for (const button of all("[data-example]")) {
  const field = button.closest("dialog") ? "shop" : "part";
  button.onclick = () => bring(field, "the example", () => ask("POST", `/examples/${button.dataset.example}`));
}
for (const input of all("#job [name]")) {
  input.oninput = () => {
    state.form[input.name] = input.value;
    changed();
  };
}
one('[name="solid"]').onchange = (event) => {
  state.form.solid = event.target.value;
  bring("part", state.file, async () => ({}));
};
all("#choose, #another").forEach((button) => (button.onclick = () => one("#file").click()));
one("#quote").onclick = () => start("quote");
one("#solve").onclick = () => start("solve");
one("#built-in").onclick = () => bring("shop", "", () => ask("DELETE", "/shop"));
one("#save-shop").onclick = async () => {
  if (!(await saveShop())) return;
  one("#shop").close();
  await load();
};

document.ondragover = (event) => {
  event.preventDefault();
  document.body.classList.add("dropping");
};
document.ondragleave = () => document.body.classList.remove("dropping");
document.ondrop = (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  upload(one("#shop").open ? "shop" : "part", event.dataTransfer.files[0]);
};

// The cookie has taken the token's place, which need not stay in the history.
history.replaceState(null, "", "/");
await load();
await follow(await ask("GET", "/progress"));
