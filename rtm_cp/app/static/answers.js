// A search while it runs, and the answers side by side.
import { all, ask, choosableRow, clearErrors, element, one, saveForm, showError } from "./shared.js";

const PROOFS = { optimal: "proven cheapest", feasible: "not proven", infeasible: "none can do it", unknown: "none found" };
const POLL = 150; // ms

let answers = [];
const amount = (value) => (value ? value.toLocaleString("en", { maximumFractionDigits: 2 }) : "–");

export async function start(command) {
  clearErrors("job", "answers");
  await saveForm();
  const progress = await ask("POST", `/${command}`);
  if (!showError(progress)) await follow(progress);
}

export async function follow(progress) {
  const searched = Boolean(progress.search);
  showAnswers(progress.answers ?? []);
  while (progress.search) {
    showSearch(progress.search);
    await new Promise((resume) => setTimeout(resume, POLL));
    progress = await ask("GET", "/progress");
  }
  showSearch(null);
  if (showError(progress) || showError(progress.failure) || !searched) return;
  showAnswers(progress.answers);
  one("#answers").scrollIntoView();
  one("#answers tbody tr").focus({ preventScroll: true });
}

function showSearch(search) {
  const starting = search && one("#searching").hidden;
  one("#searching").hidden = !search;
  one("#asking").hidden = Boolean(search);
  if (!search) return;
  if (starting) one("#stop").focus();
  one("#best").textContent = amount(search.cost);
  one("#bound").textContent = amount(search.lower_bound);
  one("progress").value = search.cost ? search.lower_bound / search.cost : 0;
  const proven = search.cost !== null && search.lower_bound >= search.cost;
  const doing = search.stopped ? "Stopping" : proven ? "Proven; now the runners-up" : "Searching";
  one("#elapsed").textContent = `${doing}, ${Math.floor(search.seconds)} s`;
}

function showAnswers(given) {
  answers = given;
  one("#answers").hidden = !answers.length;
  const rows = answers.map((answer) => {
    const price = answer.price && `${answer.price} ${answer.currency}`;
    const texts = [String(answer.number), answer.asked, answer.what, price, answer.per_part ?? "", PROOFS[answer.status]];
    const cells = texts.map((text, column) => element("td", { className: [3, 4].includes(column) ? "number" : "" }, text));
    return choosableRow(() => show(answer), ...cells);
  });
  one("#answers tbody").replaceChildren(...rows.reverse());
  if (answers.length) show(answers.at(-1));
}

function show(answer) {
  all("#answers tbody tr").reverse().forEach((row, index) => row.setAttribute("aria-selected", answers[index] === answer));
  for (const link of all("#downloads a")) link.href = `/answers/${answer.number}/${link.dataset.kind}`;
  one('[data-kind="holes"]').hidden = !answer.has_holes;
  one('[data-kind="file"]').textContent = answer.command === "quote" ? "Quote file" : "Result file";
  one("#command").textContent = answer.command_line;
  const report = `/answers/${answer.number}/report`;
  if (one("#report").getAttribute("src") !== report) one("#report").src = report;
}

one("#back").onclick = () => {
  scrollTo(0, 0);
  one('[name="output"]').focus();
};
one("#stop").onclick = () => ask("POST", "/stop");
one("#copy").onclick = () => navigator.clipboard.writeText(one("#command").textContent);
