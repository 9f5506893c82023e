// Moving about and pasting, as in a spreadsheet.
import { isCell, note, sheet, words } from "./page.js";
import { commit, takeBack } from "./saving.js";

let rowBegunAt = null; // Enter after a run of Tabs goes back to the column where they began

const columnOf = (cell) => Number(cell.parentElement.dataset.column);

/** The table's cells by row and column. A cell that spans a point's runs stands in each of their rows. */
function layoutAround(cell) {
  const rows = [];
  for (const body of cell.closest("table").tBodies) {
    const spanning = [...body.querySelectorAll("[rowspan] > .cell")];
    for (const row of body.rows) rows.push([...spanning, ...row.querySelectorAll("td:not([rowspan]) > .cell")]);
  }
  return { rows, top: rows.findIndex((row) => row.includes(cell)), bottom: rows.findLastIndex((row) => row.includes(cell)) };
}

export function below(cell, column = columnOf(cell)) {
  if (!cell.closest("table")) return null;
  const { rows, bottom } = layoutAround(cell);
  return rows[bottom + 1]?.[column];
}

export function enter(cell) {
  cell?.focus();
  cell?.select?.();
}

function nextField(cell) {
  const cells = [...sheet().querySelectorAll(".cell")].filter((one) => one.checkVisibility());
  return cells[cells.indexOf(cell) + 1];
}

function destination(cell, event) {
  if (!cell.closest("table")) return event.key === "Enter" ? nextField(cell) : undefined;
  const { rows, top } = layoutAround(cell);
  const column = columnOf(cell);
  const whole = cell.selectionStart === 0 && cell.selectionEnd === cell.value.length;
  const key = event.key === "Enter" && event.shiftKey ? "ArrowUp" : event.shiftKey ? "" : event.key;
  if (key === "Enter") return below(cell, rowBegunAt ?? column) ?? null;
  if (key === "ArrowDown") return below(cell) ?? null;
  if (key === "ArrowUp") return rows[top - 1]?.[column] ?? null;
  if (key === "ArrowLeft" && (whole || cell.selectionEnd === 0)) return rows[top][column - 1];
  if (key === "ArrowRight" && (whole || cell.selectionStart === cell.value.length)) return rows[top][column + 1];
  return undefined;
}

document.addEventListener("keydown", (event) => {
  const cell = event.target;
  if (!isCell(cell) || cell.tagName === "SELECT" || event.isComposing || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "Escape") return takeBack(cell);
  if (event.key === "Tab") {
    const isReading = cell.closest("td:not([rowspan])");
    rowBegunAt = isReading && !event.shiftKey ? Math.min(rowBegunAt ?? Infinity, columnOf(cell)) : null;
    return;
  }
  const next = destination(cell, event);
  if (next === undefined && event.key !== "Enter") return;
  event.preventDefault();
  rowBegunAt = null;
  commit(cell);
  enter(next);
});

document.addEventListener("pointerdown", () => (rowBegunAt = null));

/** Which cell takes which text, or why the block cannot be pasted. Nothing is dropped and nothing is guessed. */
function placed(cell, block) {
  const { rows, top } = layoutAround(cell);
  const texts = new Map();
  for (const [down, line] of block.entries()) {
    for (const [across, text] of line.entries()) {
      const target = rows[top + down]?.[columnOf(cell) + across];
      if (!target && text) return words.overflow;
      if (!target) continue;
      if (texts.has(target) && text && text !== texts.get(target)) return words.misaligned;
      if (!texts.has(target) && !text && target.parentElement.hasAttribute("rowspan") && line.some(Boolean)) return words.misaligned;
      if (!texts.has(target)) texts.set(target, text);
    }
  }
  return texts;
}

document.addEventListener("paste", (event) => {
  const cell = event.target;
  const text = event.clipboardData.getData("text/plain").replace(/[\r\n]+$/, "");
  if (!isCell(cell) || !cell.closest("table") || !/[\t\r\n]/.test(text)) return;
  event.preventDefault();
  const texts = placed(cell, text.split(/\r\n|\r|\n/).map((line) => line.split("\t").map((one) => one.trim())));
  if (typeof texts === "string") return note(cell, "fault", texts);
  for (const [target, value] of texts) {
    target.value = value;
    commit(target, { pasted: true });
  }
});
