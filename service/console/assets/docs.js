// The API reference: Swagger UI on this service's own OpenAPI document.

const FIRST_TAGS = ["series", "models", "forecasts", "jobs"].reverse(); // in the order of first use

window.SwaggerUIBundle({
  url: "openapi.json",
  dom_id: "#reference",
  deepLinking: true,
  tagsSorter: (a, b) => FIRST_TAGS.indexOf(b) - FIRST_TAGS.indexOf(a),
  validatorUrl: null, // its badge would send the document's address to another host
});
