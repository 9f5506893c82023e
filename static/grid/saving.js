// What was typed waits here, and in the browser's storage, until the site has answered for it.
import { Refusal, Unreachable, ask, button, cellAt, note, reasonField, sheet, startOf, trouble, words } from "./page.js";

const BATCH = 1000;
const RETRY_MS = 2000;
const storageKey = `suyuan.${sheet().dataset.record}.${sheet().dataset.person}`;

const known = new Map(); // address → what the site holds: text, seen, captured, fault
const typing = new Map(); // address → a change whose cell has not been left yet
const waiting = new Map(); // address → a change to be sent, or held until the person has decided about it
export const news = new EventTarget(); // "update", with the site's update as its detail
let { version, shape } = startOf();
let sending = null;
let behind = false;
let stalled = false;
let retry;

export const seenAt = (address) => known.get(address).seen;
export const unsaved = () => typing.size + waiting.size;

function remember(address) {
  // One key to a cell, so that two tabs of one record do not erase each other's.
  const change = typing.get(address) ?? waiting.get(address);
  try {
    if (change) localStorage.setItem(`${storageKey}.${address}`, JSON.stringify(change));
    else localStorage.removeItem(`${storageKey}.${address}`);
  } catch {
    // Storage may be full or switched off; the page still warns before it is closed.
  }
}

function paint(address) {
  const cell = cellAt(address);
  if (!cell) return;
  const change = waiting.get(address);
  const stored = known.get(address);
  const text = (typing.get(address) ?? change ?? stored).text;
  if (cell.value !== text && !typing.has(address)) cell.value = text;
  const state = change ? (change.held || stalled ? "unsaved" : "saving") : stored.captured ? "captured" : stored.fresh ? "saved" : "";
  cell.parentElement.dataset.state = state;
  cell.title = state === "captured" ? words.captured : "";
  cell.ariaInvalid = String(Boolean(!change && stored.fault));
  note(cell, "fault", !change && stored.fault);
  if (!change?.held) note(cell, "saving", state === "unsaved" && words.unsaved);
  else if (!document.getElementById(`${address}-saving`)) note(cell, "saving", change.held.message, " ", ...choices(change));
}

function choices({ address, held }) {
  const send = (more) => queue({ ...waiting.get(address), held: null, ...more });
  const undo = () => forget(address);
  if (held.status === "conflict") return [button(words.mine, () => send({ seen: held.seen })), button(words.theirs, undo)];
  if (held.status === "needs_reason") return [...reasonField((reason) => send({ reason })), button(words.undo, undo)];
  return [button(words.again, () => send()), button(words.undo, undo)];
}

function summarise() {
  const held = [...waiting.values()].some((change) => change.held);
  document.getElementById("saving").textContent = held || (stalled && waiting.size) ? words.unsaved : waiting.size ? words.saving : words.saved;
}

function touched(address) {
  remember(address);
  paint(address);
  summarise();
}

function forget(address) {
  typing.delete(address);
  waiting.delete(address);
  touched(address);
}

function queue(change) {
  typing.delete(change.address);
  waiting.set(change.address, change);
  touched(change.address);
  queueMicrotask(flush); // so that a pasted block goes as one request
}

/** A change says which entry it replaces: the one that its person saw when they began to type. */
function changeOf(cell) {
  const { seen } = typing.get(cell.id) ?? waiting.get(cell.id) ?? known.get(cell.id);
  return { address: cell.id, text: cell.value, seen, unit: cell.dataset.unit };
}

export function typed(cell) {
  typing.set(cell.id, changeOf(cell));
  remember(cell.id);
}

export function takeBack(cell) {
  typing.delete(cell.id);
  touched(cell.id);
}

export function commit(cell, more = {}) {
  if (!typing.has(cell.id) && !more.pasted) return;
  if (!waiting.has(cell.id) && cell.value === known.get(cell.id).text) takeBack(cell);
  else queue({ ...changeOf(cell), ...more });
}

/** Resolves once nothing is under way. */
export function flush() {
  sending ??= send().finally(() => {
    sending = null;
    summarise();
  });
  return sending;
}

export function catchUp(to = Infinity) {
  behind ||= to > version;
  return flush();
}

