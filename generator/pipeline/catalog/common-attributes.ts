import type { Attribute } from "./manifest.ts";

const LOGIN: Record<string, Attribute> = {
  username: { type: "string", description: "The account that the server logs in with." },
  password: { type: "string", secret: true, description: "Its password, as ${NAME}." },
};

const CERTIFICATES: Record<string, Attribute> = {
  ca_cert: {
    type: "string",
    inherited_default: true,
    description: "A private CA to trust: PEM, base64 or a file's path, usually as ${NAME}.",
  },
  client_cert: { type: "string", description: "A client certificate, in the same forms." },
  client_key: { type: "string", secret: true, description: "Its key, as ${NAME}." },
  tls_verify: {
    type: "boolean",
    inherited: true,
    description: "false uses TLS and accepts any certificate, so anyone on the way can read along.",
  },
  tls_server_name: {
    type: "string",
    inherited: true,
    description: "The name in the server's certificate, if it is not the host.",
  },
};

const ADDRESS: Record<string, Attribute> = {
  host: {
    type: "string",
    inherited: true,
    description: "Default: the component's Service in its namespace.",
  },
  port: { type: "integer", inherited: true, description: "Default: the type's usual port." },
};

const TCP: Record<string, Attribute> = {
  ...ADDRESS,
  ...LOGIN,
  tls: {
    type: "boolean",
    inherited: true,
    description: "Use TLS. A certificate attribute turns it on too.",
  },
  ...CERTIFICATES,
};

const HTTP: Record<string, Attribute> = {
  url: {
    type: "string",
    inherited: true,
    description: "The base URL, with any sub-path. Default: from host and port.",
  },
  ...ADDRESS,
  token: { type: "string", secret: true, description: "A bearer token, as ${NAME}." },
  ...LOGIN,
  ...CERTIFICATES,
};

/** The attributes that every service of a protocol takes. */
export const COMMON_ATTRIBUTES = { tcp: TCP, http: HTTP, https: HTTP };
