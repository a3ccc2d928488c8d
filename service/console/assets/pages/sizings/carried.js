// The settings of an earlier sizing that the form has no field for. They are shown, and kept.

import { h } from "../../ui/dom.js";
import { checkbox } from "../../ui/fields.js";
import { inline } from "../../ui/generic.js";
import { facts, folded } from "../../ui/parts.js";

// Parts that the form reads in its own way, and of which nothing is left over.
const WHOLLY_ASKED = /^(name|load|grid|form|solar\.(yield|power|ghi)|wind\.(speed|yield|power))$/;
const OF_THE_YIELD_MODEL = /^solar\.(losses|temperature_coefficient|dc_ac_ratio)$/;
const OF_THE_SUNSHINE = /^solar\.(dhi|wind_speed)$/;
const OF_THE_WIND_SPEED = /^wind\.(power_curve|shear_exponent|losses)$/;

const isRecord = (value) => value?.constructor === Object;
const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

/** `[name, value]` for each setting that is not among the names of the form's fields. */
export function leftOver(request, asked, above = "") {
  return Object.entries(request ?? {}).flatMap(([key, value]) => {
    const name = above + key;
    if (value == null || asked.has(name) || WHOLLY_ASKED.test(name)) return [];
    const hasFields = [...asked].some((other) => other.startsWith(`${name}.`));
    return hasFields && isRecord(value) ? leftOver(value, asked, `${name}.`) : [[name, value]];
  });
}

export function carriedFields(settings) {
  const hint = "Without this, each takes its default. Those of a part that you remove are dropped.";
  const shown = settings.map(([name, value]) => [h("code", name), inline(value) || "none"]);
  return (
    settings.length > 0 && [
      checkbox("form.carries", "Keep the earlier sizing's other settings", { checked: true, hint }),
      folded("Other settings of the earlier sizing", facts(shown)),
    ]
  );
}

/** Writes into the request those settings that still apply to it. */
export function carry(settings, earlier, request) {
  const isForecast = (source) => source?.backtest || source?.forecast || source?.model;
  const sameModel = request.solar?.ghi && request.solar.model === earlier.solar?.model;
  const applies = (name) => {
    if (OF_THE_YIELD_MODEL.test(name)) return sameModel;
    if (OF_THE_SUNSHINE.test(name)) return sameModel && same(request.solar.ghi, earlier.solar.ghi);
    if (OF_THE_WIND_SPEED.test(name)) return request.wind?.speed;
    if (name === "wind.rated_kw") return request.wind?.power;
    if (name === "frequency") return request.load.series === earlier.load.series;
    if (name !== "paths") return true;
    const parts = [request.solar, request.wind].flatMap((part) => Object.values(part ?? {}));
    return [request.load, ...parts].some(isForecast);
  };
  for (const [name, value] of settings) {
    const path = name.split(".");
    const part = path.slice(0, -1).reduce((at, key) => at?.[key], request);
    if (part && applies(name)) part[path.at(-1)] ??= value;
  }
}
