// The control for each type of item. `read()` gives undefined while it is empty, and otherwise a value to check.

import { el, field, radio } from "./dom.js";
import { clockTimeOf, numberOf, spokenTimeOf } from "./format.js";
import { MOST_TIMES, own } from "./logic.js";
import { _, plainDigits } from "./text.js";

const NAMED = { "aria-labelledby": "question", "aria-describedby": "recall help message" };

/** The attributes of an element that holds an instrument's wording, whose language may not be the app's. */
export const inLanguageOf = ({ wording, direction }) => ({ lang: wording.language, dir: direction });

function labelOf({ wording }, item, code) {
  return wording.items[item.code].answers?.[code] ?? wording.scales[item.scale][code];
}

/** An answer in words. */
export function answerText(part, item, value) {
  if (item.type === "choice") return labelOf(part, item, value);
  if (item.type === "time" || item.type === "times") return [value].flat().map(clockTimeOf).join(", ");
  // A unit is not translated: "kg" reads the same everywhere, but a count's "puffs" is left to the question.
  return item.type === "number" && item.unit ? `${numberOf(value)} ${item.unit}` : numberOf(value);
}

function choice(part, item, value) {
  const rows = part.definition.scales[item.scale].map(({ code }) =>
    radio("answer", code, labelOf(part, item, code), code === value),
  );
  const node = el("fieldset", NAMED, el("div.answers", inLanguageOf(part), rows));
  const read = () => {
    const chosen = node.querySelector(":checked");
    return chosen ? Number(chosen.value) : undefined;
  };
  return { node, read };
}

function number(_part, item, value) {
  // A phone's number pad has no minus sign.
  const pad = item.type === "count" ? "numeric" : "decimal";
  const input = el("input.number", { ...NAMED, inputmode: item.min < 0 ? "text" : pad, autocomplete: "off" });
  input.value = Number.isFinite(value) ? numberOf(value) : "";
  const read = () => {
    const text = plainDigits(input.value)
      .replace(/[\s\p{Cf}]/gu, "")
      .replace(/[,٫]/, ".")
      .replace("−", "-");
    if (!text) return undefined;
    return /^-?(\d+\.?\d*|\.\d+)$/.test(text) ? Number(text) : Number.NaN;
  };
  if (item.type === "number") return { node: el("div.counter", input, item.unit), read };
  const spoken = el("span.unseen", { "aria-live": "polite" });
  const stepper = (sign, label, step) => {
    const onclick = () => {
      const stepped = Math.round(read() || 0) + step;
      input.value = numberOf(Math.min(Math.max(stepped, Math.ceil(item.min)), Math.floor(item.max)));
      spoken.textContent = input.value;
      input.dispatchEvent(new Event("input", { bubbles: true }));
    };
    return el("button.step", { type: "button", "aria-label": label, onclick }, sign);
  };
  const counter = el("div.counter", stepper("−", _("One less"), -1), input, stepper("+", _("One more"), 1));
  return { node: el("div", counter, spoken), read };
}

function timeInput(value, attributes) {
  const input = el("input", { type: "time", value, ...attributes });
  const echo = el("p.echo", { "aria-live": "polite" }, value && spokenTimeOf(value));
  input.addEventListener("input", () => {
    echo.textContent = input.value && spokenTimeOf(input.value);
  });
  // Half a time, such as one without AM or PM, is a slip and not an empty answer.
  const read = () => (input.validity.badInput ? "" : input.value || undefined);
  return { input, echo, read };
}

function time(_part, _item, value) {
  const { input, echo, read } = timeInput(value, NAMED);
  return { node: el("div", el("p.hint", _("Tap the box to choose a time.")), input, echo), read };
}

function times(_part, item, value, answers) {
  const count = own(answers, item.one_for_each);
  const rows = [];
  const list = el("div");
  const add = () => {
    const row = timeInput(value?.[rows.length]);
    rows.push(row);
    list.append(field(_("Time {number}", { number: rows.length }), row.input), row.echo);
    return row.input;
  };
  const wanted = Math.min(count ?? (value?.length || 1), MOST_TIMES);
  while (rows.length < wanted) add();
  const another = el(
    "button.secondary",
    { type: "button", onclick: () => add().focus() },
    _("Add another time"),
  );
  const read = () => {
    const given = rows.map((row) => row.read());
    if (given.every((one) => one === undefined)) return undefined;
    return count == null ? given.filter((one) => one !== undefined) : given.map((one) => one ?? "");
  };
  return { node: el("fieldset", NAMED, list, count == null && another), read };
}

export function control(part, item, answers) {
  const build = { choice, count: number, number, time, times }[item.type];
  return build(part, item, own(answers, item.code), answers);
}

/** What to tell the patient about an answer that does not fit, given the `cause` that `misfit` found. */
export function advice(item, cause, answers) {
  if (item.type === "time") return _("Please give the whole time, with hours and minutes.");
  if (item.type === "times") {
    if (cause !== "order") return _("Please fill in every time.");
    const [start, end] = (item.between ?? []).map((code) => own(answers, code));
    if (!start || !end) return _("Please give the times in order, the earliest first.");
    const ends = { start: clockTimeOf(start), end: clockTimeOf(end) };
    return _("Please give the times in order, between {start} and {end}.", ends);
  }
  const range = { min: numberOf(item.min), max: numberOf(item.max) };
  return item.type === "count"
    ? _("Please enter a whole number from {min} to {max}.", range)
    : _("Please enter a number from {min} to {max}.", range);
}
