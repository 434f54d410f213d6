/** The flags of experiments and benchmarks. A flag named `sizeMib` is typed as `--size-mib`. */
import { type Command, InvalidArgumentError, Option } from "commander";

export interface Flag<Value> {
  readonly help: string;
  readonly fallback: Value;
  /** Absent from a switch, which takes no value. */
  readonly parse?: (text: string) => Value;
}

export type Flags<Values> = { readonly [Name in keyof Values]: Flag<Values[Name]> };

export function countFlag(help: string, fallback: number, least = 1): Flag<number> {
  const parse = (text: string) => {
    if (/^\d{1,15}$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number, ${least} or more.`);
  };
  return { help, fallback, parse };
}

export function textFlag(help: string): Flag<string | undefined> {
  return { help, fallback: undefined, parse: (text) => text };
}

export function switchFlag(help: string): Flag<boolean> {
  return { help, fallback: false };
}

/** Some of the choices, separated by commas. */
export function listFlag<Choice extends string>(
  help: string,
  choices: readonly Choice[],
  fallback: readonly Choice[] = choices,
): Flag<readonly Choice[]> {
  const choose = (word: string) => {
    const choice = choices.find((candidate) => candidate === word);
    if (choice === undefined) throw new InvalidArgumentError(`Choose among ${choices.join(", ")}.`);
    return choice;
  };
  return {
    help: `${help}, as a comma-separated list of ${choices.join(", ")}`,
    fallback,
    parse: (text) => text.split(",").map(choose),
  };
}

export function addFlags(command: Command, flags: Flags<Record<string, unknown>>): Command {
  for (const [name, { help, fallback, parse }] of Object.entries(flags)) {
    const typed = `--${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
    const option = parse ? new Option(`${typed} <value>`, help).argParser(parse) : new Option(typed, help);
    command.addOption(option.default(fallback, Array.isArray(fallback) ? fallback.join(",") : undefined));
  }
  return command;
}
