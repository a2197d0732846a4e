import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { AwsClient } from "aws4fetch";
import { textIn } from "../../../templates/services/s3/xml.ts";
import { installed } from "./installed.ts";
import { freePort, serverFolder, startProcess } from "./process.ts";

export const ADMIN = { accessKeyId: "admin", secretAccessKey: "admin/secret+1" };

export const policyArn = (name) => `arn:aws:iam:::policy/${name}`;

/** SeaweedFS in one process, with its S3 gateway in plain text and over TLS. */
export async function startSeaweedfs({ certFile, keyFile }) {
  const folder = serverFolder();
  const ports = { "s3.port.https": await freePort() };
  for (const part of ["master", "volume", "filer", "s3"]) {
    ports[`${part}.port`] = await freePort();
    ports[`${part}.port.grpc`] = await freePort();
  }
  const credentials = [{ accessKey: ADMIN.accessKeyId, secretKey: ADMIN.secretAccessKey }];
  const identities = [{ name: "admin", credentials, actions: ["Admin"] }];
  writeFileSync(join(folder, "s3.json"), JSON.stringify({ identities }));
  const flags = {
    ...ports,
    dir: folder,
    ip: "127.0.0.1",
    "ip.bind": "127.0.0.1",
    "master.telemetry": false,
    "master.volumeSizeLimitMB": 16,
    "volume.max": 100,
    "volume.preStopSeconds": 0,
    "filer.localSocket": join(folder, "filer.sock"),
    s3: true,
    "s3.config": join(folder, "s3.json"),
    "s3.iam.readOnly": false,
    "s3.port.iceberg": 0,
    "s3.localSocket": join(folder, "s3.sock"),
    "s3.cert.file": certFile,
    "s3.key.file": keyFile,
  };
  const plainUrl = `http://127.0.0.1:${ports["s3.port"]}`;

  /** One signed request. A refusal is a result, not an error. */
  async function request(keys, method, path, { service = "s3", ...init } = {}) {
    const client = new AwsClient({ ...keys, service, region: "us-east-1", retries: 0 });
    const headers = { connection: "close", ...init.headers };
    const reply = await client.fetch(plainUrl + path, { method, ...init, headers });
    return { status: reply.status, text: await reply.text() };
  }

  async function asAdmin(method, path, init) {
    const { status, text } = await request(ADMIN, method, path, init);
    if (status >= 300) throw new Error(`${method} ${path}: ${status} ${text}`);
    return text;
  }

  const iam = (Action, parameters) =>
    asAdmin("POST", "/", {
      service: "iam",
      headers: { "content-type": "application/x-www-form-urlencoded" },
      body: `${new URLSearchParams({ Action, Version: "2010-05-08", ...parameters })}`,
    });

  /** The key comes last, because a user without a policy has every right. Returns the key. */
  async function addUser(UserName, PolicyName, PolicyDocument) {
    await iam("CreateUser", { UserName });
    await iam("CreatePolicy", { PolicyName, PolicyDocument });
    await iam("AttachUserPolicy", { UserName, PolicyArn: policyArn(PolicyName) });
    const reply = await iam("CreateAccessKey", { UserName });
    return {
      accessKeyId: textIn(reply, "AccessKeyId"),
      secretAccessKey: textIn(reply, "SecretAccessKey"),
    };
  }

  const args = Object.entries(flags).map(([name, value]) => `-${name}=${value}`);
  const server = await startProcess(installed("seaweedfs", "bin/weed"), ["server", ...args], {
    cwd: folder,
    // It would take AWS_* variables for one more administrator, and read settings from HOME.
    env: { HOME: folder },
    stopSignal: "SIGKILL",
    ready: () => asAdmin("GET", "/"),
  });
  const url = `https://127.0.0.1:${ports["s3.port.https"]}`;
  return { ...server, url, plainUrl, request, asAdmin, iam, addUser };
}
