/** What is known of an S3 server without asking it. */
import type { Access } from "./client.ts";

const MAX_KEY_BYTES = 1024;

export const endpointOf = ({ endpoint }: Access) =>
  endpoint || process.env.AWS_ENDPOINT_URL_S3 || process.env.AWS_ENDPOINT_URL || undefined;

/** A profile may name an endpoint of its own. */
export const addressOf = (access: Access) => endpointOf(access) ?? access.profile;

/** By what AWS documents. */
export function whyRefused(key: string, isAws: boolean): string | undefined {
  const bytes = Buffer.byteLength(key);
  if (bytes > MAX_KEY_BYTES)
    return `its name there would have ${bytes} bytes, and S3 allows ${MAX_KEY_BYTES}`;
  let depth = 0;
  for (const folder of isAws ? key.split("/").slice(0, -1) : []) {
    depth += folder === ".." ? -1 : 1;
    if (depth < 0) return 'AWS refuses a name with more ".." than folders before them';
  }
  return undefined;
}
