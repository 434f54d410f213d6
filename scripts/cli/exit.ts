/** Exit codes. Scripts match on them, so none may change its meaning. */
import { constants } from "node:os";
import { AnykError } from "../../shared/errors.ts";

export const FAILED = 1;
export const USAGE = 2;
const NOT_FOUND = 3;
export const UNAVAILABLE = 4;
const DENIED = 5;
const CONDITION_FAILED = 6;
/** Under npm, one Ctrl-C arrives twice: from the terminal, and passed on by npm. */
const ECHO_MS = 1000;
const PARENT_CHECK_MS = 250;

export const EXIT_CODES_HELP = `Exit codes:
  0 done   1 failed   2 bad usage or input   3 no such key
  4 server or buckets unavailable   5 not allowed   6 condition not met   130 interrupted`;

class Interrupted extends Error {
  readonly exitCode: number;

  constructor(signal: NodeJS.Signals) {
    super("interrupted");
    this.exitCode = 128 + constants.signals[signal];
  }
}

const ENDING_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Fires at the first signal, so that a command can clean up. A later one ends the process at once. */
export function interruption({ except }: { except?: NodeJS.Signals } = {}): AbortSignal {
  const controller = new AbortController();
  let firstMs: number | undefined;
  for (const name of ENDING_SIGNALS.filter((name) => name !== except)) {
    process.on(name, function hear() {
      firstMs ??= performance.now();
      controller.abort(new Interrupted(name));
      if (performance.now() - firstMs > ECHO_MS) process.off(name, hear).kill(process.pid, name);
    });
  }
  whenNpmHasLeft(() => controller.abort(new Interrupted("SIGTERM")));
  return controller.signal;
}

/** `npm start` passes a SIGTERM to its shell, and some shells then die without passing it on. */
function whenNpmHasLeft(callback: () => void): void {
  if (!process.env.npm_lifecycle_script?.includes("scripts/anyk.ts")) return;
  const shell = process.ppid;
  setInterval(() => process.ppid === shell || callback(), PARENT_CHECK_MS).unref();
}

export function exitCodeOf(error: unknown): number {
  if (error instanceof Interrupted) return error.exitCode;
  const code = error instanceof AnykError ? error.code : "";
  if (/^(invalid-.*|too-large|range-not-satisfiable)$/.test(code)) return USAGE;
  if (/^no-such-(key|version|upload|scrub)$/.test(code)) return NOT_FOUND;
  if (/^(unavailable|busy|timeout)$/.test(code)) return UNAVAILABLE;
  if (/^(unauthorized|forbidden)$/.test(code)) return DENIED;
  // With a cause, it is the client's word that an object changed during a download.
  if (code === "precondition-failed" && !Object(error).cause) return CONDITION_FAILED;
  return FAILED;
}
