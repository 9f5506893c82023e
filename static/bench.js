// The bench's page: each instrument's live value, state and last raw lines.
const bench = document.getElementById("bench");
const words = JSON.parse(document.getElementById("live-words").textContent);
const instruments = [...bench.querySelectorAll("[data-instrument]")];
const LOGIN_ENDED = 4401;

function mark(cell, kind, text) {
  Object.assign(cell.querySelector(".badge"), { className: `badge ${kind}`, textContent: text, hidden: !text });
}

function showState(panel, state, detail = "") {
  panel.dataset.state = state;
  panel.querySelector("[data-words]").textContent = words[state] ?? "";
  panel.querySelector("[data-detail]").textContent = detail;
  for (const cell of state === "ok" ? [] : panel.querySelectorAll("[data-shown]")) mark(cell, "bad", words.stale);
}

const handlers = {
  live({ readings }, panel) {
    if (panel.dataset.state !== "ok") showState(panel, "ok");
    for (const { channel, value, unit, stable } of readings) {
      const cell = panel.querySelector(`[data-channel="${CSS.escape(channel)}"]`);
      if (!cell) continue;
      cell.dataset.shown = "";
      cell.querySelector(".reading").textContent = `${value} ${unit ?? ""}`.trim();
      mark(cell, stable ? "good" : "warn", stable === null ? "" : stable ? words.stable : words.unstable);
    }
  },
  status({ state, detail, lines }, panel) {
    showState(panel, state, detail);
    if (lines.length) panel.querySelector("[data-lines]").textContent = lines.join("\n");
  },
  offline() {
    Object.assign(document.getElementById("connection"), { className: "badge", textContent: words.not_connected });
    for (const panel of instruments) showState(panel, "offline");
  },
  online() {
    location.replace(bench.dataset.page); // its ports are listed by the site
  },
};

function connect(delay) {
  const socket = new WebSocket(location.origin.replace(/^http/, "ws") + bench.dataset.socket);
  const lost = document.getElementById("socket-lost");
  socket.onopen = () => {
    delay = 500;
    lost.hidden = true;
    bench.dataset.open = "";
  };
  socket.onmessage = (event) => {
    const news = JSON.parse(event.data);
    const panel = instruments.find((one) => one.dataset.instrument === news.instrument);
    if (panel || !news.instrument) handlers[news.type]?.(news, panel);
  };
  socket.onclose = (event) => {
    lost.hidden = false;
    delete bench.dataset.open;
    for (const panel of instruments) showState(panel, "");
    if (event.code === LOGIN_ENDED) location.replace(bench.dataset.page);
    else setTimeout(connect, delay, Math.min(2 * delay, 10000));
  };
}

for (const panel of instruments) showState(panel, panel.dataset.state);
connect(500);
