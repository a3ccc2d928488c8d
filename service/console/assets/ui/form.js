// Forms: groups of fields, and a submit that shows the service's refusal in place.

import { fill, h } from "./dom.js";
import { labelsOf, select, valuesOf } from "./fields.js";
import { slot, whileBusy } from "./parts.js";
import { withLabels } from "./wording.js";

export function form({ content, submit, action, tone = "primary", beside }) {
  const refusal = h("div.slot");
  const control = h(`button.button.${tone}`, submit);
  const element = h("form.stack", content, refusal, h("div.actions", control, beside));
  const send = async () => {
    try {
      await action(valuesOf(element));
    } catch (error) {
      if (error.detail) error.detail = withLabels(error.detail, labelsOf(element));
      throw error;
    }
  };
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    fill(refusal);
    whileBusy(control, send, (notice) => fill(refusal, notice));
  });
  // A browser cannot point at an invalid field that is folded away.
  const unfold = ({ target }) => target.closest("details")?.setAttribute("open", "");
  element.addEventListener("invalid", unfold, true);
  return element;
}

export const fields = (...content) => h("fieldset.fields", content);

export function group(legend, about, ...content) {
  return h("fieldset.group", h("legend", legend), about && h("p.muted", about), content);
}

/** Calls `changed` with the values within an element, now and after each change. */
export function whenChanged(element, changed) {
  element.addEventListener("change", () => changed(valuesOf(element)));
  changed(valuesOf(element));
  return element;
}

/** `[picker, view]`: a choice, and what `render` makes of the value that is chosen. */
export function pickedView(ariaLabel, choices, render) {
  const picker = h("div.controls", select("chosen", null, choices, { ariaLabel }));
  const view = slot();
  return [whenChanged(picker, ({ chosen }) => view.show(() => render(chosen))), view];
}

/** A hidden fieldset is also disabled, so that its fields are neither checked nor sent. */
export function showIf(isShown, fieldset) {
  fieldset.hidden = fieldset.disabled = !isShown;
}
