/** What --json and --quiet make of a command's output. */
import type { Command } from "commander";
import { Progress } from "./progress.ts";
import { print } from "./terminal.ts";

const NO_SCREEN = { isTTY: false, columns: 0, write() {} };

export interface Output {
  /** What the user asked to see. Prints the value with --json, and otherwise the lines. */
  report(value: unknown, ...lines: string[]): void;
  /** As `report`, for word of what was done, which --quiet leaves out. */
  tell(value: unknown, ...lines: string[]): void;
  newProgress(format?: (amount: number) => string): Progress;
}

export function outputOf(command: Command): Output {
  const { json, quiet } = command.optsWithGlobals<{ json?: boolean; quiet?: boolean }>();
  const report = (value: unknown, ...lines: string[]) => {
    if (json) print(JSON.stringify(value));
    else if (lines.length > 0) print(...lines);
  };
  return {
    report,
    tell: quiet ? () => {} : report,
    newProgress: (format) => new Progress(format, quiet ? NO_SCREEN : process.stderr),
  };
}
