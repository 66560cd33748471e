// What every part of the page uses: the server, the project that this tab shows, and the places for messages.

export const one = (selector) => document.querySelector(selector);
export const all = (selector) => [...document.querySelectorAll(selector)];

// `project` is as the server last gave it, with what has been typed since. The main script fills in the rest.
export const state = { project: null, reload: async () => {}, changed: () => {}, listProjects: async () => {} };

// Children that are strings become text, so a name from a file can never become markup.
export function element(name, properties = {}, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

export function shape(name, attributes = {}, ...children) {
  const made = document.createElementNS(one("#part").namespaceURI, name);
  Object.entries(attributes).forEach(([key, value]) => made.setAttribute(key, value));
  made.append(...children);
  return made;
}

export function notify(text) {
  const banner = element("p", { className: "error banner", role: "alert" }, element("span", { className: "wide" }, text));
  banner.append(element("button", { onclick: () => banner.remove() }, "Close"));
  if (!all("#banners span").some((shown) => shown.textContent === text)) one("#banners").append(banner);
}

export const clearBanners = () => one("#banners").replaceChildren();

async function send(method, address, body) {
  try {
    const response = await fetch(address, { method, body, keepalive: typeof body === "string" && body.length < 30000 });
    if (response.ok) return response;
    const text = await response.text();
    notify(text.startsWith("{") ? JSON.parse(text).error : text);
    if (response.status === 409 || response.status === 404) state.reload();
  } catch {
    notify("rtm-cp app does not answer. If it has ended, start it again.");
  }
  return null;
}

// Null if the server refuses; its reason is then shown.
export const ask = async (method, address, body) => (await send(method, address, body))?.json() ?? null;

// One request about the inputs at a time, so that each names the version that the last one left.
let queue = Promise.resolve();
export function askInTurn(method, path, body, project = state.project) {
  queue = queue.then(async () => {
    if (project.stale) return null;
    const address = `/projects/${project.id}/${path}${path.includes("?") ? "&" : "?"}version=${project.version}`;
    const answer = await ask(method, address, body);
    project.version = answer?.version ?? project.version;
    return answer;
  });
  return queue;
}

export const settled = () => queue;

export async function download(address) {
  await queue;
  const response = await send("GET", address);
  if (!response) return;
  const name = decodeURIComponent(response.headers.get("content-disposition").split("''")[1]);
  const link = element("a", { href: URL.createObjectURL(await response.blob()), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

// Resolves to the index of the choice, or to -1 if the question is closed without one.
export function question(text, ...choices) {
  const dialog = one("#question");
  const buttons = choices.map((label, index) =>
    element("button", { className: index ? "" : "main", onclick: () => dialog.close(String(index)) }, label));
  dialog.replaceChildren(element("p", {}, text), element("div", { className: "row end" }, ...buttons));
  dialog.returnValue = "-1";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(Number(dialog.returnValue))));
}

// Each fault beside its field. Returns whether there is any.
export function showFaults(faults) {
  for (const place of all("[data-for]")) {
    const texts = faults[place.dataset.for] ?? [];
    place.replaceChildren(...texts.map((text) => element("div", {}, text)));
    if (texts.length) place.closest("details")?.setAttribute("open", "");
    one(`[name="${place.dataset.for}"]`)?.setAttribute("aria-invalid", texts.length > 0);
  }
  return Object.keys(faults).length > 0;
}

// A row that works like a button. The arrow keys go to the next.
export function choosableRow(choose, ...cells) {
  const row = element("tr", { tabIndex: 0, onclick: choose }, ...cells);
  row.onkeydown = (event) => {
    const next = { ArrowDown: row.nextElementSibling, ArrowUp: row.previousElementSibling, Enter: row, " ": row }[event.key];
    if (!next || event.target !== row) return;
    event.preventDefault();
    next.focus();
    next.click();
  };
  return row;
}
