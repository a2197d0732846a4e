import {
  createHttpClient,
  defineService,
  type HttpClient,
  HttpError,
  type Settings,
} from "gen-stack/runtime";

export interface Api {
  http: HttpClient;
  settings: Settings;
}

export const openapi = defineService<Api>({
  connect: (settings) => ({ http: createHttpClient(settings), settings }),
  close: ({ http }) => http.close(),
  async probe({ client: { http, settings }, signal }) {
    const health = settings.optional("health_path");
    const request = health ? { path: health.replace(/^\/?/, "/") } : { method: "HEAD", path: "/" };
    try {
      return `answered ${(await http.send({ ...request, maxBytes: 1024, signal })).status}`;
    } catch (error) {
      // Most APIs have nothing at their root, so any answer but a failure shows that they are up.
      if (health || !(error instanceof HttpError) || error.status >= 500) throw error;
      return `answered ${error.status} at its root; set health_path for a stricter probe`;
    }
  },
});
