/** Download links. They carry a signature of anyk's own, since API Gateway honours SigV4's for five minutes only. */
import { createHmac } from "node:crypto";
import { AnykError } from "../errors.ts";
import { isSameSecret } from "../store/format/key-list.ts";
import type { Services } from "./route.ts";

/** What a link's signature covers, as it stands in the link. */
export interface LinkTerms {
  readonly key: string;
  /** In seconds since 1970. */
  readonly expires: string;
  /** The id of the scoped key that made it. */
  readonly by: string | undefined;
}

export async function linkSignature(
  { linkSecret }: Services,
  { key, expires, by }: LinkTerms,
): Promise<string> {
  if (!linkSecret) throw new AnykError("no-such-route", "this server makes no links");
  const hmac = createHmac("sha256", await linkSecret());
  return hmac
    .update(JSON.stringify(by === undefined ? [key, expires] : [key, expires, by]))
    .digest("base64url");
}

export async function isLinkSignature(services: Services, terms: LinkTerms, signature: string) {
  const isBy = async (linkSecret: Services["linkSecret"]) =>
    isSameSecret(signature, await linkSignature({ ...services, linkSecret }, terms));
  const { linkSecret, earlierLinkSecret } = services;
  return (await isBy(linkSecret)) || (earlierLinkSecret !== undefined && (await isBy(earlierLinkSecret)));
}
