// What every part of the page uses: the server, the form that it keeps, and the places for errors.

export const one = (selector) => document.querySelector(selector);
export const all = (selector) => [...document.querySelectorAll(selector)];

// As the server last gave it, with what has been typed since.
export const state = { file: null, part: null, shop: null, form: null };

// Children that are strings become text, so a name from a file can never become markup.
export function element(name, properties = {}, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

export async function ask(method, address, body) {
  try {
    const response = await fetch(address, { method, body, keepalive: typeof body === "string" && body.length < 30000 });
    const text = await response.text();
    return text.startsWith("{") ? JSON.parse(text) : { error: text, field: "part" };
  } catch {
    return { error: "rtm-cp app does not answer. If it has ended, start it again.", field: "part" };
  }
}

export function clearErrors(...fields) {
  for (const field of fields) {
    one(`[data-for="${field}"]`).textContent = "";
    one(`[name="${field}"]`)?.removeAttribute("aria-invalid");
  }
}

// Returns whether the answer was an error.
export function showError(answer) {
  if (!answer?.error) return false;
  const place = one(`[data-for="${CSS.escape(answer.field)}"]`) ?? one('[data-for="job"]');
  place.textContent = answer.error;
  place.closest("details")?.setAttribute("open", "");
  one(`[name="${CSS.escape(answer.field)}"]`)?.setAttribute("aria-invalid", "true");
  return true;
}

// One save at a time, so that an earlier one cannot overtake a later.
let saving = Promise.resolve();
export function saveForm() {
  saving = saving.then(() => ask("PUT", "/form", JSON.stringify(state.form))).then(showError);
  return saving;
}

// A row that works like a button, from the keyboard too.
export function choosableRow(choose, ...cells) {
  const row = element("tr", { tabIndex: 0, onclick: choose }, ...cells);
  row.onkeydown = (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    choose();
  };
  return row;
}
