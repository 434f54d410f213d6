/**
 * Two custom resources. One founds the store, and stops a deployment whose config does not match the buckets. The
 * other runs once the functions have the config, and starts a change of buckets.
 */

import { setTimeout as sleep } from "node:timers/promises";
import middy from "@middy/core";
import type { CloudFormationCustomResourceEvent as Event } from "aws-lambda";
import { AnykError, messageOf } from "../shared/errors.ts";
import { needsRenaming } from "../shared/repair/layout/rename.ts";
import { isHeadedFor, targetOf } from "../shared/repair/layout/target.ts";
import type { BucketConfig } from "../shared/store/config.ts";
import { openBucket } from "../shared/store/open.ts";
import { readMarker } from "../shared/store/quorum/markers.ts";
import { configured, credentialsOf, openServices } from "./services.ts";
import { log } from "./telemetry.ts";

/** A new role's permissions take a while to reach S3. */
const PAUSES_MS = [2000, 4000, 8000, 16_000, 30_000];
const DEADLINE_MS = 20_000;
/** CloudFormation takes 4,096 bytes in all. */
const MAX_REASON_CHARACTERS = 1000;

export const handler = middy(async (event: Event) => {
  const failure = await initialise(event).then(() => undefined, messageOf);
  if (failure !== undefined) log.error("cannot initialise the store", { cause: failure });
  const { StackId, RequestId, LogicalResourceId } = event;
  const answer = {
    Status: failure === undefined ? "SUCCESS" : "FAILED",
    Reason: failure?.slice(0, MAX_REASON_CHARACTERS),
    PhysicalResourceId: "store",
    StackId,
    RequestId,
    LogicalResourceId,
  };
  // As bytes, so that fetch adds no Content-Type, which the URL's signature does not cover.
  const body = Buffer.from(JSON.stringify(answer));
  const signal = AbortSignal.timeout(DEADLINE_MS);
  const { ok, status } = await fetch(event.ResponseURL, { method: "PUT", body, signal });
  if (!ok) throw new Error(`CloudFormation refused the answer with HTTP ${status}`);
});

async function initialise(event: Event): Promise<void> {
  if (event.RequestType === "Delete") return;
  for (const pauseMs of PAUSES_MS) {
    try {
      return await open(event);
    } catch (error) {
      if (!(error instanceof AnykError) || error.code !== "unavailable") throw error;
      log.warn("waiting for the buckets", { cause: error.message });
      await sleep(pauseMs);
    }
  }
  await open(event);
}

async function open(event: Event): Promise<void> {
  if (event.RequestType === "Update") await requireFounded();
  const { store, jobs } = await openServices();
  try {
    // The functions that write may not change the markers. This also stops a deployment that has lost its key.
    await store.core.keyring.beginWrite();
    const { cluster, code } = store.core;
    const { layout } = cluster;
    // It throws for a bucket that the config has dropped without retiring it.
    const { buckets } = targetOf(layout, configured().buckets, code.tolerance);
    const isThere = isHeadedFor(layout, { buckets, voters: layout.nextVoters ?? layout.voters });
    const isUpgraded = cluster.format === 2 && !cluster.members.some(needsRenaming);
    const { AllowWeaker, Upgrade } = event.ResourceProperties;
    if (event.ResourceType !== "Custom::AnykLayout" || (isThere && (isUpgraded || Upgrade !== "true")))
      return;
    await jobs.queue({ layout: { begin: { allowWeaker: AllowWeaker === "true" } } });
  } finally {
    store.close();
  }
}

/** Otherwise a setting left out of a later deployment would swap the store for an empty one. */
async function requireFounded(): Promise<void> {
  const isMarked = async (config: BucketConfig) => {
    const bucket = await openBucket(config, { credentials: credentialsOf(config) });
    return (await readMarker(bucket, { signal: AbortSignal.timeout(DEADLINE_MS) })).marker !== undefined;
  };
  const answers = await Promise.allSettled(configured().buckets.map(isMarked));
  if (answers.some((answer) => answer.status === "fulfilled" && answer.value)) return;
  const silent = answers.find((answer) => answer.status === "rejected");
  if (silent) throw new AnykError("unavailable", `no bucket gave its marker: ${messageOf(silent.reason)}`);
  const remedy = "restore the earlier settings, or give a new store a name of its own";
  throw new AnykError("invalid-config", `these are not the buckets that were deployed before; ${remedy}`);
}
