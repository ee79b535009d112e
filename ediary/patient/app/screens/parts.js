// What several screens say.

import { due, hasRunOut, next } from "../agenda.js";
import { el } from "../dom.js";
import { whenOf } from "../format.js";
import { state } from "../state.js";
import { _ } from "../text.js";

/** One sentence on what comes next. */
export function outlook() {
  if (due().length) return _("More questions are ready for you.");
  const coming = next();
  if (coming) return _("Your next diary opens {when}.", { when: whenOf(coming.opens_at) });
  if (state.schedule.ended) return _("Your diary has ended. Thank you for taking part.");
  if (hasRunOut()) return _("Please connect to the internet, so that the diary can find out what is next.");
  if (state.schedule.sittings.at(-1)?.paused)
    return _("Your diary is paused. Your study site will be in touch.");
  return _("No diary is planned for the next few weeks.");
}

export function siteContact() {
  if (!state.schedule) return null;
  const { name, phone, email } = state.schedule.site;
  return el(
    "section",
    el("h2", _("Your study site")),
    el("p", name),
    phone && el("a.contact", { href: `tel:${phone.replace(/\(0\)|[^\d+]/g, "")}`, dir: "ltr" }, phone),
    email && el("a.contact", { href: `mailto:${encodeURIComponent(email).replace("%40", "@")}` }, email),
  );
}

export const unreachable = () =>
  _("The study could not be reached. Check your internet connection, and try again.");
