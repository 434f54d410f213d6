/** Finds out by trial whether a bucket does what a store relies on, and if not, says what to do about it. */
import type { Bucket, Call } from "../../buckets/bucket.ts";
import { type NameFault, probeSafeNames } from "../../buckets/probe/listing.ts";
import { probeRaces } from "../../buckets/probe/race.ts";
import { probeConditionalPut } from "../../buckets/probe.ts";
import type { Runtime } from "../../runtime.ts";
import { PROBES } from "../format/names.ts";

/** For each server. One that lets two writers win 3 races in 80 is then found out 19 times in 20. */
const RACES = 80;
/** For a folder, whose locks are anyk's own. */
const LOCAL_RACES = 2;

/** Vetting takes dozens of calls in a row, which a bucket that is only slow must get through. */
export const VETTING_DEADLINES = 30;

const SHARDS_ONLY = 'so it can hold shards only: give it "votes": false in the config';
const NO_USE = "so anyk cannot use it: choose another server, or a later release of this one";
const NAME_FAULTS: Record<NameFault, string> = {
  "confuses names": `its server takes names that differ in case or accents for one, ${SHARDS_ONLY}`,
  "omits names": `its server's listings leave out objects that it holds, ${NO_USE}`,
  "misorders names": `its server does not list names in the order of their bytes, ${NO_USE}`,
};

export interface Verdict {
  readonly conditionalWrites: boolean;
  /** Why the bucket cannot do its part, if it cannot. */
  readonly unfit?: string;
}

export interface Part {
  /** Whether it is to hold records. */
  readonly votes: boolean;
  /** The buckets that are vetted at the same time. Those on one server share its races. */
  readonly among?: readonly Bucket[];
}

/** Takes the bucket itself, not one inside SafeNames. It leaves nothing, and throws if the bucket does not work. */
export async function vetBucket(
  runtime: Runtime,
  bucket: Bucket,
  { votes, among = [] }: Part,
  call: Call,
): Promise<Verdict> {
  const { server } = bucket;
  const scratch = PROBES + runtime.uniqueId();
  const peers = among.filter((other) => other.server && other.server.address === server?.address);
  const races = server ? Math.ceil(RACES / Math.max(1, peers.length)) : LOCAL_RACES;

  const [honoursConditions, nameFault, hasOneWinner] = await Promise.all([
    probeConditionalPut(bucket, scratch, call),
    server && probeSafeNames(bucket, server, scratch, call),
    !votes || probeRaces(runtime, bucket, { scratch, races }, call),
  ]);
  const verdict = { conditionalWrites: honoursConditions && hasOneWinner };
  if (nameFault && (votes || nameFault !== "confuses names"))
    return { ...verdict, unfit: NAME_FAULTS[nameFault] };
  if (!votes || verdict.conditionalWrites) return verdict;
  const fault = honoursConditions
    ? "its server let two conditional writes win one race"
    : "it does not honour If-Match and If-None-Match";
  return { ...verdict, unfit: `${fault}, ${SHARDS_ONLY}` };
}
