// The PIN. It keeps others in the household from answering for the patient, and is checked on the phone so that
// it works offline. It does not encrypt anything.

import { MINUTE } from "./clock.js";
import { remember, state } from "./state.js";

const ROUNDS = 100_000;
const FREE_TRIES = 5;
const LONGEST_WAIT = 15;
let unlocked = false;

export const isLocked = () => state.schedule.study.pin && !(unlocked && state.pin);

export function lock() {
  unlocked = false;
}

async function stretched(digits, salt, iterations) {
  const key = await crypto.subtle.importKey("raw", new TextEncoder().encode(digits), "PBKDF2", false, [
    "deriveBits",
  ]);
  const bits = await crypto.subtle.deriveBits(
    { name: "PBKDF2", hash: "SHA-256", salt, iterations },
    key,
    256,
  );
  return new Uint8Array(bits).join();
}

export async function setPin(digits) {
  const salt = crypto.getRandomValues(new Uint8Array(16));
  await remember({
    pin: { salt, rounds: ROUNDS, hash: await stretched(digits, salt, ROUNDS), wrong: 0, at: 0 },
  });
  unlocked = true;
}

/** How many minutes until the next try. There is no lasting lock-out: that would cost diary days. */
export function minutesToWait() {
  const { wrong, at } = state.pin;
  const wait = wrong < FREE_TRIES ? 0 : Math.min(2 ** (wrong - FREE_TRIES), LONGEST_WAIT);
  return Math.max(Math.ceil(wait - Math.abs(Date.now() - at) / MINUTE), 0);
}

export async function unlock(digits) {
  const { pin } = state;
  unlocked = (await stretched(digits, pin.salt, pin.rounds)) === pin.hash;
  await remember({ pin: { ...pin, wrong: unlocked ? 0 : pin.wrong + 1, at: Date.now() } });
  return unlocked;
}
