// What every screen shares: Back at the top, the main button at the bottom, the focus, and the browser's history.

import { button, el } from "./dom.js";
import { _ } from "./text.js";

let current = {};
let depth = history.state?.depth ?? 0;
let goingBack = false;
let busy = false;
let showStart;

/** Go to wherever the app begins just now: Home, or the code or PIN that comes before it. */
export const home = () => showStart();
export const currentScreen = () => current;

/**
 * Draw a screen.
 *   body    its elements, with one h1
 *   action  [label, function] for the main button
 *   back    what Back does
 *   top     what stands beside Back
 *   again   draws it afresh when the time or the state may have changed
 *   uncued  whether what lies below the fold can go unmentioned
 *   quiet   whether the app must leave the network alone meanwhile
 */
export function show(screen) {
  const page = draw(screen);
  const isRedraw = Boolean(screen.again) && screen.again === current.again;
  const markup = page.innerHTML;
  if (isRedraw && markup === current.markup) return;
  current = { ...screen, markup };
  document.querySelector(".page").replaceWith(page);
  const heading = page.querySelector("h1");
  document.title = `${heading.textContent} – ${_("Study diary")}`;
  heading.tabIndex = -1;
  heading.focus({ preventScroll: true });
  if (!isRedraw) {
    scrollTo(0, 0);
    // The browser skips entries that were added without a tap, so each step forward adds its own.
    if (screen.back && (!goingBack || depth === 0)) history.pushState({ depth: ++depth }, "");
  }
  sizes.disconnect();
  sizes.observe(page.querySelector(".content"));
}

function draw({ body, action, back, top }) {
  const more = el(
    "div.more",
    { "aria-hidden": "true", hidden: true, onclick: scrollOn },
    el("span", _("More below")),
  );
  const main = el("button.primary", { onclick: ignoreSecondTap }, action?.[0]);
  return el(
    "div.page",
    el("header", back && button(_("Back"), goBack, "back"), top ?? (!back && el("p.name", _("Study diary")))),
    el(
      "main",
      el(
        "form",
        { novalidate: true, onsubmit: submit },
        el("div.content", body),
        el(action ? "div.actions" : "div.actions.none", more, action && main),
      ),
    ),
  );
}

/** The main button stays in one place, so a shaky double tap would also press the next screen's. */
function ignoreSecondTap(event) {
  if (event.detail > 1) event.preventDefault();
}

async function submit(event) {
  event.preventDefault();
  if (busy) return;
  busy = true;
  event.target.classList.add("busy");
  try {
    await current.action?.[1]();
  } finally {
    busy = false;
    event.target.classList.remove("busy");
  }
}

function goBack() {
  if (busy) return;
  goingBack = true;
  try {
    current.back();
  } finally {
    goingBack = false;
  }
}

function scrollOn() {
  const still = matchMedia("(prefers-reduced-motion: reduce)").matches;
  scrollBy({ top: innerHeight / 2, behavior: still ? "auto" : "smooth" });
}

/** An answer that is out of sight is never chosen, so say when there is more beneath the main button. */
function markMore() {
  const [content, actions, more] = [".content", ".actions", ".more"].map((part) =>
    document.querySelector(part),
  );
  if (!more) return;
  const bar = actions.getBoundingClientRect();
  more.hidden = current.uncued || content.getBoundingClientRect().bottom - 8 <= bar.top;
  // What has the focus must never lie under the bar, whose height follows the text's size.
  document.documentElement.style.scrollPaddingBottom = `${bar.height + 56}px`;
}

const sizes = new ResizeObserver(markMore);

export function begin(start) {
  showStart = start;
  history.scrollRestoration = "manual";
  addEventListener("scroll", markMore);
  addEventListener("resize", markMore);
  addEventListener("popstate", ({ state }) => {
    if (location.hash) return;
    const wentBack = (state?.depth ?? 0) < depth;
    depth = state?.depth ?? 0;
    if (wentBack && current.back) goBack();
    else if (wentBack) history.back();
  });
}
