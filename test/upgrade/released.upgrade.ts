/** The release that wrote format 1, taken from git and left running on the buckets while they are upgraded. */
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll, expect, test } from "vitest";
import { sleep } from "../../shared/runtime.ts";
import { bodyOf, layoutRig, read, SIX, SWAP, SWAPPED } from "../repair/layout/rig.ts";

const RELEASE = "b13f61a";
const folder = mkdtempSync(join(tmpdir(), "anyk-released-"));
afterAll(() => rmSync(folder, { recursive: true }));
const archive = execFileSync("git", ["archive", RELEASE, "shared", "scripts", "package.json"], {
  maxBuffer: 2 ** 26,
});
execFileSync("tar", ["-x", "-C", folder], { input: archive });
symlinkSync(resolve("node_modules"), join(folder, "node_modules"));
execFileSync(process.execPath, [join(folder, "scripts/build-kernel.ts")]);

const released = (path) => import(join(folder, "shared", path));
const { Store } = await released("store/store.ts");
const { scrub } = await released("repair/scrub.ts");
// A virtual clock would run past a first import.
await (await released("codes/catalog.ts")).loadCode("b:6");
await released("buckets/probe.ts");

/** A grace so short that the old sweep would take whatever it mistook for garbage. */
const HASTY = { graceMs: 30_000, maxWriteMs: 10_000 };

test.each([
  ["busy", 700],
  ["idle for just under its minute", 59_000],
])(
  "the released code, %s, misreads, overwrites and sweeps nothing across an upgrade and a swap",
  async (_, gapMs) => {
    const { runtime, run, buckets, open, put, stored, applying, unreadableWithoutAZone } = await layoutRig({
      format: 1,
    });
    const current = await run(open(SWAP));
    const changes = [];
    const spied = SIX.map(
      ({ name }) =>
        new Proxy(buckets[name], {
          get(bucket, method) {
            if (typeof bucket[method] !== "function") return bucket[method];
            return (...args) => {
              if (method === "put" || method === "delete") changes.push(runtime.monotonicMs());
              return bucket[method](...args);
            };
          },
        }),
    );
    const openOld = () => Store.open({ buckets: spied, runtime, timing: HASTY });
    const [old, sweeper] = [await run(openOld()), await run(openOld())];
    const outcomes = { served: 0, refused: 0 };
    const orRefused = (work) =>
      work.then(
        () => outcomes.served++,
        (error) => (error.code === "unavailable" ? outcomes.refused++ : Promise.reject(error)),
      );

    let isOver = false;
    let upgradedMs = 0;
    async function clients() {
      for (let i = 0; !isOver; i++) {
        const isUpgraded = current.core.cluster.format === 2;
        const condition = isUpgraded ? { ifMatch: (await current.head("shared")).etag } : {};
        await put("shared", bodyOf(i, i % 2 ? 100 : undefined), current, condition);
        await orRefused(
          read(old, "shared").then((bytes) => expect(bytes.equals(stored.get("shared"))).toBe(true)),
        );
        await orRefused(put(`old-${i % 5}-${stored.size}`, bodyOf(`old${i}`, i % 20 ? 100 : undefined), old));
        await sleep(runtime, gapMs);
      }
    }
    async function sweeps() {
      while (!isOver)
        await scrub(sweeper.core)
          .catch(() => {})
          .then(() => sleep(runtime, 20_000));
    }
    async function operator() {
      await sleep(runtime, 5000);
      await applying(SWAP, {
        onStage: (stage) => (upgradedMs ||= stage === "upgrade" ? 0 : runtime.monotonicMs()),
      });
      await sleep(runtime, 120_000);
      isOver = true;
    }
    await run(Promise.all([clients(), sweeps(), operator()]));

    expect(Math.min(outcomes.served, outcomes.refused)).toBeGreaterThan(0);
    expect(Math.max(...changes)).toBeLessThan(upgradedMs);
    await expect(run(openOld())).rejects.toThrow("it is in format 2");
    expect(await unreadableWithoutAZone(SWAPPED)).toEqual([]);
  },
);
