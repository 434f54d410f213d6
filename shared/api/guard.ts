/** Who may send a request that IAM has not judged. */

import { createHash, timingSafeEqual } from "node:crypto";
import { type KeyPair, pairIn } from "../access/token.ts";
import { AnykError } from "../errors.ts";
import { type ApiRequest, type Headers, quoted } from "../http/message.ts";

/**
 * Throws to turn a request away, before anything else looks at it. An `open` route needs no token. If the token
 * is a scoped key's, it returns that key, which has yet to be checked.
 */
export type Guard = (request: Pick<ApiRequest, "method" | "headers">, open?: boolean) => KeyPair | undefined;

interface Access {
  /** The address that the server listens on. */
  readonly host: string;
  readonly token?: string;
}

/** Throws at once if these settings would leave the store open to a network. */
export function createGuard({ host, token }: Access): Guard {
  const local = isLoopback(host);
  if (!local && !token) {
    const message = `${quoted(host)} is not a loopback address: set ANYK_TOKEN to a secret that clients must send`;
    throw new AnykError("invalid-config", message);
  }
  if (token && !/^[!-~]+$/.test(token)) {
    throw new AnykError("invalid-config", "ANYK_TOKEN must be printable ASCII, without spaces");
  }
  if (pairIn(token)) {
    throw new AnykError(
      "invalid-config",
      "ANYK_TOKEN holds a scoped key's token; a server needs the store's own",
    );
  }
  return ({ method, headers }, open) => {
    if (local) checkHost(headers);
    if (method !== "GET" && method !== "HEAD") checkOrigin(headers);
    if (open) return undefined;
    const offered = bearerIn(headers);
    const key = pairIn(offered);
    if (token && !key) checkToken(offered, token);
    return key;
  };
}

/** For the routes of a gateway that IAM lets anybody call. The master secret is not taken there. */
export const scopedKeysOnly: Guard = ({ headers }) => {
  const key = pairIn(bearerIn(headers));
  if (key) return key;
  throw new AnykError(
    "unauthorized",
    "this route needs a scoped key's token, as Authorization: Bearer TOKEN",
  );
};

const bearerIn = ({ authorization = "" }: Headers) => /^Bearer +(\S+)$/i.exec(authorization)?.[1];

function isLoopback(name: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(name);
}

/** A web page can point a name of its own at 127.0.0.1, but its requests still carry that name. */
function checkHost({ host = "" }: Headers): void {
  if (isLoopback(host.replace(/:\d+$/, ""))) return;
  throw new AnykError(
    "forbidden",
    `the Host ${quoted(host)} is not this server's; use localhost or 127.0.0.1`,
  );
}

/** Browsers send some cross-site POSTs without asking first, but always say where they come from. */
function checkOrigin({ origin, host }: Headers): void {
  if (origin === undefined || origin === `http://${host}` || origin === `https://${host}`) return;
  throw new AnykError("forbidden", `a page from ${quoted(origin)} may not write to this server`);
}

function checkToken(offered: string | undefined, token: string): void {
  if (offered === undefined) {
    throw new AnykError("unauthorized", "this server needs its ANYK_TOKEN, as Authorization: Bearer TOKEN");
  }
  if (!timingSafeEqual(sha256(offered), sha256(token))) {
    throw new AnykError("unauthorized", "the bearer token is not this server's ANYK_TOKEN");
  }
}

const sha256 = (text: string) => createHash("sha256").update(text).digest();
