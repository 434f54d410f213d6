/** What `anyk rotate` and `anyk encrypt` share. They work on the buckets themselves, beside any servers. */
import type { Command } from "commander";
import type { Rewrite } from "../../shared/repair/encryption/rewrite.ts";
import { requiredConfig } from "./connection.ts";
import { FAILED, interruption } from "./exit.ts";
import { outputOf } from "./output.ts";
import { counted, warn } from "./terminal.ts";

export async function runRewrite(
  command: Command,
  goal: Rewrite["goal"],
  done: (keyId: string) => string,
): Promise<void> {
  const path = requiredConfig(command);
  const [{ loadConfig }, { openExisting }, { rewriteRecords }] = await Promise.all([
    import("../../shared/store/config.ts"),
    import("./existing-store.ts"),
    import("../../shared/repair/encryption/rewrite.ts"),
  ]);
  const store = await openExisting(await loadConfig(path));
  const { tell } = outputOf(command);
  const { json, force } = command.optsWithGlobals<{ json?: boolean; force?: boolean }>();
  try {
    const outcome = await rewriteRecords(
      { core: store.core, signal: interruption() },
      {
        goal,
        force,
        onFailure: (what, reason) => warn(`${what}: ${reason}`),
        onWait(rewritten, waitMs) {
          const wait = `waiting ${Math.ceil(waitMs / 1000)} s for writes under way, then looking again`;
          if (!json) tell(undefined, `Rewrote ${counted(rewritten, "record")}; ${wait}.`);
        },
      },
    );
    const left = `Could not rewrite ${counted(outcome.failed, "record")}. Keep every key, and run this again.`;
    tell(outcome, outcome.failed > 0 ? left : done(outcome.keyId));
    if (outcome.failed > 0) process.exitCode = FAILED;
  } finally {
    store.close();
  }
}
