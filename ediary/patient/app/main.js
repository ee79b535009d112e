// Where the app begins.

import { due, isResumable } from "./agenda.js";
import { begin } from "./frame.js";
import { showActivation, showUnreachable } from "./screens/activation.js";
import { showHome } from "./screens/home.js";
import { openSitting } from "./screens/sitting.js";
import { load, state } from "./state.js";
import { useLanguage } from "./text.js";
import { catchUp, keepUp } from "./upkeep.js";

/** How long a phone that has a schedule waits for a newer one before it shows anything. */
const GLANCE = 1500;

async function speak() {
  await useLanguage(state.schedule ? [state.schedule.language] : navigator.languages);
  if (state.schedule) document.documentElement.dir = state.schedule.direction;
}

async function start({ resuming = false } = {}) {
  await speak();
  if (state.shutOut) return showActivation();
  if (!state.schedule) return showUnreachable();
  const begun = resuming && due().find(isResumable);
  return begun ? openSitting(begun) : showHome();
}

async function open() {
  const code = new URLSearchParams(location.hash.slice(1)).get("code");
  const leave = () => {
    history.replaceState(history.state, "", location.pathname);
    return start({ resuming: true });
  };
  // Many patients go on using the link that they were given.
  if (!code || (code === state.spentCode && !state.shutOut)) return leave();
  await speak();
  return showActivation(code, leave);
}

begin(start);
await load();
const caughtUp = catchUp();
await (state.schedule ? Promise.race([caughtUp, new Promise((done) => setTimeout(done, GLANCE))]) : caughtUp);
await open();
keepUp();
addEventListener("hashchange", () => location.hash && open());
document.addEventListener("visibilitychange", () => document.hidden || catchUp());
