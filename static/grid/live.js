// The record's socket: other people's changes, and the live values of its instruments.
import { sheet, startOf, words } from "./page.js";
import { catchUp, news, pushed } from "./saving.js";

const STALE_MS = 5000;
const TREND = 60;
const states = startOf().words;
const shown = new Map(); // the address of a binding → its source, its element and its last values
export const progress = new EventTarget(); // "progress", with the agent's message as its detail
let socket;
let watched = null;

/** Why the value of a binding cannot be captured now, if it cannot. */
export const staleness = (binding) => shown.get(binding).stale;
export const isBound = (binding) => shown.has(binding);

export function highlight(binding) {
  for (const [address, { box }] of shown) box.classList.toggle("chosen", address === binding);
}

function mark(one, stale, stable) {
  one.stale = stale;
  one.box.classList.toggle("stale", Boolean(stale));
  const badge = one.box.querySelector(".badge");
  badge.textContent = stale ?? (stable === null ? words.live : stable ? words.stable : words.unstable);
  badge.className = `badge ${stale ? "bad" : stable === false ? "warn" : "good"}`;
}

function display(one, { value, unit, stable }) {
  one.box.querySelector("output").textContent = `${value} ${unit ?? ""}`;
  one.values = [...one.values, Number(value)].slice(-TREND);
  const [low, high] = [Math.min(...one.values), Math.max(...one.values)];
  const y = (number) => (high > low ? 22 - (20 * (number - low)) / (high - low) : 12);
  const points = one.values.map((number, index) => `${(100 * index) / TREND},${y(number)}`);
  one.box.querySelector("polyline").setAttribute("points", points.join(" "));
  mark(one, null, stable);
  clearTimeout(one.ageing);
  one.ageing = setTimeout(() => mark(one, one.stale ?? words.stale), Math.max(STALE_MS, 3000 * one.source.poll_seconds));
}

function hear(message) {
  if (message.type === "changed") catchUp(message.version);
  if (message.type === "update") pushed(message);
  if (message.type === "progress") progress.dispatchEvent(new CustomEvent("progress", { detail: message }));
  for (const one of shown.values()) {
    if (message.type === "offline" && message.bench === one.source.bench) mark(one, words.stale);
    if (message.instrument !== one.source.instrument) continue;
    if (message.type === "status" && message.state !== "ok") mark(one, states[message.state] ?? words.stale);
    const reading = message.readings?.find((each) => each.channel === one.source.channel);
    if (reading) display(one, reading);
  }
}

function connect() {
  const scheme = location.protocol === "https:" ? "wss" : "ws";
  const own = new WebSocket(`${scheme}://${location.host}/ws/records/${sheet().dataset.record}?${document.documentElement.lang}`);
  socket = own;
  own.onopen = () => catchUp();
  own.onmessage = (event) => hear(JSON.parse(event.data));
  own.onclose = () => {
    if (socket !== own) return;
    for (const one of shown.values()) mark(one, words.stale);
    setTimeout(() => socket === own && connect(), 3000);
  };
}

news.addEventListener("update", ({ detail: { sources } }) => {
  if (JSON.stringify(sources) === watched) return;
  watched = JSON.stringify(sources);
  shown.clear();
  for (const [address, source] of Object.entries(sources)) {
    const box = document.getElementById("instrument").content.firstElementChild.cloneNode(true);
    box.querySelector(".hint").textContent = source.name;
    shown.set(address, { source, box, values: [] });
    mark(shown.get(address), words.stale);
  }
  document.getElementById("instruments").replaceChildren(...[...shown.values()].map(({ box }) => box));
  document.getElementById("live").hidden = !shown.size;
  const old = socket;
  connect(); // the site picks the benches to watch when a socket opens
  old?.close();
});

setInterval(() => document.hidden || catchUp(), 20000); // a broadcast may be lost
