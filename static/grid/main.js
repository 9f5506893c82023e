// The record page. Every figure on it comes from the site: nothing is computed here.
import "./capture.js";
import "./keys.js";
import { Refusal, Unreachable, ask, isCell, sheet, trouble, words } from "./page.js";
import { begin, catchUp, commit, flush, news, typed, unsaved } from "./saving.js";

const chosenPoints = new Map(); // item → the point whose budget is shown

function showBudgets() {
  for (const item of sheet().querySelectorAll(".item")) {
    const parts = [...item.querySelectorAll("[data-point]")];
    const wanted = chosenPoints.get(item.id);
    const chosen = parts.some((part) => part.dataset.point === wanted) ? wanted : parts[0]?.dataset.point;
    for (const part of parts) part.classList.toggle("chosen", part.dataset.point === chosen);
  }
}

function choosePoint({ target }) {
  const point = target.closest?.("tbody[data-point]");
  if (!point) return;
  chosenPoints.set(point.closest(".item").id, point.dataset.point);
  showBudgets();
}

document.addEventListener("focusin", choosePoint);
document.addEventListener("click", choosePoint);
news.addEventListener("update", showBudgets);

document.addEventListener("input", ({ target }) => {
  if (!isCell(target)) return;
  typed(target);
  if (target.tagName === "SELECT") commit(target);
});
// Turning to another window does not leave the cell: the number may be half typed.
document.addEventListener("focusout", ({ target }) => isCell(target) && document.activeElement !== target && commit(target));

document.addEventListener("click", async (event) => {
  const link = event.target.closest("main a[href]:not([target])");
  const action = event.target.closest("[data-post]");
  if (link && unsaved() && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    await flush();
    if (!unsaved()) location.assign(link.href);
    else if (document.getElementById("trouble").hidden) trouble(words.unsaved);
  } else if (action) {
    try {
      await ask(action.dataset.post, { body: "" });
      await catchUp();
    } catch (error) {
      if (error instanceof Refusal) trouble(error.message);
      else if (!(error instanceof Unreachable)) throw error;
    }
  }
});

addEventListener("beforeunload", (event) => unsaved() && event.preventDefault());
addEventListener("online", () => catchUp());
begin();
