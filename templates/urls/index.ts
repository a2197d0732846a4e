export { addressesIn, attemptsOf, firstUsable, printAddress } from "./attempts.ts";
export { ConnectionUrl } from "./connection-url.ts";
export { type TlsMode, tlsSettings } from "./tls.ts";
