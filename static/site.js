// What every page has: the search key, buttons that ask first, and forms that are sent once.
document.addEventListener("keydown", (event) => {
  if (event.key === "/" && !event.target.closest("input, select, textarea") && document.getElementById("find")) {
    event.preventDefault();
    document.getElementById("find").focus();
  }
});

document.addEventListener("click", (event) => {
  for (const menu of document.querySelectorAll("details.menu[open]")) {
    if (!menu.contains(event.target)) menu.open = false;
  }
  if (event.target.closest("[data-back]")) history.back();
  if (event.target.closest("[data-print]")) print();
});

document.addEventListener("submit", (event) => {
  const form = event.target;
  const question = event.submitter?.dataset.confirm ?? form.dataset.confirm;
  const again = form.method === "post" && event.timeStamp - (form.sentAt ?? -Infinity) < 600;
  if (again || (question && !confirm(question))) event.preventDefault();
  else if (!event.defaultPrevented) form.sentAt = event.timeStamp;
});

document.addEventListener("htmx:responseError", (event) => {
  if (event.detail.xhr.status === 401) location.reload(); // the login has expired, and the page will say so
});

for (const link of document.querySelectorAll(".top nav > a")) {
  if (location.pathname.startsWith(link.pathname)) link.setAttribute("aria-current", "page");
}
