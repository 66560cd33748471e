// The way through: a part comes in as a project, its form is reviewed as it changes, and the price is asked for.
import { follow, start } from "./answers.js";
import { showMade, showMarks } from "./marks.js";
import {
  all, ask, askInTurn, clearBanners, download, element, one, question, settled, showFaults, state,
} from "./shared.js";
import { showShop, takeShopFile } from "./shop.js";

const PAUSE = 300; // ms after the last key, before the form is reviewed
const TOOLS = { hss: "HSS", carbide: "Carbide" };

let pause = null;
let reviews = 0;
let loads = 0;

async function listProjects() {
  const projects = (await ask("GET", "/projects"))?.projects ?? [];
  const tabs = projects.map(({ id, name, saved }) => {
    const tab = element("a", { href: `#${id}`, title: saved ? name : `${name}, not saved` }, name, saved ? "" : " •");
    tab.setAttribute("aria-current", id === location.hash.slice(1));
    return tab;
  });
  one("#projects").replaceChildren(...tabs);
  return projects;
}

// Shows the project that the address names, or else the last that was opened.
async function load() {
  const mine = ++loads;
  await settled();
  const projects = await listProjects();
  const wanted = projects.find(({ id }) => id === location.hash.slice(1)) ?? projects.at(-1);
  const project = wanted ? await ask("GET", `/projects/${wanted.id}`) : null;
  if (mine !== loads) return;
  history.replaceState(null, "", project ? `/#${project.id}` : "/");
  if (state.project) state.project.stale = true;
  state.project = project;
  showProject(project);
  follow(project);
  await (project && !project.part.error ? review() : listProjects());
}

function showProject(project) {
  const ready = Boolean(project) && !project.part.error;
  const groups = ready && project.part.groups;
  one("#welcome").hidden = Boolean(project);
  all("#save, #close").forEach((button) => (button.hidden = !project));
  one("#solid-choice").hidden = !project?.part.error && (project?.solid ?? null) === null;
  one("#solids").textContent = project?.part.error ?? "";
  one("#solid").value = project?.solid ?? "";
  one("main").hidden = !ready;
  one("main").dataset.project = project?.id ?? "";
  one("main").classList.toggle("typed", !groups);
  all("#viewer, #holes, .planned").forEach((part) => (part.hidden = !groups));
  showReview({});
  if (!ready) return;
  one("#job-title").textContent = groups ? "Give the material and the output" : "Give the output";
  one("#materials").replaceChildren(...project.shop.materials.map((name) => new Option(name)));
  const tools = project.shop.tools.map((name) => new Option(TOOLS[name] ?? name, name));
  one('[name="tool"]').replaceChildren(new Option("The shop's usual", ""), ...tools);
  all("[name]:not(meta)").forEach((input) => (input.value = project.form[input.name]));
  showShop();
  if (groups) showMarks();
}

function changed() {
  askInTurn("PUT", "form", JSON.stringify(state.project.form));
  reviews++;
  clearTimeout(pause);
  pause = setTimeout(review, PAUSE);
}

// Returns whether the project is ready to be quoted.
async function review() {
  clearTimeout(pause);
  const [mine, project] = [++reviews, state.project];
  const found = await askInTurn("GET", "review");
  listProjects();
  if (found && mine === reviews && project === state.project) showReview(found);
  return Boolean(found?.about) && !Object.keys(found.faults).length && project === state.project;
}

function showReview({ faults = {}, missing = [], about, not_made: notMade, notices = [], unmade }) {
  const faulty = showFaults(faults);
  all("#job [name]").forEach((input) => input.classList.toggle("wanted", input.name === missing[0]));
  all("#asking button").forEach((button) => (button.disabled = faulty || !about));
  const needs = missing.length ? `Still needed: the ${missing.join(" and the ")}.` : "";
  one("#readiness").textContent = faulty ? "Put right what is marked in red." : about ?? needs;
  const boxes = [["Not made by this machine", notMade], ["Remarks", notices]]
    .filter(([, texts]) => texts?.length)
    .map(([title, texts]) =>
      element("div", {}, element("b", {}, title), element("ul", {}, ...texts.map((text) => element("li", {}, text)))));
  one("#remarks").replaceChildren(...boxes);
  if (notices.some((text) => text.includes("another solid"))) one("#solid-choice").hidden = false;
  if (unmade && state.project.part.groups) showMade(unmade);
}

// Opens a part or a project. If that fails, the page stays as it was.
async function open(name, method, address, body) {
  Object.assign(one("#reading"), { textContent: `Reading ${name}…`, hidden: false });
  const opened = await ask(method, address, body);
  one("#reading").hidden = true;
  if (!opened) return;
  history.pushState(null, "", `/#${opened.id}`);
  await load();
  if (!opened.earlier) return;
  const { name: earlier, marks, of } = opened.earlier;
  const text = `${Object.keys(marks).length} of the ${of} marked holes and bosses of ${earlier} have the same place and size here.`;
  if ((await question(`${text} Take over their marks?`, "Take them over", "Start without marks")) !== 0) return;
  state.project.form.marks = marks;
  showMarks();
  changed();
}

async function openFiles(files) {
  clearBanners();
  for (const file of files) await open(file.name, "PUT", `/projects?name=${encodeURIComponent(file.name)}`, file);
}

async function save() {
  await download(`/projects/${state.project.id}/file`);
  await listProjects();
}

async function closeProject() {
  const { id, name } = state.project;
  await settled();
  if ((await ask("DELETE", `/projects/${id}`))?.unsaved) {
    const choice = await question(`${name} has work that is not saved.`, "Save and close", "Close without saving", "Cancel");
    if (choice === 0) await save();
    if (choice === 0 || choice === 1) await ask("DELETE", `/projects/${id}${choice ? "?unsaved" : ""}`);
  }
  await load();
}

Object.assign(state, { reload: load, changed, listProjects });
one("#file").onchange = ({ target }) => {
  openFiles([...target.files]);
  target.value = "";
};
one("#examples").onchange = ({ target }) => {
  clearBanners();
  if (target.value) open("the example", "POST", `/examples/${target.value}`);
  target.value = "";
};
for (const button of all("[data-example]")) {
  button.onclick = () => open("the example", "POST", `/examples/${button.dataset.example}`);
}
for (const input of all("[name]:not(meta)")) {
  input.oninput = () => {
    state.project.form[input.name] = input.value;
    changed();
  };
}
one("#job").onkeydown = async ({ key, target }) => {
  if (key === "Enter" && target.tagName === "INPUT" && (await review())) start({ command: "quote" });
};
one("#solid").onchange = ({ target }) =>
  open("that solid", "POST", `/projects/${state.project.id}/solid?solid=${encodeURIComponent(target.value.trim())}`);
all("#choose, #another").forEach((button) => (button.onclick = () => one("#file").click()));
one("#quote").onclick = () => start({ command: "quote" });
one("#solve").onclick = () => start({ command: "solve" });
one("#save").onclick = save;
one("#close").onclick = closeProject;

document.ondragover = (event) => {
  event.preventDefault();
  document.body.classList.add("dropping");
};
document.ondragleave = () => document.body.classList.remove("dropping");
document.ondrop = async (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  const files = [...event.dataTransfer.files];
  if (!one("#shop").open) return openFiles(files);
  for (const file of files) await takeShopFile(file);
};
window.onhashchange = () => {
  clearBanners();
  load();
};
window.onfocus = listProjects;

// The cookie has taken the token's place, which need not stay in the history.
history.replaceState(null, "", `/${location.hash}`);
await load();
