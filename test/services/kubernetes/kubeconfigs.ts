import { chmodSync, existsSync } from "node:fs";

export const base64 = (text) => Buffer.from(text).toString("base64");

/** A kubeconfig with one context, `c`, which is the current one. */
export function kubeconfigOf(cluster, user = {}, context = {}) {
  return {
    apiVersion: "v1",
    kind: "Config",
    clusters: [{ name: "k", cluster }],
    users: [{ name: "u", user }],
    contexts: [{ name: "c", context: { cluster: "k", user: "u", ...context } }],
    "current-context": "c",
  };
}

export const EXEC = {
  apiVersion: "client.authentication.k8s.io/v1",
  command: "./plugin",
  interactiveMode: "Never",
};

/** Writes the program of `EXEC` into a folder. It prints the status last given to `answer`. */
export function writePlugin(folder) {
  folder.write("plugin", '#!/bin/sh\ncd "$(dirname "$0")"\necho >> runs\nenv > seen\ncat answer\n');
  chmodSync(folder.path("plugin"), 0o755);
  const { apiVersion } = EXEC;
  return {
    answer: (status) =>
      folder.write("answer", JSON.stringify({ apiVersion, kind: "ExecCredential", status })),
    runs: () => (existsSync(folder.path("runs")) ? folder.read("runs").length : 0),
    environment: () => folder.read("seen"),
  };
}
