import { Command, InvalidArgumentError } from "commander";
import { MAX_COLUMNS } from "../../shared/codes/family.ts";
import { LIMITS } from "../../shared/limits.ts";
import { notEmpty, wholeNumber } from "./arguments.ts";

export const command: Command = new Command("serve")
  .description("serve a store over HTTP: that of --config, or else folders under ./.anyk")
  .option(
    "--port <number>",
    "the port of the API and the console; 0 picks a free one",
    wholeNumber(0, 65_535),
    8080,
  )
  .option(
    "--s3-port <number>",
    "also serve S3, on this port; needs ANYK_ACCESS_KEY and ANYK_SECRET_KEY",
    wholeNumber(0, 65_535),
  )
  .option("--s3-domain <name>", "take BUCKET.<name> in a request to S3 as naming that bucket", domainName)
  .option("--host <address>", "where to listen; any but loopback needs ANYK_TOKEN", "127.0.0.1")
  .option("--tls-cert <file>", "serve HTTPS on both ports, with this PEM chain; SIGHUP reloads it", notEmpty)
  .option("--tls-key <file>", "the certificate's private key", notEmpty)
  .option(
    "--buckets <count>",
    "how many folders a new store under ./.anyk gets (default: 6)",
    wholeNumber(2, MAX_COLUMNS),
  )
  .option(
    "--max-requests <count>",
    "how many requests to serve at once on each port",
    wholeNumber(1),
    LIMITS.concurrentRequests,
  )
  .action(async () => {
    const { config, buckets } = command.optsWithGlobals();
    if (config && buckets) command.error("error: --buckets cannot be used with --config");
    const { run } = await import("../server/run.ts");
    await run(command.optsWithGlobals());
  });

function domainName(text: string): string {
  if (/^([a-z0-9-]+\.)*[a-z][a-z0-9-]*$/i.test(text)) return text.toLowerCase();
  throw new InvalidArgumentError("It must be a name such as s3.example.com, with no scheme or port.");
}
