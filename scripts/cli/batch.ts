import { join } from "node:path";
import { Readable } from "node:stream";
import { Command, InvalidArgumentError } from "commander";
import type { BatchRead } from "../../shared/client/client.ts";
import { AnykError, at } from "../../shared/errors.ts";
import { exitCodeOf } from "./exit.ts";
import { saveAs } from "./files/save.ts";
import { type Session, withSession } from "./session.ts";
import { writeStdout } from "./stdio.ts";
import { formatBytes, warn } from "./terminal.ts";

export const command: Command = new Command("batch")
  .description("read many ranges in one request")
  .argument("<reads...>", "each as KEY:OFFSET:LENGTH, in bytes", addRead)
  .option("-o, --out <folder>", "where to write files named 0, 1, 2 and so on, or - for stdout", ".")
  .addHelpText(
    "after",
    `
A read that fails is reported and sets the exit code. The other files are still written, but stdout gets nothing.

Examples:
  anyk batch a.bin:0:4096 b.bin:0:4096 -o heads     writes heads/0 and heads/1
  anyk batch log:0:100 log:9000:100 -o -            prints one range after the other`,
  )
  .action((reads: BatchRead[], { out }: { out: string }) =>
    withSession(command, (session) => readBatch(session, reads, out)),
  );

/** A key may hold colons itself, so the numbers are taken from the end. */
function addRead(text: string, reads: readonly BatchRead[] = []): BatchRead[] {
  const [, key, offset, length] = /^(.+):(\d{1,15}):(\d{1,15})$/s.exec(text) ?? [];
  if (key === undefined) throw new InvalidArgumentError("Write KEY:OFFSET:LENGTH, as in a.bin:0:4096.");
  return [...reads, { key, offset: Number(offset), length: Number(length) }];
}

async function readBatch({ client, signal, tell }: Session, reads: readonly BatchRead[], out: string) {
  const outcomes = await client.batch(reads, { signal });
  for (const [index, outcome] of outcomes.entries()) {
    const read = at(reads, index);
    if (outcome instanceof AnykError) {
      warn(`read ${index}, of ${read.key}: ${outcome.message}`);
      process.exitCode = exitCodeOf(outcome);
    } else if (out !== "-") {
      const path = join(out, String(index));
      await saveAs(path, Readable.from([outcome]));
      const saved = { index, ...read, length: outcome.length, path };
      tell(saved, `saved ${path} from ${read.key} (${formatBytes(outcome.length)})`);
    }
  }
  // With a range left out, nobody could tell where the others begin.
  if (out === "-" && !process.exitCode)
    await writeStdout(
      outcomes.filter((outcome) => outcome instanceof Uint8Array),
      signal,
    );
}
