// Filling in instruments: for each an introduction, its questions, and a page on which to check the answers.
//
// A `run` is { draft, save(), send(part, answers), leave(), watch(), note() }, from sitting.js or practice.js.
// Its draft has `parts` (definitions with wording), `part`, `answers`, `progress`, and `at`: the code of the item on
// screen, INTRODUCTION or REVIEW.

import { advice, answerText, control, inLanguageOf } from "../controls.js";
import { button, el, messages } from "../dom.js";
import { show } from "../frame.js";
import { firstOpenItem, liveAnswers, misfit, own, shownItems } from "../logic.js";
import { _ } from "../text.js";

export const INTRODUCTION = ":introduction";
const REVIEW = ":review";

const partOf = ({ draft }) => draft.parts[draft.part];
const shownIn = (run) => shownItems(partOf(run).definition, run.draft.answers);

/** Show where the draft stands, with `notice` at the top. */
export function resume(run, notice) {
  const { draft } = run;
  const item = shownIn(run).find(({ code }) => code === draft.at);
  draft.progress = Math.max(draft.progress, progressAt(run, item));
  run.save();
  const screen = item ? question(run, item) : draft.at === REVIEW ? review(run) : introduction(run);
  const top = el(
    "div.where",
    el("p", inLanguageOf(partOf(run)), partOf(run).wording.title),
    el("progress", { value: draft.progress, "aria-label": _("How far you are") }),
  );
  show({ ...screen, body: [notice, run.note(), screen.body], top, again: () => run.watch(), quiet: true });
}

/** Hidden items count as passed, so that no follow-up sets the bar back. It is never full while Send is to come. */
function progressAt({ draft }, item) {
  const steps = draft.parts.map(({ definition }) => definition.items.length + 2);
  const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
  const within =
    draft.at === REVIEW ? steps[draft.part] - 1 : partOf({ draft }).definition.items.indexOf(item) + 1;
  return (sum(steps.slice(0, draft.part)) + within) / sum(steps);
}

function go(run, at, changing = false) {
  Object.assign(run.draft, { at, changing });
  resume(run);
}

function introduction(run) {
  const { draft } = run;
  const part = partOf(run);
  const { title, introduction, copyright } = part.wording;
  const numbers = { number: draft.part + 1, total: draft.parts.length };
  return {
    body: [
      numbers.total > 1 && el("p.recall", _("Part {number} of {total}", numbers)),
      el("h1", inLanguageOf(part), title),
      introduction && el("p", inLanguageOf(part), introduction),
      copyright && el("p.hint", inLanguageOf(part), copyright),
    ],
    action: [_("Next"), () => go(run, shownIn(run)[0].code)],
    back: run.leave,
  };
}

function question(run, item) {
  const { draft } = run;
  const part = partOf(run);
  const { definition, wording } = part;
  const { text, help } = wording.items[item.code];
  const earlier = own(draft.answers, item.code);
  const answer = control(part, item, liveAnswers(definition, draft.answers));
  const message = messages();

  const accept = (value) => {
    draft.answers = liveAnswers(definition, { ...draft.answers, [item.code]: value });
    const shown = shownIn(run);
    const following = draft.changing
      ? firstOpenItem(definition, draft.answers)
      : shown[shown.indexOf(item) + 1];
    go(run, following?.code ?? REVIEW, draft.changing);
  };
  const decline = () => button(_("Leave this question unanswered"), () => accept(null), "link");
  const next = () => {
    const value = answer.read();
    if (value === undefined) {
      if (item.optional || own(draft.answers, item.code) === null) return accept(null);
      const asked = item.type === "choice" ? _("Please choose an answer.") : _("Please enter an answer.");
      return message.problem(asked, decline());
    }
    const cause = misfit(definition, item, value, draft.answers);
    if (cause) return message.problem(advice(item, cause, draft.answers), decline());
    if (item.confirm_above == null || value <= item.confirm_above) return accept(value);
    const doubt = _("You entered {answer}. Is that right? If not, change it above.", {
      answer: answerText(part, item, value),
    });
    return message.ask(
      doubt,
      button(_("Yes, that is right"), () => accept(value)),
    );
  };
  // Kept at once, so that a phone call before Next loses nothing.
  answer.node.addEventListener("input", () => {
    message.clear();
    draft.answers[item.code] = answer.read();
    run.save();
  });
  const back = () => {
    if (draft.changing && !firstOpenItem(definition, draft.answers)) return go(run, REVIEW);
    const shown = shownIn(run);
    return go(run, shown[shown.indexOf(item) - 1]?.code ?? INTRODUCTION);
  };
  return {
    body: [
      el("p.recall", { id: "recall", ...inLanguageOf(part) }, item.recall && wording.recall[item.recall]),
      el(
        "h1",
        { id: "question", "data-item": `${definition.code}.${item.code}`, ...inLanguageOf(part) },
        text,
      ),
      el("p.hint", { id: "help", ...inLanguageOf(part) }, help),
      answer.node,
      message.node,
      // A radio button cannot be unticked.
      earlier != null && item.type === "choice" && button(_("Remove my answer"), () => accept(null), "link"),
    ],
    action: [_("Next"), next],
    back,
  };
}

function review(run) {
  const { draft } = run;
  const part = partOf(run);
  const open = firstOpenItem(part.definition, draft.answers);
  if (open) {
    draft.at = open.code;
    return question(run, open);
  }
  const answers = liveAnswers(part.definition, draft.answers);
  const shown = shownIn(run);
  const message = messages();
  const row = (item) => {
    const { text } = part.wording.items[item.code];
    const value = answers[item.code];
    const onclick = (event) => {
      event.preventDefault();
      go(run, item.code, true);
    };
    return el(
      "li",
      el("p", inLanguageOf(part), text),
      value === null
        ? el("em", _("Not answered"))
        : el("strong", item.type === "choice" ? inLanguageOf(part) : {}, answerText(part, item, value)),
      el("a", { href: "./", onclick }, _("Change"), el("span.unseen", inLanguageOf(part), ` ${text}`)),
    );
  };
  const send = async () => {
    if (await run.send(part, answers)) return;
    message.problem(
      _(
        "Your answers are NOT saved yet. This phone could not store them, and the study could not be reached. Connect to the internet or free some space on the phone, then press Send again.",
      ),
    );
  };
  return {
    body: [
      el("h1", _("Check your answers")),
      el("p", _("If they are right, press Send.")),
      el("ul.review", shown.map(row)),
      message.node,
    ],
    action: [_("Send"), send],
    back: () => go(run, shown.at(-1).code),
  };
}
