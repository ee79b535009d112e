// Choosing how and when to be reminded.

import { canPush, isApple, isInstalled, turnPushOff, turnPushOn } from "../device.js";
import { button, el, field, messages } from "../dom.js";
import { clockTimeOf } from "../format.js";
import { show } from "../frame.js";
import { markAnswered, state } from "../state.js";
import { change } from "../sync.js";
import { _ } from "../text.js";
import { showInstall } from "./install.js";
import { explainChange } from "./parts.js";

export function showReminders(back, confirmation) {
  markAnswered("reminders");
  const { email, diaries } = state.schedule.reminders;
  const here = () => showReminders(back);
  const saved = (text) => showReminders(back, text);
  const message = messages();
  show({
    body: [
      el("h1", _("Reminders")),
      message.node,
      pushSection(message, saved, here),
      el(
        "section",
        el("h2", _("When")),
        el("ul", diaries.map(timeLine)),
        button(_("Change the time"), () => showTimes(here, saved)),
      ),
      email !== null &&
        el(
          "section",
          el("h2", _("By email")),
          email && el("p", email),
          button(email ? _("Change or stop emails") : _("Remind me by email"), () => showEmail(here, saved)),
        ),
      el(
        "section",
        el("h2", _("In your calendar")),
        el("p", _("Calendar alarms work without the internet, but ring even if your diary is done.")),
        el(
          "a.button.secondary",
          { href: "/api/v1/device/reminders/calendar.ics", download: true },
          _("Add to my calendar"),
        ),
      ),
    ],
    action: [_("Done"), back],
    back,
  });
  if (confirmation) message.success(confirmation);
}

const nameOf = (diary) =>
  diary.instruments.map((code) => state.schedule.instruments[code].wording.title).join(", ");
const timeLine = (diary) => el("li", `${nameOf(diary)}: `, el("strong", clockTimeOf(diary.time)));

function pushSection(message, saved, here) {
  const { push, push_key: key } = state.schedule.reminders;
  if (!key) return null;
  const attempt = (work, confirmation) => async () => {
    const problem = await work();
    return problem ? message.problem(explainChange(problem)) : saved(confirmation);
  };
  let parts;
  if (isApple() && !isInstalled()) {
    parts = [
      el("p", _("An iPhone or iPad shows reminders only once the diary is on your Home Screen.")),
      button(_("Show me how"), () => showInstall(here)),
    ];
  } else if (!canPush()) {
    parts = el("p", explainChange("unknown_push_service"));
  } else if (push && Notification.permission === "granted") {
    parts = [
      el("p", _("This phone reminds you when your diary opens, and once more if it is not done.")),
      button(_("Turn reminders off"), attempt(turnPushOff, _("Reminders are off on this phone."))),
    ];
  } else {
    parts = [
      el("p", _("When your phone asks about notifications, choose Allow.")),
      button(_("Turn reminders on"), attempt(turnPushOn, _("Reminders are on."))),
    ];
  }
  return el("section", el("h2", _("On this phone")), parts);
}

/** A screen with one thing to save. `read` gives the body of the request. */
function showForm({ heading, parts, route, read, back, saved }) {
  const message = messages();
  const save = async () => {
    const problem = await change(route, read());
    return problem ? message.problem(explainChange(problem)) : saved(_("Your choice is saved."));
  };
  show({ body: [el("h1", heading), parts, message.node], action: [_("Save"), save], back });
}

function showTimes(back, saved) {
  const lists = state.schedule.reminders.diaries.map((diary) => {
    const option = (time) => el("option", { value: time, selected: time === diary.time }, clockTimeOf(time));
    return [diary, el("select", [...new Set([...diary.choices, diary.time])].map(option))];
  });
  showForm({
    heading: _("When shall we remind you?"),
    parts: lists.map(([diary, list]) => field(nameOf(diary), list)),
    route: "reminders/times",
    read: () => ({ times: Object.fromEntries(lists.map(([diary, list]) => [diary.code, list.value])) }),
    back,
    saved,
  });
}

function showEmail(back, saved) {
  const input = el("input", {
    type: "email",
    autocomplete: "email",
    maxlength: 254,
    dir: "ltr",
    value: state.schedule.reminders.email,
  });
  showForm({
    heading: _("Reminders by email"),
    parts: [
      el("p", _("Only your study site sees your address. Leave the box empty for no emails.")),
      field(_("Your email address"), input),
    ],
    route: "reminders/email",
    read: () => ({ email: input.value }),
    back,
    saved,
  });
}
