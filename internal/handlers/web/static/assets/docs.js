SwaggerUIBundle({
  url: "openapi.yaml",
  dom_id: "#docs",
  deepLinking: true,
  tryItOutEnabled: true,
  /** Waits for a job, so that each example shows its result. @param {{headers: Record<string, string>}} request */
  requestInterceptor(request) {
    request.headers.Prefer ??= "wait=60";
    return request;
  },
  validatorUrl: null, // The default is a service on the internet.
});
