/** `npm run smoke -- --url URL` checks a server or a deployment from outside, and leaves no object behind. */
import { randomUUID } from "node:crypto";
import { Command, Option } from "commander";
import { messageOf } from "../shared/errors.ts";
import { FAILED } from "./cli/exit.ts";
import { withSession } from "./cli/session.ts";
import { formatMs, print, printError } from "./cli/terminal.ts";
import { checksOf } from "./smoke/checks.ts";

const program: Command = new Command("npm run smoke --")
  .description("Checks a store as a reader, writer and operator, with objects under anyk-smoke/.")
  .addOption(new Option("--url <url>", "the server, or several as A,B").env("ANYK_URL").makeOptionMandatory())
  .addOption(new Option("--region <region>", "sign for API Gateway there").env("ANYK_REGION"))
  .option("--no-links", "for a deployment that has them turned off")
  .action(({ links }: { links: boolean }) =>
    withSession(program, async ({ client, signal }) => {
      const checks = checksOf(client, `anyk-smoke/${randomUUID()}/`);
      for (const [name, check] of Object.entries(checks)) {
        if ((name === "link" && !links) || (signal.aborted && name !== "delete")) continue;
        const startMs = performance.now();
        const failure = await check().then(() => undefined, messageOf);
        print(
          `${failure === undefined ? "ok    " : "FAILED"} ${name}: ${failure ?? formatMs(performance.now() - startMs)}`,
        );
        if (failure !== undefined) process.exitCode = FAILED;
      }
      signal.throwIfAborted();
    }),
  );

await program.parseAsync().catch((error: unknown) => {
  printError(error);
  process.exitCode = FAILED;
});
