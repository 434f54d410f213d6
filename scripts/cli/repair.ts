import { Command } from "commander";
import type { Repair } from "../../shared/client/client.ts";
import { AnykError } from "../../shared/errors.ts";
import { describeShards } from "../../shared/repair/shards/report.ts";
import { FAILED, UNAVAILABLE } from "./exit.ts";
import { follow } from "./follow.ts";
import { forEach, type Session, withSession } from "./session.ts";
import { counted, formatBytes, warn } from "./terminal.ts";

export const command: Command = new Command("repair")
  .description("rebuild what objects have lost, with the least download")
  .argument("<keys...>")
  .option("--deep", "read every shard whole, even if one is missing")
  .option("--no-deep", "check only presence and size, even if none is missing")
  .action((keys: string[], { deep }: { deep?: boolean }) =>
    withSession(command, async (session) => {
      const named = keys.map((key) => ({ key }));
      await forEach(session, named, ({ key }) => repairObject(session, key, deep));
    }),
  );

async function repairObject(session: Session, key: string, deep: boolean | undefined): Promise<void> {
  const { client, signal, report } = session;
  const repair = await client.repair(key, { deep, signal }).catch((error: unknown) => {
    if (!(error instanceof AnykError) || error.code !== "timeout") throw error;
  });
  if (!repair) {
    warn(`${key} takes longer than a request may last, so a scrub goes on with it`);
    return void (await follow(session, await client.startScrub({ key, deep, signal })));
  }
  report(repair, `${key}: ${repair.status}`, ...linesOf(repair).map((line) => `  ${line}`));
  if (repair.status === "unrepairable") process.exitCode = FAILED;
  if (repair.status === "degraded") process.exitCode ||= UNAVAILABLE;
}

function linesOf(repair: Repair): string[] {
  const { size, deep, shardsRebuilt, rebuilt, records, bytes, requests, checkBytes } = repair;
  const share = `${((100 * bytes) / size).toFixed(1)}% of the object`;
  return [
    shardsRebuilt > 0 && `rebuilt ${counted(shardsRebuilt, "shard")}: ${describeShards(rebuilt)}`,
    bytes > 0 && `downloaded ${formatBytes(bytes)} in ${counted(requests, "request")}, ${share}`,
    deep && `read ${formatBytes(checkBytes)} to check every shard`,
    records.length > 0 && `restored its record in ${records.join(", ")}`,
    ...repair.adopted.map((bucket) => `${bucket} was empty: run anyk scrub to refill it`),
    ...repair.faults.map(({ bucket, reason }) => `${bucket} is out: ${reason}`),
    ...repair.problems,
  ].filter((line) => line !== false);
}
