import type { Transfer } from "./transfer.ts";

export async function removeObject(transfer: Transfer, key: string, sizeBytes: number): Promise<void> {
  const { client, signal } = transfer.session;
  if (!transfer.dryRun) await client.delete(key, { signal });
  transfer.did("delete", sizeBytes, { key, deleted: !transfer.dryRun }, key);
}
