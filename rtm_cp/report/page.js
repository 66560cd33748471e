// Pointing at an operation, a block or a unit lights it in the table, the timeline and the process sheet.
const caption = document.getElementById("pointed");
const all = (selector) => [...document.querySelectorAll(selector)];

function point(event) {
  all(".lit").forEach((element) => element.classList.remove("lit"));
  const row = event.target.closest("[data-operation]");
  const block = event.target.closest("[data-block]")?.dataset.block;
  const unit = block ? block.replace(/-\d+$/, "") : event.target.closest("[data-unit]")?.dataset.unit;
  caption.textContent = "";
  if (!unit) return;
  const blocks = all(block ? `[data-block="${block}"]` : `[data-block^="${unit}-"]`);
  const rows = row ? [row] : blocks.flatMap((element) => [...element.querySelectorAll("[data-operation]")]);
  [...blocks, ...all(`[data-unit="${unit}"]`), ...rows].forEach((element) => element.classList.add("lit"));
  const [position, side, number] = (block ?? unit).split("-");
  const place = `Position ${position}, ${side} unit` + (number ? `, block ${number}` : "");
  caption.textContent = `${place}: ${rows.map((element) => element.dataset.operation).join(", ")}`;

  const pane = document.querySelector(".views > div");
  const bar = blocks[0].getBoundingClientRect();
  const view = pane.getBoundingClientRect();
  const bottom = Math.min(view.bottom, innerHeight - 40);
  if (!pane.contains(event.target) && (bar.top < view.top || bar.bottom > bottom)) {
    pane.scrollTop += bar.top - (view.top + bottom) / 2;
  }
}

document.addEventListener("mouseover", point);
document.addEventListener("focusin", point);
