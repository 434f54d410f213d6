import { Command } from "commander";
import { AnykError } from "../../shared/errors.ts";
import { follow, rateOption } from "./follow.ts";
import { type Session, withSession } from "./session.ts";

interface Options {
  readonly code: string;
  readonly all?: boolean;
  readonly dryRun?: boolean;
  readonly rate?: number;
}

export const command: Command = new Command("recode")
  .description("move objects to another code, while they stay readable and keep their ETags")
  .argument("[key|prefix]", "a key; taken as a prefix if it ends in / or no object has it")
  .requiredOption("--code <name>", "the code to move to, such as msr:6,4, or auto")
  .option("--all", "take every object")
  .option("--dry-run", "count what would be moved, and change nothing")
  .addOption(rateOption())
  .action((name: string | undefined, { code, all = false, dryRun, rate }: Options) =>
    withSession(command, async (session) => {
      // An unset shell variable must not rewrite the store.
      if (all ? name !== undefined : !name) {
        throw new AnykError("invalid-request", "give either a key or prefix, or --all");
      }
      const scope = name ? await scopeOf(session, name) : { prefix: "" };
      const settings = { ...scope, code, dryRun, bytesPerSecond: rate, signal: session.signal };
      await follow(session, await session.client.startRecode(settings));
    }),
  );

async function scopeOf({ client, signal }: Session, name: string) {
  // A key sorts before all others that start with it.
  const [first] = (await client.list({ prefix: name, limit: 1, signal })).objects;
  if (!first) throw new AnykError("no-such-key", `no key starts with ${JSON.stringify(name)}`);
  return first.key === name && !name.endsWith("/") ? { key: name } : { prefix: name };
}