async function send() {
  clearTimeout(retry);
  for (;;) {
    const batch = [...waiting.values()].filter((change) => !change.held).slice(0, BATCH);
    if (!batch.length && !behind) return;
    behind = false;
    try {
      const body = batch.length ? JSON.stringify(batch.map(({ held, ...change }) => change)) : undefined;
      const update = JSON.parse(await ask(sheet().dataset.cells, { query: { since: version }, body, unattended: !body }));
      stalled = false;
      update.answers.forEach((answer, index) => settle(batch[index], answer, update.cells[answer.address]));
      apply(update);
      if (update.draft && (update.shape > shape || "record.rule" in update.cells)) await redraw();
    } catch (error) {
      if (error instanceof Refusal) {
        batch.forEach((change) => settle(change, { status: "refused", message: error.message }));
        trouble(error.message);
        continue;
      }
      stalled = behind = true;
      for (const address of waiting.keys()) paint(address);
      retry = setTimeout(flush, RETRY_MS);
      if (error instanceof Unreachable) return;
      throw error;
    }
  }
}

function settle(sent, { status, message }, stored) {
  const { address } = sent;
  if (stored) learn(address, { ...stored, fresh: status === "saved" });
  if (status === "saved") {
    if (waiting.get(address) === sent) waiting.delete(address);
    // What the same person has typed since then replaces their own entry, which is no conflict.
    for (const later of [waiting.get(address), typing.get(address)]) if (later) later.seen = stored.seen;
  } else if (waiting.get(address) === sent) {
    sent.held = { status, message, seen: stored?.seen };
    note(cellAt(address), "saving");
    if (!cellAt(address)) trouble(`${message} (${sent.text})`);
    if (!cellAt(address)) waiting.delete(address);
  }
  touched(address);
}

function learn(address, stored) {
  const before = known.get(address);
  if (!before || stored.seen > before.seen || (stored.seen === before.seen && "fresh" in stored)) known.set(address, stored);
}

/** An update that the site has pushed, which serves only if no version is missing in between. */
export function pushed(update) {
  if (update.since > version || update.shape > shape) catchUp(update.version);
  else apply(update);
}

function apply(update) {
  if (!update.draft) {
    if (unsaved()) trouble(words.closed);
    else location.reload();
    return;
  }
  if (update.version < version || update.shape > shape) return;
  version = update.version;
  for (const [address, options] of Object.entries(update.options)) offer(cellAt(address), options);
  for (const [address, stored] of Object.entries(update.cells)) learn(address, stored);
  for (const address of Object.keys(update.cells)) paint(address);
  htmx.swap(sheet(), update.html, { swapStyle: "none", settleDelay: 0 });
  news.dispatchEvent(new CustomEvent("update", { detail: update }));
}

function offer(list, options) {
  if (!list || JSON.stringify([...list.options].map((one) => [one.value, one.text])) === JSON.stringify(options)) return;
  list.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
  paint(list.id);
}

/** After points, runs or units have changed. What is being typed, the focus and the open panels stay. */
async function redraw() {
  const page = new DOMParser().parseFromString(await ask(location.pathname, { unattended: true }), "text/html");
  const fresh = page.getElementById("sheet");
  if (!fresh) return location.reload();
  for (const old of sheet().querySelectorAll("details[id], [type=checkbox][id]")) {
    Object.assign(page.getElementById(old.id) ?? {}, "open" in old ? { open: old.open } : { checked: old.checked });
  }
  const { id, selectionStart, selectionEnd } = document.activeElement;
  const begun = new Map(typing);
  typing.clear(); // or losing the focus would send half a number
  sheet().replaceWith(fresh);
  begun.forEach((change, address) => (cellAt(address) ? typing : waiting).set(address, change));
  readPage();
  cellAt(id)?.focus({ preventScroll: true });
  if (typeof selectionStart === "number") cellAt(id)?.setSelectionRange(selectionStart, selectionEnd);
}

function readPage() {
  const start = startOf();
  ({ version, shape } = start);
  for (const cell of sheet().querySelectorAll(".cell")) {
    const { seen, fault = "" } = cell.dataset;
    // A browser that restores a form may show another value than the one that the site sent.
    const text = cell.getAttribute("value") ?? cell.querySelector("[selected]")?.value ?? "";
    known.set(cell.id, { text, seen: Number(seen), captured: "captured" in cell.dataset, fault });
    if (typing.has(cell.id)) cell.value = typing.get(cell.id).text;
    paint(cell.id);
  }
  news.dispatchEvent(new CustomEvent("update", { detail: { ...start, redrawn: true } }));
}

export function begin() {
  for (const key of Object.keys(localStorage).filter((key) => key.startsWith(`${storageKey}.`))) {
    const change = JSON.parse(localStorage.getItem(key));
    waiting.set(change.address, cellAt(change.address) ? change : { ...change, held: null });
  }
  readPage();
  flush();
}
