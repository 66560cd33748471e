// The shop's prices and limits as a form. The server makes an ordinary shop file of it.
import { all, ask, clearErrors, element, one, saveForm, showError, state } from "./shared.js";

export function showShop() {
  const sections = state.shop.form.map(({ title, fields }) =>
    element("fieldset", {}, element("legend", {}, title), ...fields.map(field)));
  one("#prices").replaceChildren(...sections);
  one("#shop-name").textContent = state.shop.file ? state.shop.name : "built-in, in relative units";
  one("#keep-shop").hidden = !state.shop.file;
}

function field({ place, label, value }) {
  const input = element("input", { value: state.form.prices[place] ?? value, autocomplete: "off" });
  input.dataset.place = place;
  input.oninput = () => {
    state.form.prices[place] = input.value;
    saveForm();
  };
  return element("label", {}, label, input);
}

// Returns whether the prices were taken.
export async function saveShop() {
  clearErrors("prices", "shop");
  all("#prices .error").forEach((note) => note.remove());
  await saveForm();
  const answer = await ask("POST", "/shop");
  const names = (input) => new RegExp(`\\b${input.dataset.place}\\b`).test(answer.error ?? "");
  all("#prices input").forEach((input) => input.setAttribute("aria-invalid", names(input)));
  const faulty = all("#prices input").findLast(names);
  if (!faulty) return !showError(answer);
  faulty.parentElement.after(element("p", { className: "error", role: "alert" }, answer.error));
  faulty.focus();
  return false;
}

one("#edit-shop").onclick = () => one("#shop").showModal();
one("#close-shop").onclick = () => one("#shop").close();
one("#open-shop").onclick = () => one("#shop-file").click();
