// How a sitting ends.

import { receipts } from "../agenda.js";
import { el } from "../dom.js";
import { home, show } from "../frame.js";
import { remember, state } from "../state.js";
import { _ } from "../text.js";
import { isSending } from "../upkeep.js";
import { outlook } from "./parts.js";

/** Says where the entries with these `ids` are, and changes as they arrive. */
export function showEnd(ids) {
  const again = () => {
    const [kind, heading, detail] = whereabouts(ids);
    show({
      body: [el(`div.verdict.${kind}`, el("h1", heading), el("p", detail)), el("p.lead", outlook())],
      action: [_("Done"), home],
      back: home,
      again,
    });
  };
  again();
}

function whereabouts(ids) {
  if (state.outbox.some(({ id }) => ids.includes(id))) {
    const detail = isSending()
      ? _("Sending them now…")
      : _(
          "You do not need to fill them in again. They will be sent when you next open the diary with an internet connection.",
        );
    return ["waiting", _("Your answers are saved on this phone"), detail];
  }
  if (receipts().some(({ id, received }) => ids.includes(id) && !received)) {
    const detail = _("It is not your fault. Your study site has been told, and has your answers.");
    return ["waiting", _("There was a problem with your answers"), detail];
  }
  return ["good", _("Your answers have been received by the study"), _("Thank you.")];
}

export function showTimeOver() {
  remember({ draft: null });
  show({
    body: [
      el("h1", _("The time for this diary has ended")),
      el("p", _("Do not worry. Just carry on with the next one.")),
      el("p.lead", outlook()),
    ],
    action: [_("Done"), home],
    back: home,
  });
}
