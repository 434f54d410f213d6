import { Command, InvalidArgumentError } from "commander";
import { regionIn } from "../../shared/client/region.ts";
import { AnykError } from "../../shared/errors.ts";
import { LIMITS } from "../../shared/limits.ts";
import { secondsIn } from "./arguments.ts";
import { withSession } from "./session.ts";
import { formatBytes, warn } from "./terminal.ts";

export const command: Command = new Command("share")
  .description("print a link with which anybody can download an object for a while")
  .argument("<key>")
  .option("--expires <time>", "how long it works: seconds, or 15m, 12h, up to 7d (default: 1h)", secondsOf)
  .action((key: string, { expires }: { expires?: number }) => {
    if (command.optsWithGlobals().config) {
      throw new AnykError(
        "invalid-request",
        "a link needs a server that keeps running: use --url, not --config",
      );
    }
    return withSession(command, async ({ client, signal, report }) => {
      const link = await client.share(key, { seconds: expires, signal });
      const isLambda = command.optsWithGlobals().region || regionIn(new URL(link.url));
      if (isLambda && link.size > LIMITS.lambdaStreamBytes) {
        const most = formatBytes(LIMITS.lambdaStreamBytes);
        warn(`Lambda sends at most ${most} at once, so this link serves only ranges, and no browser`);
      }
      report(link, link.url);
    });
  });

function secondsOf(text: string): number {
  const seconds = secondsIn(text);
  if (seconds >= 1 && seconds <= LIMITS.linkSeconds) return seconds;
  throw new InvalidArgumentError("It must be from 1s to 7d, such as 90, 15m or 12h.");
}
