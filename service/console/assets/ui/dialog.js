// Modal questions.

import { h } from "./dom.js";
import { form } from "./form.js";
import { button } from "./parts.js";

/** A form in a dialog. Resolves to whether its action was carried out. */
export function dialog({ title, action, ...rest }) {
  const element = h(
    "dialog.card",
    { ariaLabel: title },
    h("h2", title),
    form({
      ...rest,
      beside: button("Cancel", () => element.close()),
      async action(values) {
        await action(values);
        element.close("done");
      },
    }),
  );
  document.body.append(element);
  element.showModal();
  // The browser's Back button works behind a dialog, whose question is then about another page.
  const { hash } = location;
  const leave = () => location.hash !== hash && element.close();
  addEventListener("hashchange", leave);
  return new Promise((resolve) => {
    element.addEventListener("close", () => {
      removeEventListener("hashchange", leave);
      element.remove();
      resolve(element.returnValue === "done");
    });
  });
}

/** A button that asks before it deletes. */
export function deleteButton(name, consequence, action, label = "Delete") {
  const question = { title: `Delete ${name}?`, content: h("p", consequence), submit: "Delete" };
  return button(label, () => void dialog({ ...question, tone: "danger", action }));
}
