// A model's current forecast, an earlier one, or a what-if.

import { downloadCsv, get, post, remove, unless } from "../../api.js";
import { go, withQuery } from "../../navigation.js";
import { dialog } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { checkbox, input, timeInput } from "../../ui/fields.js";
import { pickedView } from "../../ui/form.js";
import {
  button,
  card,
  empty,
  figures,
  folded,
  foldedUntilAsked,
  warnings,
} from "../../ui/parts.js";
import { DAY_SECONDS, stepSeconds } from "../../ui/time.js";
import { columnOf } from "../series/columns.js";
import { knownThenChart } from "../series/readings.js";
import { stateOf } from "../status/states.js";
import { covariateLabel } from "./covariates.js";
import { daysCard, pathsView } from "./days.js";
import { forecastChart, isWithdrawn, surroundings } from "./forecast-chart.js";
import {
  earlierCard,
  troubles,
  asideNotice,
  extremes,
  forecastHeading,
  valuesTable,
} from "./forecast-parts.js";
import { liveAndHeldOut } from "./metrics.js";

/** Null if there is none. Asking the list first keeps a 404 out of the browser's log. */
export async function currentForecast(name) {
  const { items, next } = await get(`models/${name}/forecasts`, { limit: 1 });
  if (!next) return items.find((one) => !isWithdrawn(one)) ?? null;
  return get(`models/${name}/forecasts/current`).catch(unless("forecast_not_found"));
}

export async function forecastView(model, series, query) {
  const path = `models/${model.name}`;
  const forecast = await forecastAt(model, query);
  const issue = () => post(`${path}/forecasts`).then(() => go(`#/${path}/forecast`));
  const actions = [
    button("What if…", () => void askWhatIf({ ...model, ...model.in_use }, series)),
    button("Forecast now", issue, "primary"),
  ];
  if (!forecast) return !query.isBusy && empty("No forecast yet", null, actions);

  const [metrics, state] = await Promise.all([get(`${path}/metrics`), stateOf(model.name)]);
  const around = await surroundings(forecast, series, 4, state?.last_reading);
  const { version } = around;
  const isCurrent = forecast.id && !query.id;
  const hasPaths = forecast.id && Object.keys(forecast.quantiles).length > 1;
  const download = () =>
    downloadCsv(`forecasts/${forecast.id}`, `${model.name}-forecast.csv`, { mean: true });
  const withdrawal = forecast.id && !isWithdrawn(forecast) && withdrawButton(forecast, path);
  return [
    isCurrent ? troubles(state, forecast, series.frequency, path) : asideNotice(forecast, path),
    warnings(forecast.notices),
    figures(
      ...extremes(forecast, forecast.unit),
      ...liveAndHeldOut(metrics.live, version.validation, forecast.unit),
    ),
    card(
      {
        ...forecastHeading(forecast),
        actions: [forecast.id && button("Download CSV", download), withdrawal, actions],
      },
      forecastChart(around, 360),
    ),
    hasPaths &&
      stepSeconds(series.frequency) < DAY_SECONDS &&
      daysCard(forecast, series, forecast.unit ?? columnOf(series, version.target).unit),
    earlierCard(around, ({ id }) => `#/${path}/forecast?id=${id}`),
    version.future_covariates.length > 0 && knownAheadCard(around, series),
    card(
      {},
      folded("Values", valuesTable(forecast, forecast.unit, series.timezone)),
      hasPaths && foldedUntilAsked("Sample paths", () => pathsView(forecast, version.target)),
    ),
  ];
}

function withdrawButton({ id }, path) {
  const question = () => ({
    title: "Withdraw this forecast?",
    content: h("p", "It stays on record, but is no longer served as current, nor scored."),
    submit: "Withdraw",
    tone: "danger",
    action: () => remove(`forecasts/${id}`).then(() => go(`#/${path}/forecast`)),
  });
  return button("Withdraw", () => void dialog(question()));
}

/** A what-if is in its address, and is computed again at each visit. */
function forecastAt({ name }, { id, what_if: isWhatIf, origin, as_of, fallback }) {
  if (id) return get(`forecasts/${encodeURIComponent(id)}`);
  if (!isWhatIf) return currentForecast(name);
  const request = { origin, as_of, fallback: fallback === "true", store: false };
  return post(`models/${name}/forecasts`, request);
}

function knownAheadCard({ forecast, version, range }, series) {
  const choices = version.future_covariates.map((one) => [one, covariateLabel(one)]);
  const [picker, view] = pickedView("Covariate", choices, async (source) => {
    const home = source.series ? await get(`series/${source.series}`) : series;
    return knownThenChart(columnOf(home, source.column ?? source), range, forecast.as_of, 220);
  });
  const about = "The weather, or another covariate, as it was known at the issue.";
  return card({ title: "What it knew ahead", about, actions: choices.length > 1 && picker }, view);
}

/** The fields that choose which forecast to make. `delivery` is the definition's. */
export function issueFields({ delivery }, timezone) {
  const hint = "Empty means the forecast that was due then.";
  return [
    timeInput("as_of", "As known at", timezone, {
      hint: "Later readings and weather runs are left out. Empty means all that is stored.",
    }),
    delivery?.days_ahead
      ? input("origin", "First day", { type: "date", hint })
      : timeInput("origin", "First step", timezone, { hint }),
  ];
}

function askWhatIf(model, series) {
  const path = `models/${model.name}`;
  return dialog({
    title: "What would it have forecast?",
    content: [
      issueFields(model, series.timezone),
      checkbox("fallback", "Answer even if a feed is late", {
        hint: "Earlier values stand in, and the forecast says so.",
      }),
      checkbox("store", "Store it as an issued forecast"),
    ],
    submit: "Forecast",
    async action({ store, ...request }) {
      const { id } = await post(`${path}/forecasts`, { ...request, store });
      go(withQuery(`#/${path}/forecast`, id ? { id } : { what_if: 1, ...request }));
    },
  });
}
