// Issue a forecast through a client whose types come from the service's OpenAPI document.

import createClient, { type Client } from "openapi-fetch";
import type { components, paths } from "./wattcast.js";

type Forecast = components["schemas"]["Forecast"];
type ErrorCode = components["schemas"]["ErrorCode"];

const NOT_TRAINED: ErrorCode = "not_trained";

export function connect(baseUrl: string, key?: string): Client<paths> {
  return createClient<paths>({ baseUrl, headers: key ? { Authorization: `Bearer ${key}` } : {} });
}

/** The next 24 steps, or null before the first training. The same `requestId` issues only once. */
export async function issueForecast(
  wattcast: Client<paths>,
  model: string,
  requestId: string,
): Promise<Forecast | null> {
  const { data, error } = await wattcast.POST("/v1/models/{name}/forecasts", {
    params: { path: { name: model }, header: { "Idempotency-Key": requestId } },
    body: { horizon: 24 },
  });
  if (data) return data;
  if (error.code === NOT_TRAINED) return null;
  throw new Error(`${error.code}: ${error.detail}`);
}
