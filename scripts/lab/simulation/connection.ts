/** One process's way to one bucket. A call and its reply travel apart, so either can be late or lost. */
import type { Bucket, ByteRange, Call } from "../../../shared/buckets/bucket.ts";
import { PAGES } from "../../../shared/store/format/catalog.ts";
import { decodeEnvelope } from "../../../shared/store/format/envelope.ts";
import { RECORD_PREFIXES } from "../../../shared/store/format/names.ts";
import type { Site, World } from "./world.ts";

export interface Caller {
  readonly name: string;
  readonly alive: boolean;
  /** Called ahead of each call. The caller may die of it, or stall: it returns how long the call is held back. */
  step(): number;
  /** Runs the callback now or, if the process is suspended, when it wakes. Never once it is dead. */
  whenAwake(callback: () => void): void;
  /** Lets a script hold the call back, or have it refused. `what` is as in a trace. */
  route(bucket: string, what: string, go: (isRefused: boolean) => void): void;
}

type Fate = "answered" | "refused" | "ignored" | "unanswered" | "obeyed with an error";

const FLAKY_FATES: readonly Fate[] = ["refused", "ignored", "unanswered", "obeyed with an error"];
const FLAKY_SHARE = 0.4;
/** The bucket itself is never cancelled: a call that was sent lands, whatever its caller does. */
const UNSTOPPABLE = { signal: new AbortController().signal };

export function connect(world: World, site: Site, caller: Caller): Bucket {
  const { bucket } = site;

  function send<Answer>(what: string, { signal }: Call, act: () => Promise<Answer>): Promise<Answer> {
    const heldMs = caller.step();
    return new Promise((resolve, reject) => {
      if (!caller.alive) return;
      if (signal.aborted) return reject(signal.reason);
      const giveUp = () => reject(signal.reason);
      signal.addEventListener("abort", giveUp);
      const reply = (deliver: () => void) =>
        world.runtime.after(travelMs(world, site), () =>
          caller.whenAwake(() => {
            signal.removeEventListener("abort", giveUp);
            deliver();
          }),
        );

      async function arrive(isRefused: boolean): Promise<void> {
        const fate = isRefused ? "refused" : fateOf(world, site, what);
        world.log(`  ${caller.name} -> ${bucket.name} ${what}: ${fate}`);
        if (fate === "ignored") return;
        if (fate === "refused") return void reply(() => reject(new Error("connection refused")));
        if (isUnreadable(what)) return void reply(() => reject(new Error("EIO: i/o error")));
        const answer = await act();
        if (answer && what.startsWith(`get ${PAGES}`)) world.count("reads of catalog pages");
        if (fate === "answered") reply(() => resolve(answer));
        else world.count("replies lost");
        if (fate === "obeyed with an error") reply(() => reject(new Error("connection reset")));
      }
      caller.route(bucket.name, what, (isRefused) =>
        world.runtime.after(heldMs + travelMs(world, site), () => arrive(isRefused)),
      );
    });
  }

  /** For a record, what the copy is to hold. Only a trace or a script looks at it. */
  function contentsOf(name: string, chunks: readonly Uint8Array[]): string {
    const isWanted = (world.isTracing || world.isScripted) && RECORD_PREFIXES.some((p) => name.startsWith(p));
    const envelope = isWanted && decodeEnvelope(name, Buffer.concat(chunks));
    if (!envelope) return "";
    const { version, promised, accepted } = envelope;
    const proposal = accepted ? ` accepted ${accepted.version} in ${accepted.ballot}` : "";
    return ` ${version}${promised === accepted?.ballot ? "" : ` promised ${promised}`}${proposal}`;
  }

  function isUnreadable(what: string): boolean {
    const [, name] = /^(?:get|read) (.*)/s.exec(what) ?? [];
    const file = name === undefined ? undefined : bucket.objects.get(name);
    return file !== undefined && site.unreadable.has(file);
  }

  async function readWhole(name: string, range: ByteRange) {
    const chunks: Uint8Array[] = [];
    const found = await bucket.read(name, range, (chunk) => chunks.push(chunk), UNSTOPPABLE);
    return { found, chunks };
  }

  return {
    name: bucket.name,
    zone: bucket.zone,
    get: (name, call) => send(`get ${name}`, call, () => bucket.get(name, { ...call, ...UNSTOPPABLE })),
    async read(name, range, onChunk, call) {
      const { found, chunks } = await send(`read ${name}`, call, () => readWhole(name, range));
      for (const chunk of chunks) onChunk(chunk);
      return found;
    },
    size: (name, call) => send(`size ${name}`, call, () => bucket.size(name, UNSTOPPABLE)),
    put: (name, chunks, call) =>
      send(`put ${name}${contentsOf(name, chunks)}`, call, () =>
        bucket.put(name, chunks, { ...call, ...UNSTOPPABLE }),
      ),
    delete: (name, call) =>
      send(`delete ${name}`, call, () => bucket.delete(name, { ...call, ...UNSTOPPABLE })),
    list: (query, call) => send(`list ${query.prefix}`, call, () => bucket.list(query, UNSTOPPABLE)),
    create: (call) => send("create", call, () => bucket.create(UNSTOPPABLE)),
    time: (call) => send("time", call, async () => world.runtime.nowMs() + world.bucketsAheadMs),
    close() {},
  };
}

/** Mostly a few milliseconds, with a long tail, so that calls overtake each other. */
function travelMs({ runtime, isScripted }: World, { weather }: Site): number {
  if (isScripted) return 1 + runtime.random();
  const longestMs = weather === "slow" ? 600 : 60;
  return 1 + longestMs * runtime.random() ** 4;
}

function fateOf(world: World, { weather, awayUntilMs }: Site, what: string): Fate {
  if (weather === "down" || world.runtime.monotonicMs() < awayUntilMs) return "refused";
  if (weather === "read-only" && /^(put|delete) /.test(what)) return "refused";
  if (weather === "hung") return "ignored";
  return weather === "flaky" && world.chance(FLAKY_SHARE) ? world.pick(FLAKY_FATES) : "answered";
}
