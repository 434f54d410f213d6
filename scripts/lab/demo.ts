/** `npm run demo`: stores a file, loses two buckets, reads it and repairs it, all in a temporary folder. */
import { hash, randomBytes } from "node:crypto";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { collect } from "../../shared/concurrency.ts";
import { assert } from "../../shared/errors.ts";
import { inspect } from "../../shared/repair/shards/inspect.ts";
import { repair } from "../../shared/repair/shards/repair.ts";
import { localConfig } from "../../shared/store/config.ts";
import { SHARDS } from "../../shared/store/format/names.ts";
import { openStore } from "../../shared/store/open.ts";
import { exitCodeOf, interruption } from "../cli/exit.ts";
import { formatBytes, print, printError, table } from "../cli/terminal.ts";

const FILE = randomBytes(16 * 2 ** 20);
const CODES = { "rs:6,4": "Reed-Solomon", "b:6": "B-Code, the default", "msr:6,4": "regenerating code" };
const BAR_COLUMNS = 32;
/** For a person to keep up. */
const PAUSE_MS = process.stdout.isTTY ? 2500 : 0;

const signal = interruption();
const folder = await mkdtemp(join(tmpdir(), "anyk-demo-"));
const store = await openStore(localConfig(folder));
try {
  await loseTwoBuckets();
  await compareRepairs();
} catch (error) {
  printError(signal.reason ?? error);
  process.exitCode = exitCodeOf(signal.reason ?? error);
} finally {
  store.close();
  await rm(folder, { recursive: true, maxRetries: 5 });
}

async function loseTwoBuckets(): Promise<void> {
  const { code, etag } = await store.put("file", FILE);
  const stored = `1. Store a file of ${formatBytes(FILE.length)} in six buckets, coded as ${code}.`;
  await tell(stored, `MD5 ${etag}`, await picture());

  for (const bucket of ["bucket-2", "bucket-5"]) await rm(join(folder, bucket), { recursive: true });
  await tell("2. Delete two of the buckets.", await picture());

  const md5 = hash("md5", Buffer.concat(await collect((await store.get("file")).body)));
  assert(md5 === etag, "the file must read back as it was stored");
  await tell("3. Read the file from the other four.", `MD5 ${md5}, as before`);

  const { report } = await repair(store.core, "file");
  assert(report.status === "repaired", "the file must be repaired");
  const rebuilt = `${report.shardsRebuilt} shards rebuilt from ${formatBytes(report.bytes)}`;
  await tell("4. Repair it.", rebuilt, await picture());
}

async function compareRepairs(): Promise<void> {
  for (const code of Object.keys(CODES)) await store.put(code, FILE, { code });
  await rm(join(folder, "bucket-3", SHARDS), { recursive: true });
  const rows = [];
  for (const [code, name] of Object.entries(CODES)) {
    const { report } = await repair(store.core, code);
    assert(report.status === "repaired", `the file in ${code} must be repaired`);
    const share = report.bytes / FILE.length;
    const saved = share < 1 ? `${(100 * (1 - share)).toFixed(1)}% saved` : "";
    rows.push([code, name, "█".repeat(Math.round(share * BAR_COLUMNS)), formatBytes(report.bytes), saved]);
  }
  await tell("5. Lose one bucket, the usual case. At the same storage, a repair downloads:", ...table(rows));
  print("Start a store of your own with `npm start`.");
}

async function picture(): Promise<string> {
  const shards = (await inspect(store.core, "file")).stripes.flatMap((stripe) => stripe.shards);
  const marksOf = (name: string) =>
    shards.filter(({ bucket }) => bucket === name).map(({ state }) => (state === "healthy" ? "■" : "·"));
  return store.core.cluster.members.map(({ name }) => `[${marksOf(name).join("")}]`).join(" ");
}

async function tell(headline: string, ...details: string[]): Promise<void> {
  print(headline, ...details.map((line) => `   ${line}`), "");
  await sleep(PAUSE_MS, undefined, { signal });
}
