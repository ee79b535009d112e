// A real sitting: begun within its window, kept on disk as it goes, and queued one instrument at a time.

import { due, isOver, isResumable, remaining } from "../agenda.js";
import { now } from "../clock.js";
import { el } from "../dom.js";
import { timeOf } from "../format.js";
import { home } from "../frame.js";
import { keep, newEntry } from "../outbox.js";
import { markAnswered, remember, state } from "../state.js";
import { _ } from "../text.js";
import { sendSoon } from "../upkeep.js";
import { showEnd, showTimeOver } from "./end.js";
import { INTRODUCTION, resume } from "./questions.js";

/** Start a sitting, or take it up where it was left. */
export function openSitting(offered) {
  // The screen that offered it may have been drawn just before the window closed.
  const sitting = due().find(({ diary, visit, date }) => [diary, visit, date].join() === keyOf(offered));
  if (!sitting) return showTimeOver();
  // Whoever has begun the real thing need not be offered practice.
  markAnswered("practice");
  if (!isResumable(sitting)) return resume(runOf(newDraft(sitting)));
  const { draft } = state;
  const left = remaining(sitting);
  draft.parts = draft.parts.filter(
    ({ definition }, at) => at <= draft.part || left.includes(definition.code),
  );
  if (!left.includes(draft.parts[draft.part].definition.code)) toNextPart(draft);
  return resume(runOf(draft), el("p.notice", _("Welcome back. This is where you left off.")));
}

const keyOf = ({ diary, visit, date }) => [diary, visit, date].join();

/** It carries its own definitions, so that an amendment cannot change the questions halfway. */
function newDraft(sitting) {
  const { participant, study, subject, instruments } = state.schedule;
  return {
    format: 1,
    participant,
    study: study.code,
    subject,
    sitting,
    started: now(),
    lastContact: state.contact.server_time,
    parts: remaining(sitting).map((code) => instruments[code]),
    part: 0,
    at: INTRODUCTION,
    answers: {},
    progress: 0,
    entries: [],
  };
}

function toNextPart(draft) {
  Object.assign(draft, { part: draft.part + 1, at: INTRODUCTION, answers: {}, changing: false });
}

function runOf(draft) {
  let unsent = null;
  const run = {
    draft,
    save: () => remember({ draft }),
    leave: home,
    watch: () => isOver(draft) && showTimeOver(),
    note: () =>
      now() >= Date.parse(draft.sitting.closes_at) &&
      el("p.notice", _("Please finish by {time}.", { time: timeOf(draft.sitting.grace_ends_at) })),
    async send(part, answers) {
      // A second try is the same entry, in case the first did arrive.
      if (JSON.stringify(unsent?.body.answers) !== JSON.stringify(answers))
        unsent = newEntry(draft, part, answers);
      if (!(await keep(unsent))) return false;
      draft.entries.push(unsent.id);
      unsent = null;
      if (draft.part + 1 === draft.parts.length) {
        remember({ draft: null });
        sendSoon();
        showEnd(draft.entries);
      } else {
        toNextPart(draft);
        sendSoon();
        resume(run, el("p.notice.good", _("That part is done. Please go on to the next one.")));
      }
      return true;
    },
  };
  return run;
}
