// The API reference: Swagger UI on this service's own OpenAPI document.

window.SwaggerUIBundle({
  url: "openapi.json",
  dom_id: "#reference",
  deepLinking: true,
  validatorUrl: null, // its badge would send the document's address to another host
});
