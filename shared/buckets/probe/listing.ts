import { compareUtf8 } from "../../utf8-order.ts";
import type { Bucket, Call, Server } from "../bucket.ts";
import { PLAIN, SAFE, spell } from "../safe-names/spelling.ts";
import { allEnded, holdOwnNames, storeOwnName, withScratch } from "./scratch.ts";

/** They nest, sort around the slash, differ only in case or normal form, and reach the longest uncut name. */
const KEYS = ["a", "a/b", "a-b", "a0", "A", "é", "e\u0301", "x".repeat(640)];
const PAGE = 3;

export type NameFault = "confuses names" | "omits names" | "misorders names";

/** Stores a few keys under safe names, and finds out whether the server gives back and lists just those. */
export async function probeSafeNames(
  bucket: Bucket,
  server: Server,
  scratch: string,
  call: Call,
): Promise<NameFault | undefined> {
  const prefix = `${scratch}.safe/`;
  const names = KEYS.map((key) => prefix + spell(PLAIN + key).slice(SAFE.length)).sort(compareUtf8);
  const isAll = (listed: readonly string[]) => listed.join("\n") === names.join("\n");

  async function paged(): Promise<string[]> {
    const listed: string[] = [];
    for (let more = true; more && listed.length <= names.length; ) {
      const page = await bucket.list({ prefix, after: listed.at(-1), limit: PAGE }, call);
      listed.push(...page.entries.map(({ name }) => name));
      more = page.more;
    }
    return listed;
  }

  return withScratch(bucket, names, call, async () => {
    await allEnded(names.map((name) => storeOwnName(bucket, name, call)));
    if (!(await holdOwnNames(bucket, names, call))) return "confuses names";
    const whole = await server.enumerate(prefix, undefined, call);
    if (!whole.token && !isAll(whole.names.toSorted(compareUtf8))) return "omits names";
    if (!whole.token && whole.claimsOrder && !isAll(whole.names)) return "misorders names";
    return isAll(await paged()) ? undefined : "omits names";
  });
}
