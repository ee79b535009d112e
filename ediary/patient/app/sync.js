// Exchanges with the server, one at a time.

import { call } from "./api.js";
import { flush } from "./outbox.js";
import { remember, state } from "./state.js";

let latest = Promise.resolve();

function inTurn(work) {
  const turn = latest.then(work);
  latest = turn.catch(() => {});
  return turn;
}

/** Keep the schedule that a response holds. Says whether it held one. */
async function accept({ body }) {
  if (body.code === "not_activated") await remember({ shutOut: true });
  if (!Array.isArray(body.sittings)) return false;
  const contact = { server_time: body.server_time, offset: Date.parse(body.server_time) - Date.now() };
  await remember({ schedule: body, contact, shutOut: false });
  return true;
}

export const refresh = () => inTurn(async () => accept(await call("GET", "schedule")));
export const send = () => inTurn(flush);

/** The schedule comes first, since sending needs to know if the phone's clock has been changed. */
export async function sync() {
  await refresh();
  await send();
}

/** Change the patient's record. Returns null, or the code of what went wrong. */
export function change(route, data) {
  return inTurn(async () => {
    const response = await call("PUT", route, data);
    return (await accept(response)) ? null : (response.body.code ?? "unreachable");
  });
}

/** Spend an activation code. Returns null, or the code of what went wrong. */
export function activate(code) {
  return inTurn(async () => {
    // What is waiting goes first, while the phone still belongs to whoever filled it in.
    if (!state.shutOut) await flush();
    const { body } = await call("POST", "activate", { code });
    if (!body.token) return body.code ?? "unreachable";
    await remember({ schedule: null, shutOut: false, spentCode: code, pin: null, answered: {} });
    await accept(await call("GET", "schedule"));
    return null;
  });
}
