import { Command, InvalidArgumentError } from "commander";
import { AnykError } from "../../shared/errors.ts";
import { notEmpty, versionIdOption } from "./arguments.ts";
import { FAILED } from "./exit.ts";
import { type Session, withSession } from "./session.ts";
import { counted, warn } from "./terminal.ts";

const MS_IN: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)?)?$/;

interface Options {
  readonly at?: Date;
  readonly versionId?: string;
  readonly dryRun?: boolean;
}

export const command: Command = new Command("restore")
  .description("put keys back as they were, as new versions; nothing is lost, and no shard is copied")
  .argument(
    "<prefix>",
    "a top-level folder, or what the keys in one start with; with --version-id, a key",
    notEmpty,
  )
  .option(
    "--at <time>",
    "in ISO 8601, local unless it names a zone; or how long ago, such as 90m or 2d",
    timeOf,
  )
  .addOption(versionIdOption("bring back this version of one key").conflicts(["at", "dryRun"]))
  .option("-n, --dry-run", "list what would change, and change nothing")
  .addHelpText(
    "after",
    `
Examples:
  anyk restore photos/ --at 2h --dry-run
  anyk restore photos/2024/ --at 2025-03-01T09:30:00Z`,
  )
  .action((prefix: string, { at, versionId, dryRun = false }: Options) =>
    withSession(command, async (session) => {
      if (at) return restoreAt(session, prefix.includes("/") ? prefix : `${prefix}/`, at, dryRun);
      if (!versionId)
        throw new AnykError("invalid-request", "say what to restore, with --at or --version-id");
      const object = await session.client.versions.restore(prefix, versionId, { signal: session.signal });
      session.tell(object, `restored ${prefix} from version ${versionId}`);
    }),
  );

async function restoreAt(session: Session, prefix: string, time: Date, dryRun: boolean): Promise<void> {
  const { client, signal, report, detail, summarise } = session;
  const counts = { restored: 0, deleted: 0, unknown: 0, unchanged: 0 };
  const verbs = dryRun
    ? { restored: "would restore", deleted: "would delete" }
    : { restored: "restored", deleted: "deleted" };
  for await (const { keys, unchanged } of client.versions.restoreAt(prefix, time, { dryRun, signal })) {
    counts.unchanged += unchanged;
    for (const change of keys) {
      const { key, action } = change;
      counts[action]++;
      if (action === "unknown") warn(`${key}: what it held then is not kept, so it stays as it is`);
      else (dryRun ? report : detail)(change, `${verbs[action]} ${key}`);
    }
  }
  const changes = `${verbs.restored} ${counted(counts.restored, "object")} and ${verbs.deleted} ${counts.deleted}`;
  summarise(`as of ${time.toISOString()}: ${changes}; ${counts.unchanged} unchanged`);
  if (counts.unknown > 0) process.exitCode = FAILED;
}

function timeOf(text: string): Date {
  const [, count, unit = ""] = /^(\d+)([smhd])(?: ago)?$/.exec(text) ?? [];
  const [, day, clock = "00:00", zone = ""] = TIME.exec(text) ?? [];
  const timeMs = count
    ? Date.now() - Number(count) * (MS_IN[unit] ?? 0)
    : Date.parse(`${day}T${clock}${zone}`);
  // Date.parse takes 30 February for 2 March.
  if (timeMs >= 0 && (count || (day && new Date(day).toISOString().startsWith(day)))) return new Date(timeMs);
  throw new InvalidArgumentError(
    "It must be a time such as 2025-03-01T09:30:00Z, or an age such as 90m or 2d.",
  );
}
