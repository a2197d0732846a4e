import { createHash } from "node:crypto";
import { AwsV4Signer } from "aws4fetch";
import {
  type Call,
  createHttpClient,
  type HttpClient,
  HttpError,
  type HttpReply,
  type HttpRequest,
  invalidInput,
  pathSegment,
  type Settings,
  ToolError,
} from "gen-stack/runtime";
import { textIn } from "./xml.ts";

/** No colon: Ceph reads `tenant:name` as a second name for a bucket. */
const BUCKET_NAME = /^[A-Za-z0-9][\w.-]*$/;

const CHECK_KEYS = "Ask the server's operator to check the credentials.";
const CHECK_REGION = "Ask the server's operator to set url and region to the bucket's own.";

const ADVICE = new Map([
  ["InvalidAccessKeyId", CHECK_KEYS],
  ["SignatureDoesNotMatch", CHECK_KEYS],
  ["ExpiredToken", CHECK_KEYS],
  ["InvalidToken", CHECK_KEYS],
  ["PermanentRedirect", CHECK_REGION],
  ["AuthorizationHeaderMalformed", CHECK_REGION],
  ["RequestTimeTooSkewed", "Ask the server's operator to correct its clock."],
  ["InvalidObjectState", "The object is archived. Someone must restore it first."],
]);

export type S3Call = Call<HttpClient>;

export interface ObjectName {
  bucket?: string;
  key: string;
}

/** Signs with the component's own keys only. Nothing is read from the environment or the host. */
export function connect(settings: Settings): HttpClient {
  return createHttpClient(settings, {
    errorMessage,
    async authorize({ url, method, body }) {
      if (!settings.optional("access_key") && !settings.optional("secret_key")) return {};
      const digest = createHash("sha256").update(body ?? "");
      const signer = new AwsV4Signer({
        url: url.href,
        method,
        headers: { "x-amz-content-sha256": digest.digest("hex") },
        service: "s3",
        region: settings.text("region"),
        accessKeyId: settings.text("access_key"),
        secretAccessKey: settings.text("secret_key"),
        sessionToken: settings.optional("session_token"),
      });
      return Object.fromEntries((await signer.sign()).headers);
    },
  });
}

/** The rest of an error's body can hold the signed request. */
function errorMessage(body: string): string | undefined {
  const parts = ["Code", "Message", "Region", "Endpoint"].map((name) => textIn(body, name));
  return parts.filter(Boolean).join(": ") || undefined;
}

export async function send(call: S3Call, request: Omit<HttpRequest, "signal">): Promise<HttpReply> {
  try {
    return await call.client.send({ ...request, signal: call.signal });
  } catch (error) {
    if (!(error instanceof HttpError)) throw error;
    const next = ADVICE.get(textIn(error.body, "Code") ?? "");
    throw next ? new ToolError(error.message, { next }) : error;
  }
}

/** A reply whose root is `root`, so that a console's page is never taken for an empty listing. */
export async function getXml(
  call: S3Call,
  root: string,
  request: Pick<HttpRequest, "path" | "query">,
): Promise<string> {
  const xml = (await send(call, request)).body.toString();
  if (xml.includes(`</${root}>`)) return xml;
  throw new ToolError(`The reply is not S3's ${root}.`, {
    next: "Ask the server's operator to check that url is the S3 endpoint, with no bucket in it.",
  });
}

/** The bucket that a call named, or the only one in reach. */
export function chooseBucket(call: S3Call, name: string | undefined): string {
  const bucket = call.reach.choose("bucket", name);
  if (BUCKET_NAME.test(bucket)) return bucket;
  throw invalidInput(`${JSON.stringify(bucket)} is not a bucket's name.`, "Give the name alone.");
}

export function objectPath(call: S3Call, { bucket, key }: ObjectName): string {
  const name = chooseBucket(call, bucket);
  // A server that merges slashes would treat such a key as a request on the bucket itself.
  if (/^\/*$/.test(key)) throw invalidInput("A key cannot be only slashes.", "Name an object.");
  return `/${name}/${key
    .split("/")
    .map((part) => part && pathSegment(part))
    .join("/")}`;
}
