import { accepts, freePort, startProcess } from "./process.ts";

/** The shop in test/services/openapi/app.py, and its OpenAPI document. */
export async function startFastapi(token) {
  const port = await freePort();
  const args = ["-B", "-m", "uvicorn", "app:app", "--host", "127.0.0.1", "--port", `${port}`];
  const server = await startProcess("/usr/bin/python3", args, {
    cwd: new URL("../../services/openapi/", import.meta.url),
    env: { TOKEN: token },
    ready: () => accepts(port),
  });
  const url = `http://127.0.0.1:${port}`;
  return { ...server, url, document: await (await fetch(`${url}/openapi.json`)).text() };
}
