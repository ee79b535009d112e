// Skip logic, and whether an answer fits its item: the twin of ediary/instruments/{conditions,answers}.py.
// In a set of answers a hidden item is absent and a declined one is null.

const MINUTES_A_DAY = 1440;
export const MOST_TIMES = 100;

/** An item may be called "constructor", which every object has. */
export function own(table, key) {
  return Object.hasOwn(table, key) ? table[key] : undefined;
}

/** True, false, or null where it turns on an item that was hidden or declined. */
function holds(condition, answers) {
  if (condition.item) {
    const value = own(answers, condition.item);
    if (value == null) return null;
    return (
      (condition.equals == null || value === condition.equals) &&
      (condition.one_of == null || condition.one_of.includes(value)) &&
      (condition.at_least == null || value >= condition.at_least) &&
      (condition.at_most == null || value <= condition.at_most)
    );
  }
  if (condition.not) {
    const inner = holds(condition.not, answers);
    return inner === null ? null : !inner;
  }
  const decisive = Boolean(condition.any);
  const results = (condition.any ?? condition.all).map((part) => holds(part, answers));
  if (results.includes(decisive)) return decisive;
  return results.includes(null) ? null : !decisive;
}

/** The items on screen, in order. The old answer of a hidden item shows nothing. */
export function shownItems(definition, answers) {
  const live = {};
  return definition.items.filter((item) => {
    if (item.show_if && !holds(item.show_if, live)) return false;
    live[item.code] = own(answers, item.code);
    return true;
  });
}

/** `answers` without those of hidden items. */
export function liveAnswers(definition, answers) {
  const given = shownItems(definition, answers).filter(({ code }) => own(answers, code) !== undefined);
  return Object.fromEntries(given.map(({ code }) => [code, answers[code]]));
}

/** Why the server would refuse `value`: "value", "count" or "order". Null if it fits. */
export function misfit(definition, item, value, answers) {
  if (item.type === "times") return timesMisfit(item, value, answers);
  let fits;
  if (item.type === "choice") fits = definition.scales[item.scale].some(({ code }) => code === value);
  else if (item.type === "time") fits = isClockTime(value);
  else {
    const isOfKind = item.type === "count" ? Number.isInteger : Number.isFinite;
    fits = isOfKind(value) && value >= item.min && value <= item.max;
  }
  return fits ? null : "value";
}

function timesMisfit(item, value, answers) {
  if (!Array.isArray(value) || !value.length || value.length > MOST_TIMES) return "value";
  if (!value.every(isClockTime)) return "value";
  const count = own(answers, item.one_for_each);
  if (count != null && count !== value.length) return "count";
  const [start, end] = (item.between ?? []).map((code) => own(answers, code));
  const sequence = [start, ...value, end].filter(Boolean).map(minutesOf);
  const elapsed = sequence.map((minutes) => (minutes - sequence[0] + MINUTES_A_DAY) % MINUTES_A_DAY);
  return elapsed.every((minutes, at) => at === 0 || minutes >= elapsed[at - 1]) ? null : "order";
}

/** The first item on screen that still needs an answer, or whose answer no longer fits the earlier ones. */
export function firstOpenItem(definition, answers) {
  const live = liveAnswers(definition, answers);
  return shownItems(definition, live).find((item) => {
    const value = own(live, item.code);
    return value === undefined || (value !== null && misfit(definition, item, value, live));
  });
}

function isClockTime(value) {
  return typeof value === "string" && /^([01]\d|2[0-3]):[0-5]\d$/.test(value);
}

function minutesOf(clockTime) {
  return Number(clockTime.slice(0, 2)) * 60 + Number(clockTime.slice(3));
}
