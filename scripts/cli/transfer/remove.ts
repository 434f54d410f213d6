import type { ObjectStat } from "../../../shared/client/client.ts";
import type { Conditions } from "../../../shared/client/conditions.ts";
import { AnykError } from "../../../shared/errors.ts";
import type { Session } from "../session.ts";
import type { Transfer } from "./transfer.ts";

export async function removeObject(
  transfer: Transfer,
  key: string,
  sizeBytes: number,
  terms?: Conditions & { readonly versionId?: string },
) {
  const { client, signal } = transfer.session;
  if (!transfer.dryRun) await client.delete(key, { ...terms, signal });
  transfer.did(
    "delete",
    sizeBytes,
    { key, deleted: !transfer.dryRun },
    terms?.versionId ? `${key}, version ${terms.versionId}` : key,
  );
}

/** The end of a move: what somebody has written to the key meanwhile was not copied, and must stay. */
export async function removeIfUnchanged(
  { client, signal }: Session,
  { key, etag }: Pick<ObjectStat, "key" | "etag">,
) {
  const changed = () => new Error(`${key} was replaced while it was copied, so it was not deleted`);
  await client.delete(key, { ifMatch: etag, signal }).catch(async (error: unknown) => {
    const code = error instanceof AnykError && error.code;
    if (code === "precondition-failed") throw changed();
    if (code !== "unsupported-condition" && code !== "needs-upgrade") throw error;
    // A store of format 1 has no conditional delete. Looking first leaves only a moment for a write to be lost.
    if ((await client.stat(key, { signal })).etag !== etag) throw changed();
    await client.delete(key, { signal });
  });
}
