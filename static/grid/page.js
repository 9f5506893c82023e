// The page's own parts: its words, its cells, and the notes that appear beside them.
export const words = document.getElementById("words").dataset;
export const sheet = () => document.getElementById("sheet");
export const cellAt = (address) => document.getElementById(address);
export const isCell = (element) => element?.classList?.contains("cell");
export const startOf = () => JSON.parse(document.getElementById("start").textContent);

export function element(name, properties = {}, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

export const button = (text, onclick) => element("button", { type: "button", onclick }, text);

/** A field for a reason, which Enter sends. */
export function reasonField(send) {
  const input = element("input", { placeholder: words.reason, ariaLabel: words.reason, maxLength: 500 });
  const done = () => (input.value.trim() ? send(input.value) : input.focus());
  input.onkeydown = (event) => event.key === "Enter" && !event.isComposing && done();
  return [input, button(words.save, done)];
}

/** A cell has at most one note of each kind: "fault", "saving" or "capture". No content removes it. */
export function note(cell, kind, ...content) {
  if (!cell) return;
  const id = `${cell.id}-${kind}`;
  document.getElementById(id)?.remove();
  if (content[0]) cell.parentElement.append(element("div", { id, className: `note ${kind}`, role: "status" }, ...content));
  const ids = [...cell.parentElement.querySelectorAll(".note")].map((one) => one.id);
  if (ids.length) cell.setAttribute("aria-describedby", ids.join(" "));
  else cell.removeAttribute("aria-describedby");
}

export function trouble(text, { logIn = false } = {}) {
  const bar = document.getElementById("trouble");
  bar.hidden = !text;
  bar.querySelector("span").textContent = text ?? "";
  bar.querySelector("a").hidden = !logIn;
}

/** The site could not be asked; asking again later may work. */
export class Unreachable extends Error {}
/** The site said no, and why. */
export class Refusal extends Error {}

export async function ask(url, { query = {}, body, unattended = false } = {}) {
  const token = document.cookie.match(/(?:^|; )csrftoken=([^;]+)/)?.[1] ?? "";
  const headers = { "HX-Request": "true", "X-CSRFToken": token, ...(unattended && { "X-Unattended": "true" }) };
  const address = `${url}?${new URLSearchParams({ ...query, person: sheet().dataset.person })}`;
  let response, text;
  try {
    const method = body === undefined ? "GET" : "POST";
    response = await fetch(address, { method, headers, body, signal: AbortSignal.timeout(40000) });
    text = await response.text();
  } catch {
    response = { status: 503 };
  }
  if (response.ok) {
    trouble(null);
    return text;
  }
  if (response.status < 500 && response.headers.get("Content-Type")?.startsWith("text/plain")) throw new Refusal(text);
  const logIn = [401, 403].includes(response.status);
  trouble(logIn ? words.expired : words.offline, { logIn });
  throw new Unreachable();
}
