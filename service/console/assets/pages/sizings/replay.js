// One replay: a plant through history under each controller.

import { get, remove } from "../../api.js";
import { go } from "../../navigation.js";
import { deleteButton } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { select, valuesOf } from "../../ui/fields.js";
import { generic } from "../../ui/generic.js";
import { card, folded, page, slot, warnings } from "../../ui/parts.js";
import { period } from "../../ui/time.js";
import { dispatchCard } from "./dispatch.js";
import { siteOf } from "./list.js";
import { billsCard, CONTROLLERS, controllersCard, outagesCard } from "./results.js";

export default async function (_, id) {
  const path = `replays/${id}`;
  const replay = await get(path);
  const details = (controller) =>
    h(
      "div.stack",
      dispatchCard(replay, `${path}/dispatch`, { controller }),
      billsCard(replay[controller].months),
      outagesCard(replay[controller].outages),
    );
  const first = replay.planned ? "planned" : "load_following";
  const view = slot(() => details(first));
  const choices = Object.entries(CONTROLLERS).filter(([key]) => replay[key]);
  const picker = select("controller", "Controller", choices, {
    value: first,
    onchange: () => view.show(() => details(valuesOf(picker).controller)),
  });
  return page(
    {
      title: `Replay of ${siteOf(replay)}`,
      above: ["Sizings", "#/sizings"],
      about: period(replay),
      actions: deleteButton("this replay", "Its dispatches go with it.", () =>
        remove(path).then(() => go("#/sizings")),
      ),
    },
    warnings(replay.warnings),
    controllersCard(
      { title: "Controllers", about: "One plant through the same readings." },
      replay,
    ),
    h("div.controls", picker),
    view,
    card({}, folded("What was asked", generic(replay.request))),
  );
}
