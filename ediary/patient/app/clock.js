// The time by the server's clock, as far as the phone can tell, and how an entry states its times.

import { state } from "./state.js";

export const MINUTE = 60_000;
export const DAY = 24 * 60 * MINUTE;
/** The server corrects and flags a clock that is further out than this, and takes any other at its word. */
const TOLERANCE = 5 * MINUTE;
/** A request's time on its way, which the server cannot tell from a slow clock. */
const TRANSIT = MINUTE / 2;

export const offset = () => state.contact?.offset ?? 0;
export const now = () => Date.now() + offset();
export const iso = (time) => new Date(time).toISOString();
export const phoneZone = () => Intl.DateTimeFormat().resolvedOptions().timeZone ?? "UTC";

/** Whether the phone's clock has gone back since the server was last heard from. */
export function wasSetBack() {
  return Boolean(state.contact) && now() < Date.parse(state.contact.server_time) - TOLERANCE;
}

/**
 * The part of `difference` that the phone must correct itself. Left as it is, a clock three minutes slow would put
 * a diary that was begun on time before its window. A larger error is the server's to correct and to flag.
 */
function ownShare(difference) {
  return Math.abs(difference) <= TOLERANCE + TRANSIT ? difference : 0;
}

/** A time of `now()` as an entry states it. */
export function stated(time) {
  return iso(time - offset() + ownShare(offset()));
}

/**
 * `sent_at` for a queued entry, from which the server works out how wrong its other times are.
 *
 * If the clock has been changed since the entry's last contact, that was before the entry or after it. The server
 * assumes before. Where only after is possible, this gives the time by the clock as it was for the entry.
 */
export function sentAt(entry) {
  const earliest = Date.parse(entry.body.last_contact) - TOLERANCE;
  const isPossible = (time) => time >= earliest && time <= now() + TOLERANCE;
  const change = offset() - entry.offset;
  const changedAfter = !isPossible(entry.completed + change) && isPossible(entry.completed);
  return iso(Date.now() + ownShare(entry.offset) + (changedAfter ? change : 0));
}
