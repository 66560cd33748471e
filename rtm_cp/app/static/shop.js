// The shop's prices and limits as a form. The server makes an ordinary shop file of it.
import { all, ask, askInTurn, download, element, one, question, state } from "./shared.js";

let typed = {}; // by place; it is used only once the server has taken it

export function showShop() {
  const { form, name, own } = state.project.shop;
  typed = {};
  const sections = form.map(({ title, fields }) =>
    element("fieldset", {}, element("legend", {}, title), ...fields.map(field)));
  one("#prices").replaceChildren(...sections);
  one("#shop-name").textContent = name;
  one("#shop-fault").textContent = "";
  one("#keep-shop").hidden = !own;
}

function field({ place, label, value }) {
  const input = element("input", { value, autocomplete: "off" });
  input.dataset.place = place;
  input.oninput = () => (typed[place] = input.value);
  return element("label", {}, label, input);
}

async function usePrices() {
  const answer = Object.keys(typed).length ? await askInTurn("POST", "shop", JSON.stringify({ typed })) : {};
  if (answer && !answer.faults) {
    await state.reload();
    return one("#shop").close();
  }
  const faults = answer?.faults ?? {};
  all("#prices .error").forEach((note) => note.remove());
  for (const input of all("#prices input")) {
    const fault = faults[input.dataset.place];
    input.setAttribute("aria-invalid", Boolean(fault));
    if (fault) input.parentElement.after(element("p", { className: "error", role: "alert" }, fault));
  }
  one("#shop-fault").textContent = faults[""] ?? (answer ? "Put right what is marked in red." : one("#banners").innerText);
  one('#prices [aria-invalid="true"]')?.focus();
}

async function close() {
  const choice = Object.keys(typed).length ? await question("Use the changed prices?", "Use them", "Discard them", "Go on editing") : 1;
  if (choice === 0) await usePrices();
  if (choice !== 1) return;
  showShop();
  one("#shop").close();
}

async function replaceShop(method, path, body) {
  const own = state.project.shop.own || Object.keys(typed).length;
  const text = "This replaces your own prices in this project. Earlier answers keep theirs.";
  if (own && (await question(text, "Replace them", "Keep them")) !== 0) return;
  one("#banners").replaceChildren();
  if (await askInTurn(method, path, body)) await state.reload();
  else one("#shop-fault").textContent = all("#banners span").map((span) => span.textContent).join(" ");
}

// A shop file, or a picture for the proposal's logo.
export async function takeShopFile(file) {
  const name = encodeURIComponent(file.name);
  if (!/\.(png|jpe?g|gif|webp|svg)$/i.test(file.name)) return replaceShop("PUT", `shop?name=${name}`, file);
  if (!(await ask("PUT", `/projects/${state.project.id}/logo?name=${name}`, file))) return;
  one('[data-place="proposal.logo"]').value = typed["proposal.logo"] = file.name;
}

one("#shop-file").onchange = async ({ target }) => {
  const [file] = target.files;
  target.value = "";
  if (file) await takeShopFile(file);
};
for (const button of all("[data-shop]")) button.onclick = () => replaceShop("POST", `shop/${button.dataset.shop}`);
one("#edit-shop").onclick = () => one("#shop").showModal();
one("#open-shop").onclick = () => one("#shop-file").click();
one("#keep-shop").onclick = () => download(`/projects/${state.project.id}/shop`);
one("#close-shop").onclick = close;
one("#save-shop").onclick = usePrices;
one("#prices").onkeydown = ({ key }) => {
  if (key === "Enter") usePrices();
};
one("#shop").oncancel = (event) => {
  event.preventDefault();
  if (event.target === one("#shop")) close();
};
