// What the pages of a model and a fleet share. `kind` is "model" or "fleet".

import { get, patch, remove } from "../../api.js";
import { go } from "../../navigation.js";
import { deleteButton } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { form } from "../../ui/form.js";
import { words } from "../../ui/format.js";
import { button, card, empty, page, slot, tabs } from "../../ui/parts.js";
import { schedulesView } from "../schedules/view.js";
import { definitionFrom } from "./definition.js";
import { delayOf, reachOf } from "./timing.js";
import { jobNotice, trainAndForecast } from "./training.js";

const FORMS = ["schedules", "definition"];

/**
 * Each of `views` takes the owner, the grid and the query. `describe(owner)` gives the `grid`,
 * `isTrained`, words for `what` it forecasts and for its `state`, and `formFields(methods)`.
 * The views in `untrained` need no training.
 */
export const forecasterPage = (kind, views, describe, untrained = []) =>
  async function (query, name, tab) {
    const path = `${kind}s/${name}`;
    const names = [...Object.keys(views), ...FORMS];
    const view = names.includes(tab) ? tab : "forecast";
    // Read first, so that the rest is no older. A job's end would clear a form, so those have none.
    const notice = FORMS.includes(view) ? null : await jobNotice({ [kind]: name });
    const owner = await get(path);
    const { grid, isTrained, what, state, formFields } = await describe(owner);
    const isBusy = Boolean(notice?.querySelector("progress"));
    const used = owner.in_use ?? owner;
    const about = [what, reachOf(used, grid.frequency), delayOf(used), `method ${used.method}`];
    const consequence =
      "Its versions, forecasts, backtests and schedules go with it. The readings stay.";
    const actions = [
      deleteButton(name, consequence, () => remove(path).then(() => go(`#/${kind}s`))),
      !isBusy && button(isTrained ? "Train again" : "Train", () => trainAndForecast(path)),
    ];
    const save = (values) => patch(path, definitionFrom(values)).then(() => trainAndForecast(path));
    const all = {
      ...views,
      schedules: () => schedulesView(kind, owner, grid.timezone),
      async definition() {
        const content = await formFields((await get("methods")).items);
        return card({}, form({ content, submit: "Save and train", action: save }));
      },
    };
    return page(
      { title: name, above: [words(`${kind}s`), `#/${kind}s`], about: [...about, state], actions },
      notice,
      Boolean(owner.in_use) &&
        !isBusy &&
        h(
          "p.notice.plain",
          `Its definition, with the method ${owner.method}, is not that of the version in use. `,
          "New trainings and backtests follow the definition.",
        ),
      tabs(`#/${path}/`, Object.fromEntries(names.map((one) => [one, words(one)])), view),
      isTrained || [...untrained, ...FORMS].includes(view)
        ? slot(() => all[view](owner, grid, { ...query, isBusy }))
        : !isBusy && empty("Not trained yet", "Train it, and its forecast appears here."),
    );
  };
