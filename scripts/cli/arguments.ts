import { InvalidArgumentError, Option } from "commander";

/** A parser for commander that takes whole numbers in a range. */
export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    const upTo = most < Number.MAX_SAFE_INTEGER ? ` to ${most}` : "";
    throw new InvalidArgumentError(`It must be a whole number from ${least}${upTo}.`);
  };
}

/** A parser for commander, so that an unset shell variable does not pass for a flag left out. */
export function notEmpty(text: string): string {
  if (text === "") throw new InvalidArgumentError("It must not be empty.");
  return text;
}

const SECONDS_IN: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400 };

/** Of a time such as 90, 15m or 30d. NaN for any other text. */
export function secondsIn(text: string): number {
  const [, count, unit] = /^(\d+)([smhd]?)$/.exec(text) ?? [];
  return Number(count) * (SECONDS_IN[unit ?? ""] ?? 1);
}

export const versionIdOption = (description: string) =>
  new Option("--version-id <id>", description).argParser(notEmpty);

/** Writes `-rv` as `-r -v`, since commander splits no cluster that mixes a command's flags with the program's. */
export function withFlagsApart(args: readonly string[]): string[] {
  const end = args.includes("--") ? args.indexOf("--") : args.length;
  const isMixed = (arg: string, index: number) => index < end && /^-[cfnrs]+[qv][cfnrsqv]*$/.test(arg);
  return args.flatMap((arg, index) =>
    isMixed(arg, index) ? [...arg.slice(1)].map((flag) => `-${flag}`) : arg,
  );
}
