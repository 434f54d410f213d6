import { describe, expect, onTestFinished, test } from "vitest";
import { LocalJobs } from "../../shared/repair/jobs/local-jobs.ts";
import { repairQueued } from "../../shared/repair/shards/repair.ts";
import { BODY, gate, repairRig } from "../repair/rig.ts";
import { namesIn, only, refuse } from "./rig.ts";

const NO_SHARDS = only("put", "s/", refuse);

async function setUp() {
  const rig = await repairRig();
  /** As a process that has just started sees it. */
  const health = async () => rig.run((await rig.run(rig.open())).health());
  return { ...rig, health };
}

describe("a write that is short of shards", () => {
  test.each([
    ["one shard", [2], "a queued repair"],
    ["one shard", [2], "a scrub"],
    ["a zone", [0, 3], "a queued repair"],
    ["a zone", [0, 3], "a scrub"],
  ])("by %s says so, and so does the health until %j is mended by %s", async (_, out, mender) => {
    const { store, run, setFaults, health, core, scrub, read, count } = await setUp();
    const mend = () => (mender === "a scrub" ? scrub() : run(repairQueued(core, "k")));
    expect((await run(store.put("whole", BODY))).degraded).toBeUndefined();
    setFaults(out, NO_SHARDS);
    expect((await run(store.put("k", BODY))).degraded).toBe(true);
    await mend();
    setFaults([]);
    expect(await health()).toMatchObject({ status: "degraded", pendingRepairs: 1 });

    await mend();
    expect(await health()).toMatchObject({ status: "ok", pendingRepairs: 0 });
    expect(count("pending/")).toBe(0);
    setFaults([1, 4]);
    expect(await read("k")).toEqual(BODY);
  });

  test("is repaired by the next server that starts", async () => {
    const { store, run, setFaults, health, open, runtime } = await setUp();
    setFaults([2]);
    await run(store.put("k", BODY));
    const jobs = new LocalJobs((await run(open())).core, expect.unreachable);
    onTestFinished(() => run(jobs.close()));
    jobs.resume();
    await runtime.advance(5 * 3_600_000);
    setFaults([]);
    await runtime.advance(16 * 60_000);
    expect((await health()).status).toBe("ok");
  });

  test("is not cleared by a repair of the version before it", async () => {
    const { store, run, setFaults, health, core } = await setUp();
    setFaults([2], NO_SHARDS);
    await run(store.put("k", BODY));
    const { hold, reached, open } = gate();
    setFaults([2], only("put", "s/", hold));
    const repairing = repairQueued(core, "k");
    await run(reached);
    setFaults([2], NO_SHARDS);
    await run(store.put("k", BODY));
    setFaults([]);
    open();
    expect((await run(repairing)).status).toBe("repaired");
    expect((await health()).pendingRepairs).toBe(1);
  });
});

describe("an upload", () => {
  async function withShortPart() {
    const rig = await setUp();
    const { store, run, setFaults } = rig;
    await run(store.put("k", Buffer.from("old")));
    const { id } = await run(store.uploads.create("k"));
    setFaults([0], NO_SHARDS);
    const part = await run(store.uploads.putPart(id, 1, BODY));
    setFaults([]);
    const lose = (...indexes) => {
      for (const bucket of indexes.map((i) => rig.buckets[i])) {
        for (const name of namesIn(bucket, "s/")) bucket.objects.delete(name);
      }
    };
    return { ...rig, id, part, lose, complete: () => run(store.uploads.complete(id)) };
  }

  test("has a part that missed a bucket repaired", async () => {
    const { part, damaged, core, run, lose, complete, read, health } = await withShortPart();
    expect([part.degraded, damaged]).toEqual([true, ["k"]]);
    await run(repairQueued(core, "k"));
    expect((await health()).status).toBe("ok");
    lose(1, 2);
    expect((await complete()).degraded).toBe(true);
    expect(await read("k")).toEqual(BODY);
  });

  test("is not completed with a part that is lost, until that is sent again", async () => {
    const { store, id, run, lose, complete, read } = await withShortPart();
    lose(1, 2);
    await expect(complete()).rejects.toMatchObject({
      code: "invalid-part",
      message: /part 1 .* send it again/,
    });
    expect(String(await read("k"))).toBe("old");
    await run(store.uploads.putPart(id, 1, BODY));
    expect((await complete()).degraded).toBeUndefined();
    expect(await read("k")).toEqual(BODY);
  });

  test("is not completed while a part is out of reach", async () => {
    const { setFaults, complete, read } = await withShortPart();
    setFaults([1, 2]);
    await expect(complete()).rejects.toMatchObject({ code: "unavailable" });
    expect(String(await read("k"))).toBe("old");
  });
});

describe("the health", () => {
  test.each([
    [[1], "degraded"],
    [[0, 1, 2], "unavailable"],
  ])("with %j read-only is %s", async (indexes, status) => {
    const { setFaults, health, count } = await setUp();
    setFaults(indexes, only("put", "", refuse));
    const found = await health();
    expect(found.status).toBe(status);
    expect(found.buckets.filter(({ state }) => state === "read-only")).toHaveLength(indexes.length);
    expect(count("probe/")).toBe(0);
  });

  test("is degraded while an object is lost, until it is deleted", async () => {
    const { putObject, scrub, health, store, run } = await setUp();
    for (const shard of (await putObject("k")).slice(0, 3)) shard.forge();
    await scrub({ deep: true });
    expect((await scrub()).findings).toMatchObject([{ kind: "unrepairable", key: "k" }]);
    expect((await health()).status).toBe("degraded");
    await run(store.delete("k"));
    await scrub();
    expect((await health()).status).toBe("ok");
  });
});
