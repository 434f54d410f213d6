import { Command, InvalidArgumentError, Option } from "commander";
import { AnykError } from "../../shared/errors.ts";
import type { Key } from "../../shared/http/schemas/schemas.ts";
import { secondsIn } from "./arguments.ts";
import { withSession } from "./session.ts";
import { table, warn } from "./terminal.ts";

interface CreateOptions {
  readonly prefix: string;
  readonly readOnly?: boolean;
  readonly appendOnly?: boolean;
  readonly expires?: number;
  readonly name?: string;
}

const create: Command = new Command("create")
  .description("make a key, and print its S3 key pair and its REST token")
  .requiredOption(
    "--prefix <prefix>",
    'it reaches only what starts with this, such as photos/; "" is everything',
  )
  .addOption(new Option("--read-only", "it cannot write").conflicts("appendOnly"))
  .option("--append-only", "it can read and add, and never destroy what is stored")
  .option("--expires <time>", "how long it works: seconds, or 15m, 12h, 30d (default: for ever)", lifeOf)
  .option("--name <text>", "what it is for, as keys ls will show")
  .action(({ prefix, readOnly, appendOnly, expires, name }: CreateOptions) =>
    withSession(create, async ({ client, signal, report }) => {
      const kind = readOnly ? "read-only" : appendOnly ? "append-only" : "read-write";
      const key = await client.keys.create({ prefix, kind, name, seconds: expires }, { signal });
      if (/[^/]$/.test(prefix))
        warn(`the prefix does not end in a slash, so it also reaches ${prefix}-other/`);
      const { id, secret, token } = key;
      report(key, `AWS_ACCESS_KEY_ID=${id}`, `AWS_SECRET_ACCESS_KEY=${secret}`, `ANYK_TOKEN=${token}`);
    }),
  );

const ls: Command = new Command("ls").description("list the keys").action(() =>
  withSession(ls, async ({ client, signal, report }) => {
    const keys = await client.keys.list({ signal });
    const lines = table(
      keys.map((key) => [key.id, key.kind, JSON.stringify(key.prefix), endOf(key), key.name ?? ""]),
    );
    for (const [i, key] of keys.entries()) report(key, lines[i] ?? "");
  }),
);

const rm: Command = new Command("rm")
  .description("end keys, and the links that they made, within 10 s")
  .argument("[id...]")
  .option("--all", "end every key, also if they were made with another ANYK_TOKEN")
  .action((ids: string[], { all = false }: { all?: boolean }) => {
    if (all === ids.length > 0) throw new AnykError("invalid-request", "give either the keys' ids, or --all");
    return withSession(rm, async ({ client, signal, tell }) => {
      if (all) await client.keys.removeAll({ signal }).then(() => tell({ all }, "removed every key"));
      for (const id of ids) {
        await client.keys.remove(id, { signal });
        tell({ id }, `removed ${id}`);
      }
    });
  });

export const command: Command = new Command("keys")
  .description("make, list and remove keys that reach only part of the store")
  .addCommand(create)
  .addCommand(ls)
  .addCommand(rm);

function lifeOf(text: string): number {
  const seconds = secondsIn(text);
  if (seconds >= 1) return seconds;
  throw new InvalidArgumentError("It must be a time such as 90, 15m, 12h or 30d.");
}

function endOf({ expires }: Key): string {
  if (expires === undefined) return "never expires";
  return `${Date.parse(expires) > Date.now() ? "expires" : "expired"} ${expires}`;
}
