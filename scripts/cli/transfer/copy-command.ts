/** What `cp` and `mv` share: their arguments, and which way the bytes go. */
import { Command } from "commander";
import { AnykError } from "../../../shared/errors.ts";
import { checkConditions, ifMatchOption, ifNoneMatchOption } from "../conditions.ts";
import { warnIfOdd } from "../key-advice.ts";
import { keyIn, noKeyGiven } from "../location.ts";
import { withSession } from "../session.ts";
import { type CopyOptions, copyIn, copyInside, copyOut } from "./copy.ts";
import { withTransfer } from "./transfer.ts";

export function copyCommand(name: "cp" | "mv"): Command {
  const command: Command = new Command(name)
    .usage("[options] <sources...> <target>")
    .argument("<locations...>", "paths, or anyk:KEY; the last is the target, and a folder if it ends in /")
    .option("-r, --recursive", "take folders; what a single one holds goes straight into the target")
    .option("-n, --dry-run", "list what would be done, and change nothing")
    .option("--code <name>", "the code to store it in (default: the source object's, or the store's)")
    .addOption(ifMatchOption())
    .addOption(ifNoneMatchOption());
  return command.action((locations: string[], { dryRun, ...flags }: CopyOptions & { dryRun?: boolean }) => {
    const [sources, target] = [locations.slice(0, -1), locations.at(-1) ?? ""];
    if (sources.length === 0) command.error("error: missing required argument 'target'");
    const options = { ...flags, move: name === "mv" };
    const isMany = sources.length > 1 || options.recursive === true;
    checkConditions(options, isMany);
    const { copy, from, to } = directionOf(sources, target, options);
    return withSession(command, (session) =>
      withTransfer(session, { isMany, dryRun }, (transfer) => copy(transfer, from, to, options)),
    );
  });
}

function directionOf(sources: string[], target: string, { code, ifMatch, ifNoneMatch }: CopyOptions) {
  const invalid = (message: string) => new AnykError("invalid-request", message);
  if ([...sources, target].includes("-")) throw invalid("for stdin use anyk put -, and for stdout anyk cat");
  const keys = sources.flatMap((source) => keyIn(source) ?? []);
  if (keys.length > 0 && keys.length < sources.length)
    throw invalid("the sources must be all paths, or all anyk: keys");
  const key = keyIn(target);
  if (key !== undefined) {
    warnIfOdd(key);
    return keys.length > 0
      ? { copy: copyInside, from: keys, to: key }
      : { copy: copyIn, from: sources, to: key };
  }
  if (keys.length === 0) throw noKeyGiven("anyk cp cat.jpg anyk:photos/");
  if (code ?? ifMatch ?? ifNoneMatch)
    throw invalid("--code, --if-match and --if-none-match are for a target in the store");
  return { copy: copyOut, from: keys, to: target };
}
