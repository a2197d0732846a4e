import { join } from "node:path";
import { startFakeHttp } from "../fake-http.ts";
import { git } from "../git.ts";
import { tempFolder } from "../repo.ts";

export const TOKEN = "test-token";
export const REPOSITORY = "acme/platform";

/** A job's token. It spells out the permissions that it can write with, so that the fakes need no list. */
export function tokenFor(permissions) {
  const writable = Object.keys(permissions).filter((name) => permissions[name] === "write");
  return ["job", ...writable].join("+");
}

class Refusal extends Error {
  constructor(status, message, headers = {}) {
    super(message);
    Object.assign(this, { status, headers });
  }
}

/**
 * The part of GitHub's REST API that gen-stack uses, over a real bare repository. `intercept` may
 * return `[status, message, headers]` to refuse a request.
 */
export async function startGitHub() {
  const bare = tempFolder();
  await git(bare, ["init", "-q", "--bare", "-b", "main"]);
  const hub = { bare, comments: [], releases: [], intercept: () => undefined };
  const routes = [...gitRoutes(bare), ...commentRoutes(hub), ...releaseRoutes(hub)];
  const { url, requests } = await startFakeHttp(async (request, response) => {
    const line = `${request.method} ${decodeURIComponent(request.path)}`;
    try {
      const refusal = await hub.intercept(line);
      if (refusal) throw new Refusal(...refusal);
      authorize(request);
      for (const [pattern, answer] of routes) {
        const match = pattern.exec(line.replace(`/repos/${REPOSITORY}`, ""));
        if (!match) continue;
        const json = request.headers["content-type"]?.includes("json") && request.body.length > 0;
        const value = await answer(json ? JSON.parse(request.body) : request, match[1], response);
        return Array.isArray(value) ? onePage(value, request, response, url) : value;
      }
      throw new Refusal(404, "Not Found");
    } catch (error) {
      const headers = { "content-type": "application/json", ...error.headers };
      response
        .writeHead(error.status ?? 422, headers)
        .end(JSON.stringify({ message: error.message }));
    }
  });
  const writes = () => requests.filter(({ method }) => method !== "GET");
  return Object.assign(hub, { url, requests, writes });
}

function authorize({ method, path, headers: { authorization } }) {
  if (authorization === `token ${TOKEN}`) return;
  const [kind, ...writable] = (authorization ?? "").split("+");
  if (kind !== "token job") throw new Refusal(401, "Bad credentials");
  const needed = path.includes("/issues/") ? "pull-requests" : "contents";
  if (method !== "GET" && !writable.includes(needed))
    throw new Refusal(403, "Resource not accessible by integration");
}

function onePage(items, { path, query }, response, url) {
  const [size, page] = [Math.min(query.get("per_page") ?? 30, 100), Number(query.get("page") ?? 1)];
  if (items.length > page * size) {
    response.setHeader("link", `<${url}${path}?per_page=${size}&page=${page + 1}>; rel="next"`);
  }
  return items.slice((page - 1) * size, page * size);
}

function gitRoutes(bare) {
  const sha = (name) => git(bare, ["rev-parse", "--verify", name]);
  const env = { GIT_INDEX_FILE: join(tempFolder(), "index") };
  async function createTree({ base_tree, tree }) {
    await git(bare, ["read-tree", base_tree], { env });
    let input = "";
    for (const { path, mode, content } of tree) {
      // GitHub refuses to delete what is not there.
      if (content === undefined) await sha(`${base_tree}:${path}`);
      const blob = await git(bare, ["hash-object", "-w", "--stdin"], { input: content ?? "" });
      input += `${content === undefined ? 0 : mode} ${blob}\t${path}\n`;
    }
    await git(bare, ["update-index", "--index-info"], { env, input });
    return { sha: await git(bare, ["write-tree"], { env }) };
  }
  async function updateRef({ sha: next, force }, name) {
    if (!force) await git(bare, ["merge-base", "--is-ancestor", `refs/${name}`, next]);
    await git(bare, ["update-ref", `refs/${name}`, next]);
    return { object: { sha: next } };
  }
  const createCommit = async ({ message, tree, parents }) => ({
    sha: await git(bare, ["commit-tree", tree, "-p", ...parents, "-m", message]),
  });
  async function getRef(_, name) {
    const found = await sha(`refs/${name}`).catch(() => undefined);
    if (!found) throw new Refusal(404, "Not Found");
    return { object: { sha: found } };
  }
  return [
    [/^GET \/git\/ref\/(.+)/, getRef],
    [
      /^GET \/git\/commits\/(\w+)/,
      async (_, id) => ({
        tree: { sha: await sha(`${id}^{tree}`) },
        message: await git(bare, ["log", "-1", "--format=%B", id]),
        parents: (await git(bare, ["rev-parse", `${id}^@`]))
          .split("\n")
          .filter(Boolean)
          .map((parent) => ({ sha: parent })),
      }),
    ],
    [/^POST \/git\/trees$/, createTree],
    [/^POST \/git\/commits$/, createCommit],
    [/^PATCH \/git\/refs\/(.+)/, updateRef],
  ];
}

function commentRoutes({ comments }) {
  const checked = ({ body }) => {
    if (body.length > 65_536) throw new Refusal(422, "Body is too long");
    return { body };
  };
  // A comment that a test adds itself has no number, and shows on every pull request.
  const list = (_, number) => comments.filter(({ issue = +number }) => issue === +number);
  const create = (input, number) => {
    const user = { login: "github-actions[bot]", type: "Bot" };
    comments.push({ id: comments.length, issue: +number, user, ...checked(input) });
    return comments.at(-1);
  };
  return [
    [/^GET \/issues\/(\d+)\/comments$/, list],
    [/^POST \/issues\/(\d+)\/comments$/, create],
    [
      /^PATCH \/issues\/comments\/(\d+)$/,
      (input, id) => Object.assign(comments[id], checked(input)),
    ],
  ];
}

function releaseRoutes(hub) {
  const { releases } = hub;
  const files = new Map();
  const find = (id) => releases.find((release) => `${release.id}` === id);
  let count = 0;
  const create = (input) => {
    count += 1;
    const upload_url = `${hub.url}/uploads/${count}{?name,label}`;
    releases.unshift({ ...input, id: count, upload_url, assets: [] });
    return releases[0];
  };
  const upload = ({ query, body }, id) => {
    const name = query.get("name");
    if (files.has(`${id}/${name}`)) throw new Refusal(422, "already_exists");
    files.set(`${id}/${name}`, body);
    find(id).assets.push({ name, browser_download_url: `${hub.url}/download/${id}/${name}` });
    return { name };
  };
  return [
    [/^GET \/releases$/, () => releases],
    [/^POST \/releases$/, create],
    [/^PATCH \/releases\/(\d+)$/, (input, id) => Object.assign(find(id), input)],
    [/^DELETE \/releases\/(\d+)$/, (_, id) => releases.splice(releases.indexOf(find(id)), 1)[0]],
    [/^POST \/uploads\/(\d+)$/, upload],
    [/^GET \/download\/(.+)$/, (_, name, response) => void response.end(files.get(name))],
  ];
}
