// What the phone knows. It is held in memory too, so that the diary works online where storage does not.

import { readAll, write } from "./store.js";

export const state = {
  /** The server's last schedule. */
  schedule: null,
  /** `{ server_time, offset }` at the last contact: the server's clock, and how far it was ahead of the phone's. */
  contact: null,
  /** Whether the server has said that it does not know this phone. */
  shutOut: false,
  /** The activation code that was spent here. */
  spentCode: null,
  /** The sitting in progress. */
  draft: null,
  pin: null,
  /** The offers that the patient has answered, by name. */
  answered: {},
  outbox: [],
  receipts: [],
  /** Receipts of entries that the storage would not take, and that went straight to the server. */
  delivered: [],
};

/** Names whose latest value is in memory alone, so that reading the storage must not undo it. */
const unsaved = new Set();

export async function load() {
  const stored = await readAll();
  if (!stored) return;
  for (const [name, value] of Object.entries(stored.values)) {
    if (!unsaved.has(name)) state[name] = value;
  }
  state.outbox = stored.outbox.sort((a, b) => a.completed - b.completed);
  state.receipts = stored.receipts;
}

/** Set these values, and say whether they reached the disk. */
export async function remember(values) {
  Object.assign(state, values);
  const names = Object.keys(values);
  for (const name of names) unsaved.add(name);
  const saved = await write((stores) => {
    for (const name of names) stores.state.put(values[name], name);
  });
  for (const name of names) {
    if (saved && state[name] === values[name]) unsaved.delete(name);
  }
  return saved;
}

export function markAnswered(offer, value = true) {
  return remember({ answered: { ...state.answered, [offer]: value } });
}
