// Hides a page whose sign-in has ended, and shows it again, with all that was typed, once its user is back.
// The server decides when a sign-in ends: this only asks.

const page = document.querySelector("[data-time-out]").dataset;
const TICK_MS = 5_000;
const REPORT_ACTIVITY_EVERY_MS = 30_000;
const otherTabs = new BroadcastChannel("ediary-sign-in");

let deadline = Date.now() + page.seconds * 1000;
let reportedAt = Date.now();
let unreported = false;
let asked = 0;
let cover = null;

function element(name, properties, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

function hide() {
  if (cover) return;
  const signIn = element("a", { className: "button", href: page.signIn, target: "_blank" }, "Sign in again");
  const notice = element(
    "main",
    {},
    element("h1", { tabIndex: -1, style: "outline: none" }, "Your sign-in has ended"),
    element(
      "p",
      {},
      `This page is hidden, and nothing that you typed is lost. It comes back when ${page.email} signs in.`,
    ),
    element(
      "p",
      { className: "actions" },
      signIn,
      element("span", { className: "hint" }, "It opens a new tab."),
    ),
  );
  const hidden = [...document.body.children].filter((child) => !child.hidden);
  cover = { notice, hidden, focus: document.activeElement, scroll: window.scrollY, title: document.title };
  for (const child of hidden) child.hidden = true;
  document.title = "Signed out · eDiary";
  document.body.append(notice);
  notice.firstChild.focus();
}

function show() {
  if (!cover) return;
  cover.notice.remove();
  for (const child of cover.hidden) child.hidden = false;
  document.title = cover.title;
  cover.focus?.focus();
  window.scrollTo(0, cover.scroll);
  cover = null;
}

async function check() {
  const turn = ++asked;
  const address = unreported ? `${page.state}?active` : page.state;
  if (unreported) reportedAt = Date.now();
  unreported = false;
  let state;
  try {
    state = await (await fetch(address)).json();
  } catch {
    // With the server out of reach, the last deadline that it gave stands.
    if (turn === asked && Date.now() >= deadline) hide();
    return;
  }
  if (turn !== asked) return;
  if (state.user !== page.user) return hide();
  deadline = Date.now() + state.seconds * 1000;
  // Each sign-in has a token of its own.
  for (const field of document.getElementsByName("csrfmiddlewaretoken")) field.value = state.csrf;
  show();
}

setInterval(() => {
  const now = Date.now();
  const due = now >= deadline || (unreported && now - reportedAt >= REPORT_ACTIVITY_EVERY_MS);
  if (due && !cover) check();
}, TICK_MS);

for (const name of ["keydown", "pointerdown", "input", "wheel"]) {
  document.addEventListener(
    name,
    () => {
      unreported = !cover;
    },
    { passive: true },
  );
}
document.addEventListener("visibilitychange", () => document.hidden || check());
otherTabs.addEventListener("message", ({ data: user }) => (cover || user !== page.user) && check());
otherTabs.postMessage(page.user);
