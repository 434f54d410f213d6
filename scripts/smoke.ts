/** `npm run smoke -- --url URL` checks a server or a deployment from outside, and leaves no object behind. */
import { randomUUID } from "node:crypto";
import { Command, Option } from "commander";
import { AnykError, messageOf } from "../shared/errors.ts";
import { FAILED } from "./cli/exit.ts";
import { withSession } from "./cli/session.ts";
import { formatMs, print, printError } from "./cli/terminal.ts";
import { checksOf } from "./smoke/checks.ts";
import { featuresOf } from "./smoke/features.ts";

const program: Command = new Command("npm run smoke --")
  .description("Checks a store as a reader, writer and operator, with objects under anyk-smoke/.")
  .addOption(new Option("--url <url>", "the server, or several as A,B").env("ANYK_URL").makeOptionMandatory())
  .addOption(new Option("--region <region>", "sign for API Gateway there").env("ANYK_REGION"))
  .option("--no-links", "for a deployment that has them turned off")
  .option("--keys", "also make, try and revoke a scoped key", false)
  .action(({ url, region, links, keys }: { url: string; region?: string; links: boolean; keys: boolean }) =>
    withSession(program, async ({ client, signal }) => {
      const prefix = `anyk-smoke/${randomUUID()}/`;
      const server = { url: url.split(","), region, token: process.env.ANYK_TOKEN };
      const checks = checksOf(client, prefix, featuresOf(client, prefix, server, keys));
      for (const [name, check] of Object.entries(checks)) {
        if ((name === "link" && !links) || (signal.aborted && name !== "delete")) continue;
        const startMs = performance.now();
        try {
          await check();
          print(`ok     ${name}: ${formatMs(performance.now() - startMs)}`);
        } catch (error) {
          const isSkipped = error instanceof AnykError && error.code === "needs-upgrade";
          print(`${isSkipped ? "skip  " : "FAILED"} ${name}: ${messageOf(error)}`);
          if (!isSkipped) process.exitCode = FAILED;
        }
      }
      signal.throwIfAborted();
    }),
  );

await program.parseAsync().catch((error: unknown) => {
  printError(error);
  process.exitCode = FAILED;
});
