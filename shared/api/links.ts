/** Download links. They carry a signature of anyk's own, since API Gateway honours SigV4's for five minutes only. */
import { createHmac, timingSafeEqual } from "node:crypto";
import { AnykError } from "../errors.ts";
import type { Services } from "./route.ts";

/** `expires` is in seconds since 1970, as it stands in the link. */
export async function linkSignature({ linkSecret }: Services, key: string, expires: string): Promise<string> {
  if (!linkSecret) throw new AnykError("no-such-route", "this server makes no links");
  const hmac = createHmac("sha256", await linkSecret());
  return hmac.update(JSON.stringify([key, expires])).digest("base64url");
}

export async function isLinkSignature(services: Services, key: string, expires: string, signature: string) {
  const offered = Buffer.from(signature);
  const isBy = async (linkSecret: Services["linkSecret"]) => {
    const expected = Buffer.from(await linkSignature({ ...services, linkSecret }, key, expires));
    return offered.length === expected.length && timingSafeEqual(offered, expected);
  };
  const { linkSecret, earlierLinkSecret } = services;
  return (await isBy(linkSecret)) || (earlierLinkSecret !== undefined && (await isBy(earlierLinkSecret)));
}
