/** @typedef {{components: {schemas: {Upload: {properties: {options: {example?: string}}}}}}} Spec */

/** @type {(update: (spec: Spec) => unknown) => (spec: Spec) => unknown} */
const withUploadExample = (update) => (spec) => {
  spec.components.schemas.Upload.properties.options.example ??= "{}";
  return update(spec);
};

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
  // Without an example, the form for uploads is filled in with "string", which is no JSON.
  plugins: [() => ({ statePlugins: { spec: { wrapActions: { updateJsonSpec: withUploadExample } } } })],
  validatorUrl: null, // The default is a service on the internet.
});
