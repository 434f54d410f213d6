/** Repairs the key that a read or a write complained of. */
import middy from "@middy/core";
import { AnykError, unavailable } from "../shared/errors.ts";
import { repairQueued } from "../shared/repair/shards/repair.ts";
import type { RepairEvent } from "./jobs.ts";
import { openServices, type Sandbox } from "./services.ts";
import { count, log } from "./telemetry.ts";

const TIMEOUT_MARGIN_MS = 1000;

let sandbox: Sandbox | undefined;

/** It fails unless the object ends up whole, so that Lambda tries again, and then reports it. */
export const handler = middy<RepairEvent>({ timeoutEarlyInMillis: TIMEOUT_MARGIN_MS }).handler(
  async ({ key, rotten }, context, { signal }) => {
    log.addContext(context);
    if (typeof key !== "string") throw new AnykError("invalid-request", "the event names no key");
    sandbox ??= await openServices();
    const report = await repairQueued(sandbox.store.core, key, { rotten, signal });
    const { status, shardsRebuilt, bytes, requests, problems, faults } = report;
    const outcome = { key, status, shardsRebuilt, bytes, requests };
    log.info("repair ended", outcome);
    count("ShardsRebuilt", shardsRebuilt);
    if (status === "unrepairable") count("UnrepairableObjects");
    const what = `cannot repair ${JSON.stringify(key)}`;
    if (status === "unrepairable") throw new AnykError("unavailable", `${what}: ${problems.join("; ")}`);
    if (status === "degraded") throw unavailable(`${what} yet`, faults);
    return outcome;
  },
);
