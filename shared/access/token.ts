/** How a scoped key is spelled. Its token is its id and its secret, with a dot between. */
export interface KeyPair {
  readonly id: string;
  readonly secret: string;
}

/** On API Gateway, the routes that take a token stand under this path. The others take IAM's signatures. */
export const SCOPED_ROOT = "/scoped";

export const keyIdOf = (hexDigits: string) => `ANYK${hexDigits.toUpperCase()}`;
export const isKeyId = (text: string) => /^ANYK[0-9A-F]{16}$/.test(text);
export const tokenOf = ({ id, secret }: KeyPair) => `${id}.${secret}`;

/** Undefined if the token is not a scoped key's. */
export function pairIn(token = ""): KeyPair | undefined {
  const [, id = "", secret = ""] = /^(\w+)\.(.*)$/.exec(token) ?? [];
  return isKeyId(id) ? { id, secret } : undefined;
}
