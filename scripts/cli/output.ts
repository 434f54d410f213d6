/** What --json, --quiet and --verbose make of a command's output. */
import type { Command } from "commander";
import { Progress } from "./progress.ts";
import { print } from "./terminal.ts";

const NO_SCREEN = { isTTY: false, columns: 0, write() {} };

export interface Output {
  /** What the user asked to see. Prints the value with --json, and otherwise the lines. */
  report(value: unknown, ...lines: string[]): void;
  /** As `report`, for word of what was done, which --quiet leaves out. */
  tell(value: unknown, ...lines: string[]): void;
  /** As `tell`, for one of many things that were done. As text it is printed only with --verbose. */
  detail(value: unknown, line: string): void;
  /** The line that stands for the details. JSON has them all, and so has no summary. */
  summarise(line: string): void;
  readonly verbose: boolean;
  newProgress(format?: (amount: number) => string): Progress;
}

export function outputOf(command: Command): Output {
  const { json, quiet, verbose = false } = command.optsWithGlobals<Partial<Record<string, boolean>>>();
  const report = (value: unknown, ...lines: string[]) => {
    if (json) print(JSON.stringify(value));
    else if (lines.length > 0) print(...lines);
  };
  const tell = quiet ? () => {} : report;
  return {
    report,
    tell,
    detail: (value, line) => tell(value, ...(verbose ? [line] : [])),
    summarise: (line) => void (json || tell(undefined, line)),
    verbose,
    newProgress: (format) => new Progress(format, quiet ? NO_SCREEN : process.stderr),
  };
}
