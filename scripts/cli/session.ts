/** What every command that uses the client starts with. */
import { setMaxListeners } from "node:events";
import type { Command } from "commander";
import type { AnykClient } from "../../shared/client/client.ts";
import { AnykError, messageOf } from "../../shared/errors.ts";
import { connect } from "./connection.ts";
import { exitCodeOf, interruption } from "./exit.ts";
import { type Output, outputOf } from "./output.ts";
import type { Progress } from "./progress.ts";
import { warn } from "./terminal.ts";

const PARALLEL_ITEMS = 4;

export interface Session extends Output {
  readonly client: AnykClient;
  /** The value of --config. */
  readonly configFile?: string;
  /** Fires on Ctrl-C, and for any work still under way when the command ends. */
  readonly signal: AbortSignal;
  readonly progress: Progress;
}

export async function withSession<Result>(
  command: Command,
  work: (session: Session) => Promise<Result>,
): Promise<Result> {
  const { client, close } = await connect(command);
  const ended = new AbortController();
  const signal = AbortSignal.any([interruption(), ended.signal]);
  setMaxListeners(0, signal);
  const output = outputOf(command);
  const progress = output.newProgress();
  try {
    return await work({ ...output, client, configFile: command.optsWithGlobals().config, signal, progress });
  } catch (error) {
    throw signal.reason ?? withAdvice(error);
  } finally {
    progress.clear();
    ended.abort();
    await close();
  }
}

function withAdvice(error: unknown): unknown {
  if (!(error instanceof AnykError) || Object(error.cause).code !== "ECONNREFUSED") return error;
  const advice = "start one with `anyk serve`, name another with --url, or do without one with --config FILE";
  return new AnykError(error.code, `${error.message}. No server runs there: ${advice}`, { cause: error });
}

/**
 * Works on a few items at once. One item's failure is reported and sets the exit code, and the rest go on.
 * A failure that they would all share stops the work. Resolves to the number of items.
 */
export async function forEach<Item extends { readonly key: string }>(
  { signal }: Session,
  items: Iterable<Item> | AsyncIterable<Item>,
  work: (item: Item) => Promise<void>,
  width = PARALLEL_ITEMS,
): Promise<number> {
  const attempt = (item: Item) =>
    work(item).catch((error: unknown) => {
      if (signal.aborted || isShared(error)) throw error;
      warn(`${item.key}: ${messageOf(error)}`);
      process.exitCode = exitCodeOf(error);
    });
  let count = 0;
  // The workers share one iterator, so a slow item holds up no other, and one that throws ends it for all.
  const queue = (async function* () {
    yield* items;
  })();
  const worker = async () => {
    for await (const item of queue) {
      count++;
      await attempt(item);
    }
  };
  await Promise.all(Array.from({ length: width }, worker));
  return count;
}

function isShared(error: unknown): boolean {
  if (!(error instanceof AnykError)) return false;
  const serverIsGone = error.code === "unavailable" && error.faults.length === 0;
  return serverIsGone || /^(unauthorized|forbidden|invalid-code|invalid-metadata)$/.test(error.code);
}
