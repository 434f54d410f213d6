/** Stores with one rule cut out, each with the scenario that must catch it. They show that the checks can fail. */
import type { Scenario } from "./scenarios.ts";
import type { Cut } from "./source.ts";

export interface Mutant {
  readonly caughtBy: Scenario;
  readonly cuts: readonly Cut[];
}

const mutant = (caughtBy: Scenario, ...cuts: Cut[]): Mutant => ({ caughtBy, cuts });
const quorum = (file: string, from: string, to: string): Cut => [`store/quorum/${file}.ts`, from, to];
const store = (file: string, from: string, to: string): Cut => [`store/${file}.ts`, from, to];
const repair = (file: string, from: string, to: string): Cut => [`repair/${file}.ts`, from, to];

const NO_ADOPTION_WAIT = quorum("adopt", "leaseEndMs - runtime.monotonicMs()", "0");

export const MUTANTS: Readonly<Record<string, Mutant>> = {
  "no-write-back": mutant("halfWritten", quorum("settle", "if (seen.isSettled) return", "return")),
  "read-of-unchosen": mutant(
    "halfWritten",
    quorum("settle", "if (seen.isSwap) return", "if (seen.isSwap) return seen;"),
  ),
  "refusal-on-unchosen": mutant(
    "halfWritten",
    quorum("swap", "await settle(this.#copies, confirmed)", "confirmed"),
  ),
  "no-prepare": mutant(
    "overtakenSwap",
    quorum("ballot", "promise(copy.envelope, ballot)", "undefined"),
    quorum("ballot", "round.promised === ballot", "true"),
  ),
  "broken-promise": mutant(
    "overtakenSwap",
    quorum("acceptor", 'proposal.ballot < (copy.promised ?? "") ||', ""),
  ),
  "write-drops-promises": mutant(
    "overtakenSwap",
    quorum("acceptor", "promised, accepted: hasLaterBallot ? to.accepted : copy.accepted", ""),
  ),
  "swap-by-clock": mutant("overtakenSwap", quorum("swap", "this.#options.isBlind", "true")),
  "revision-by-clock": mutant(
    "overtakenRecode",
    store("revise", "nextRevision(register.cluster.runtime, of)", '"f".repeat(12) + "-0"'),
  ),
  "no-winners": mutant("repeatedSwap", quorum("swap", "id === this.#id", "false")),
  "winners-not-carried": mutant("repeatedSwap", quorum("swap", "...before.winners, ", "")),
  "winners-overflow-unseen": mutant("repeatedSwap", quorum("swap", "accepted?.forgottenMs ?? 0", "0")),
  "winners-swept-unseen": mutant(
    "repeatedSwap",
    quorum("swap", 'this.#copies.cluster.counter("sweptMs")', "0"),
  ),
  "no-claim": mutant(
    "slowCompletion",
    store("upload-ending", "!isHeld(core, requireOpen(id, upload).claim)", "true"),
  ),
  "completion-twice": mutant("slowCompletion", store("upload-ending", "onlyOnce: true,", "")),
  "write-below-accepted": mutant(
    "slowCompletion",
    quorum("acceptor", "higher(version, newestIn(copy).version)", "higher(version, copy.version)"),
  ),
  "swap-ignores-stragglers": mutant(
    "failedBeforeSwap",
    quorum("copies", "this.#highestPlain <= round.latest.version", "true"),
  ),
  "no-tombstone-if-absent": mutant(
    "failedWrite",
    store("commit", "if (!versioning) {", "if (!record && !current) return undefined; if (!versioning) {"),
  ),
  "no-bucket-clocks": mutant("failedWrite", store("clock", "buckets.filter((bucket) => bucket.time)", "[]")),

  "no-grace": mutant("sweptUnderWrite", repair("sweep/decide", "grace.isOver && hasExpired && ", "")),
  "early-tombstone-sweep": mutant(
    "sweptUnderRead",
    repair("sweep/records", "await advanceGrace(work, name, { evidence: version })", "true"),
    repair("sweep/records", "latestMs >= sweptMs", "false"),
  ),
  "unconditional-sweep": mutant("halfSwept", repair("sweep/pass", "ifTag: tagAt(member)", "")),
  "create-below-floor": mutant("halfSwept", quorum("swap", "latest.version, sweptMs)", "latest.version, 0)")),
  "ballot-below-floor": mutant("sleepingSwap", quorum("ballot", "|| isTooOld", "")),
  "sweep-trusts-clocks": mutant("jumpedClock", store("clock", "Math.abs(skewMs) <= Math.max(", "true || (")),
  "sweep-ignores-versions": mutant("sweptVersions", repair("sweep/shards", ".flatMap(versionsOf)", "")),

  "absence-without-marker": mutant(
    "wipedVoter",
    quorum("copy", 'return state !== "damaged"', "return false"),
  ),
  "first-write-without-marker": mutant("wipedVoter", quorum("copy", "isFirst(version) &&", "false &&")),
  "refilling-votes": mutant(
    "wipedVoter",
    quorum("adopt", 'member.raw, "refilling")', 'member.raw, "member")'),
  ),
  "adoption-at-once": mutant("writtenBackToWiped", NO_ADOPTION_WAIT),
  "refill-at-once": mutant("lostUnderWrite", NO_ADOPTION_WAIT, repair("scrub/scrub", "waitMs > 0", "false")),
  "damage-replaced-at-once": mutant("lostUnderWrite", quorum("damaged", "waitMs <= 0", "true")),
  "refill-drops-promises": mutant(
    "wipedPromise",
    quorum("acceptor", "promised, accepted: isChosen", "accepted: isChosen"),
  ),
  "adoption-keeps-records": mutant(
    "oldContents",
    quorum("adopt", "await discard(scope, member.raw, { prefix, requireLeave })", "void 0"),
  ),
  "rollback-unseen": mutant("oldContents", store("format/marker", "return votes &&", "return false &&")),
  "store-forgotten": mutant("lostMarkers", quorum("join", "!expected && ", "")),
  "recovery-of-markers-alone": mutant(
    "lostMarkers",
    repair("recover/reconcile", "else if (target)", "else if (false)"),
  ),
  "recovery-reads-all": mutant(
    "spoiltRecovery",
    repair("recover/inventory", "entries[0]?.name !== name", "true"),
  ),
  "unreadable-is-alien": mutant("spoiltRefill", quorum("alien", "size !== undefined", "false")),
  "repair-ignores-versions": mutant("wipedInTurn", repair("shards/repair", "versionsOf(record)", "[record]")),
  "founding-never-resumed": mutant("failedFounding", quorum("found", "markers.some(isOver)", "true")),
  "lost-record-stays": mutant(
    "lostRecord",
    quorum("plain-write", "!vote.hasQuorum && (await", "false && (await"),
  ),
  "short-write-unsaid": mutant("sickBuckets", store("commit", "(terms.missed || missed) &&", "false &&")),
  "read-only-unseen": mutant("sickBuckets", store("health", "refusals.get(read.name)", "undefined")),
  "no-spare-shard": mutant("badShards", store("content/placement", "code.tolerance + 1", "code.tolerance")),
  "no-stripe-checksum": mutant(
    "badShards",
    store("format/stripes", "return crc === undefined ||", "return true ||"),
  ),
  "no-unreadable-shards": mutant("badShards", repair("shards/placed-stripe", "working.add(member);", "")),
  "parts-unchecked": mutant("shortParts", store("check-parts", 'presence === "lost"', "false")),

  "page-trusted": mutant(
    "badPages",
    store("catalog/catalog", "markOf(each) === filed?.marks[each.member.name]", "true"),
  ),
  "filed-shards-unchecked": mutant("badPages", repair("scrub/manifest", "entry[1] !== digest", "false")),
  "lost-manifest-unseen": mutant("badManifest", repair("scrub/scrub", "!progress.isManifestLost", "true")),
  "range-cut-off": mutant("rangedScrub", repair("ranges/checkpoint", "offer.cut }, rest]", "offer.cut }]")),

  "no-lease": mutant(
    "unheardChange",
    quorum("member", "get #ageMs(): number {", "get #ageMs(): number { return 0;"),
  ),
  "change-at-once": mutant(
    "unheardChange",
    repair("layout/steps", "waitMs: leaseMsOf(", "waitMs: 0, unused: leaseMsOf("),
  ),
  "no-joint-quorum": mutant(
    "writtenToOldVoters",
    quorum("quorum", "setsOf(layout).every((set) => countIn(", "[layout.voters].every((set) => countIn("),
  ),
  "voter-keeps-records": mutant(
    "returningVoter",
    repair("layout/admit", "prefix of RECORD_PREFIXES", "prefix of []"),
  ),
  "move-ignores-versions": mutant(
    "replacedBuckets",
    repair("layout/records", "versionsOf(value as ObjectRecord)", "[value]"),
  ),
  "commit-to-retired": mutant(
    "replacedBuckets",
    store("content/evacuate", "requireWellPlaced(cluster, placed);", ""),
  ),
};

/** Enough for a scenario to go through its variants, of which as few as one in six may catch a mutant. */
export const SEEDS_PER_SCENARIO = 48;
