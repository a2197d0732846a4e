import { createCertificates } from "../certificates.ts";
import { startFakeHttp } from "../fake-http.ts";
import { GIT_ENV } from "../git.ts";
import { mustRun } from "../repo.ts";

/** Serves a repository over HTTPS on loopback with `git http-backend`, to callers that have the token. */
export async function startGitServer(gitFolder, token) {
  const { ca, server } = await createCertificates();
  const answer = async ({ method, headers, path, query, body }, response) => {
    if (headers.authorization !== `Basic ${btoa(`x-access-token:${token}`)}`) {
      response.writeHead(401, { "www-authenticate": 'Basic realm="git"' }).end();
      return;
    }
    const env = {
      ...GIT_ENV,
      GIT_HTTP_EXPORT_ALL: "1",
      GIT_PROJECT_ROOT: gitFolder,
      GIT_PROTOCOL: headers["git-protocol"],
      CONTENT_TYPE: headers["content-type"],
      HTTP_CONTENT_ENCODING: headers["content-encoding"],
      PATH_INFO: path.replace("/source.git", ""),
      QUERY_STRING: `${query}`,
      REQUEST_METHOD: method,
    };
    const reply = await mustRun("git", ["http-backend"], { env, input: body, encoding: "buffer" });
    const end = reply.indexOf("\r\n\r\n");
    const lines = reply.toString("utf8", 0, end).split("\r\n");
    const fields = Object.fromEntries(lines.map((line) => line.split(": ")));
    response
      .writeHead(Number.parseInt(fields.Status ?? "200", 10), fields)
      .end(reply.subarray(end + 4));
  };
  const { url } = await startFakeHttp(answer, { cert: server.cert, key: server.key });
  return { url: `${url}/source.git`, caFile: ca.certFile };
}
