// Asking an instrument for the cell that has the focus.
import { below, enter } from "./keys.js";
import { highlight, isBound, progress, staleness } from "./live.js";
import { Refusal, Unreachable, ask, button, cellAt, element, isCell, note, reasonField, sheet, trouble, words } from "./page.js";
import { catchUp, commit, flush, news, seenAt } from "./saving.js";

const form = document.getElementById("live");
const bars = new Map(); // a capture under way → its progress bar and its words
const heard = new Map(); // a capture → its last progress, which may come before the site's own word of it
let address = null;

async function post(cell, fields) {
  try {
    const body = new URLSearchParams({ address: cell.id, ...fields });
    return JSON.parse(await ask(sheet().dataset.capture, { body }));
  } catch (error) {
    if (error instanceof Refusal) note(cell, "capture", error.message);
    else if (!(error instanceof Unreachable)) throw error;
    return {};
  }
}

async function capture(cell, reason = "") {
  if (!isBound(cell?.dataset.binding)) return trouble(words.choose);
  const mode = form.elements.mode.value;
  const stale = mode !== "print" && staleness(cell.dataset.binding);
  if (stale) return note(cell, "capture", stale);
  commit(cell);
  await flush();
  const settings = Object.fromEntries([...new FormData(form)].filter(([name]) => !form.elements[name].closest("[hidden]")));
  const answer = await post(cell, { ...settings, seen: seenAt(cell.id), reason });
  if (answer.status === "needs_reason") {
    const [input, save] = reasonField((given) => capture(cell, given));
    note(cell, "capture", answer.message, " ", input, save, button(words.cancel, () => note(cell, "capture")));
    input.focus();
  } else if (answer.status === "asked") {
    if (address === cell.id) enter(below(cell) ?? cell);
    catchUp();
  }
}

news.addEventListener("update", ({ detail: { deliveries, redrawn } }) => {
  if (redrawn) bars.clear();
  for (const { capture: id, address: at, state, mode, note: why } of deliveries) {
    const cell = cellAt(at);
    if (state !== "waiting") {
      bars.delete(id);
      note(cell, "capture", why);
    } else if (cell && !bars.has(id)) {
      const shown = { mode, bar: element("progress", { ariaLabel: words.capturing }), text: element("span", {}, words.capturing) };
      bars.set(id, shown);
      note(cell, "capture", shown.text, shown.bar, button(words.cancel, () => post(cell, { cancel: "yes" })));
      if (heard.has(id)) showProgress(heard.get(id));
    }
  }
});

progress.addEventListener("progress", ({ detail }) => {
  heard.set(detail.capture, detail);
  showProgress(detail);
});

function showProgress({ capture: id, done, total, difference }) {
  const { mode, bar, text } = bars.get(id) ?? {};
  if (mode === "print") text.textContent = words.press;
  if (mode === "mean" || mode === "timed") {
    Object.assign(bar, { max: total, value: done });
    text.textContent = `${Math.floor(done)} / ${total}${mode === "timed" ? ` s, Δ ${difference ?? ""}` : ""}`;
  }
}

function showSettings() {
  for (const label of form.querySelectorAll("[data-mode]")) label.hidden = label.dataset.mode !== form.elements.mode.value;
}

form.noValidate = true;
form.addEventListener("change", showSettings);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  capture(cellAt(address));
});
document.addEventListener("focusin", ({ target }) => {
  if (!isCell(target)) return;
  address = target.id;
  highlight(target.dataset.binding);
});
document.addEventListener("keydown", (event) => {
  if (event.key !== "F8" || form.hidden || event.repeat) return;
  event.preventDefault();
  capture(cellAt(address));
});
showSettings();
