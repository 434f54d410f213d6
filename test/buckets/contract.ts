/** What every bucket must do. */
import { randomBytes } from "node:crypto";
import { beforeEach, describe, expect, test } from "vitest";
import type { Bucket } from "../../shared/buckets/bucket.ts";
import { probeConditions } from "../../shared/buckets/probe.ts";

export const call = {
  get signal() {
    return new AbortController().signal;
  },
};
export const chunksOf = (text: string) => [Buffer.from(text)];
export const inByteOrder = (names: string[]) =>
  names.toSorted((a, b) => Buffer.from(a).compare(Buffer.from(b)));

export async function textOf(bucket: Bucket, name: string) {
  const found = await bucket.get(name, call);
  return found && Buffer.from(found.bytes).toString();
}

export async function readRange(bucket: Bucket, name: string, start: number, end: number) {
  const chunks = [];
  const found = await bucket.read(name, { start, end }, (chunk) => chunks.push(Buffer.from(chunk)), call);
  return found ? Buffer.concat(chunks) : undefined;
}

export async function listAll(bucket: Bucket, prefix = "", limit = 1000, after?: string) {
  const names = [];
  for (let more = true; more; ) {
    const page = await bucket.list({ prefix, after: names.at(-1) ?? after, limit }, call);
    expect(page.entries.length).toBeLessThanOrEqual(limit);
    names.push(...page.entries.map(({ name }) => name));
    more = page.more;
  }
  return names;
}

export const ODD_NAMES = [
  ..."a a/ a/b a//b a.b a-b a0 A B / . .. ../x ./x a/../b .hidden dot. a+b a%2fb % %41 @ a.@".split(" "),
  ..."con nul.txt com1/x a\\b c:d q?x=1#y <&>\"' * ~ é e\u0301 É ß 日本語 \uff5e 😀 😀/x".split(" "),
  ..."a! a-f a/!0 /lead a__XLDIR__ .uploads/x a/xl.meta ../anyk.json ../../x".split(" "),
  ...["日".repeat(90), "\u0001".repeat(512)],
  ...["", "a+b c", "trailing ", "tab\t", "line\nbreak", "\u0001", "\0", "a\0b", "\u0001\0\u0002"],
  ...[
    "x".repeat(1000),
    `${"x".repeat(999)}y`,
    "É".repeat(500),
    "d/".repeat(500),
    `${"Z".repeat(99)}/`.repeat(10),
  ],
].map((key) => `r/${key}`);

export interface Habits {
  /** @default true */
  conditionalPut?: boolean;
  /** Whether it takes If-Match on an absent object as met. */
  createsOnIfMatch?: boolean;
  conditionalDelete: boolean;
  /** Whether a PUT makes a missing bucket. That one has no marker, so a store takes it for wiped. */
  createsBuckets?: boolean;
  /** How many writers race. Fewer than 8 suit a server that makes each loser wait. */
  racers?: number;
}

interface Subject extends Habits {
  /** A new, empty bucket. */
  make(): Promise<Bucket>;
  /** A bucket that does not exist, if there can be one. */
  makeMissing?(): Bucket;
}

export function bucketContract(title: string, subject: Subject) {
  const {
    make,
    makeMissing,
    conditionalPut = true,
    createsOnIfMatch,
    conditionalDelete,
    racers = 8,
  } = subject;
  describe(`${title} keeps the bucket contract`, () => {
    let bucket: Bucket;
    const put = (name, text, ifTag?) => bucket.put(name, chunksOf(text), { ...call, ifTag });
    const tagOf = async (name) => (await bucket.get(name, call)).tag;

    beforeEach(async () => {
      bucket = await make();
      await bucket.create(call);
      return () => bucket.close();
    });

    test("says that an object is absent", async () => {
      expect(await bucket.get("r/none", call)).toBeUndefined();
      expect(await bucket.get("r/none", { ...call, firstBytes: 4 })).toBeUndefined();
      expect(await bucket.size("r/none", call)).toBeUndefined();
      expect(await readRange(bucket, "r/none", 0, 1)).toBeUndefined();
      expect(await bucket.delete("r/none", call)).toBe(true);
      expect(await bucket.list({ prefix: "", limit: 10 }, call)).toEqual({ entries: [], more: false });
    });

    test("joins chunks, overwrites and deletes", async () => {
      await bucket.put(
        "r/a",
        [Buffer.from("one "), new Uint8Array(0), Buffer.from("xtwo").subarray(1)],
        call,
      );
      expect(await textOf(bucket, "r/a")).toBe("one two");
      await put("r/a", "new");
      expect([await textOf(bucket, "r/a"), await bucket.size("r/a", call)]).toEqual(["new", 3]);
      expect(await bucket.delete("r/a", call)).toBe(true);
      expect(await listAll(bucket)).toEqual([]);
    });

    test("holds an empty object", async () => {
      await bucket.put("r/empty", [], call);
      expect(await textOf(bucket, "r/empty")).toBe("");
      expect((await bucket.get("r/empty", { ...call, firstBytes: 9 })).bytes).toHaveLength(0);
      expect(await bucket.size("r/empty", call)).toBe(0);
      expect(await readRange(bucket, "r/empty", 0, 5)).toHaveLength(0);
    });

    test("gives the first bytes with the tag of the whole", async () => {
      await put("r/a", "abcdef");
      for (const firstBytes of [1, 6, 7]) {
        const { bytes, tag } = await bucket.get("r/a", { ...call, firstBytes });
        expect([Buffer.from(bytes).toString(), tag]).toEqual([
          "abcdef".slice(0, firstBytes),
          await tagOf("r/a"),
        ]);
      }
    });

    test.each(["s/3f/shard.0.1", `r/${"long".repeat(250)}`])(
      "reads ranges at every edge (%#)",
      async (name) => {
        const size = 2 ** 21 + 1;
        const bytes = randomBytes(size);
        await bucket.put(name, [bytes.subarray(0, 77), bytes.subarray(77)], call);
        const ranges = [2 ** 19 - 1, 2 ** 19, 2 ** 19 + 1, size - 1, size, size + 1].flatMap((edge) => [
          [0, edge],
          [edge, edge + 9],
        ]);
        for (const [start, end] of ranges) {
          expect((await readRange(bucket, name, start, end)).equals(bytes.subarray(start, end))).toBe(true);
        }
        expect(bytes.equals((await bucket.get(name, call)).bytes)).toBe(true);
        expect(await bucket.size(name, call)).toBe(size);
      },
    );

    test.runIf(conditionalPut)("puts only if the name is free, or the tag is current", async () => {
      expect([await put("r/a", "one", null), await put("r/a", "two", null)]).toEqual([true, false]);
      const tag = await tagOf("r/a");
      expect([await put("r/a", "three", tag), await put("r/a", "four", tag)]).toEqual([true, false]);
      expect(await textOf(bucket, "r/a")).toBe("three");
      expect(await listAll(bucket)).toEqual(["r/a"]);
    });

    test.runIf(conditionalPut && !createsOnIfMatch)(
      "does not put over a tag where there is no object",
      async () => {
        expect(await put("r/none", "one", "0".repeat(32))).toBe(false);
        expect(await listAll(bucket)).toEqual([]);
      },
    );

    test.each(["r/a", `r/${"b".repeat(900)}`])(
      "confirms a known copy only while it is current (%#)",
      async (name) => {
        let stored: string;
        await bucket.put(name, chunksOf("one"), { ...call, ifTag: null, onStored: (tag) => (stored = tag) });
        const known = await bucket.get(name, call);
        const reread = async () => {
          const found = await bucket.get(name, { ...call, known });
          return found && [Buffer.from(found.bytes).toString(), found.tag];
        };
        expect([undefined, known.tag]).toContain(stored);
        expect(await reread()).toEqual(["one", known.tag]);
        await put(name, "two");
        expect(await reread()).toEqual(["two", await tagOf(name)]);
        await bucket.delete(name, call);
        expect(await reread()).toBeUndefined();
      },
    );

    test.runIf(conditionalPut)("lets one of many racing conditional puts win", async () => {
      let ifTag = null;
      for (const round of [1, 2, 3]) {
        const texts = Array.from({ length: racers }, (_, writer) => `${round} ${writer}`);
        const won = await Promise.all(texts.map((text) => put("r/a", text, ifTag)));
        expect(texts.filter((_, writer) => won[writer])).toEqual([await textOf(bucket, "r/a")]);
        ifTag = await tagOf("r/a");
      }
    });

    test.runIf(conditionalDelete)("deletes only if the tag is current", async () => {
      await put("r/a", "one");
      const stale = await tagOf("r/a");
      await put("r/a", "two");
      expect(await bucket.delete("r/a", { ...call, ifTag: stale })).toBe(false);
      expect(await bucket.delete("r/a", { ...call, ifTag: await tagOf("r/a") })).toBe(true);
      expect(await bucket.delete("r/a", { ...call, ifTag: stale })).toBe(true);
      expect(await listAll(bucket)).toEqual([]);
    });

    test("is judged rightly by the probe, which leaves nothing", async () => {
      expect(await probeConditions(bucket, "probe/1", call)).toEqual({
        put: conditionalPut,
        delete: conditionalDelete,
      });
      expect(await listAll(bucket)).toEqual([]);
    });

    test("keeps odd names apart, and pages through them in byte order", async () => {
      for (const name of ODD_NAMES) expect(await put(name, name, null), name).toBe(true);
      for (const name of ODD_NAMES) expect(await textOf(bucket, name)).toBe(name);
      const sorted = inByteOrder(ODD_NAMES);
      for (const limit of [1000, 7, 1]) expect(await listAll(bucket, "r/", limit)).toEqual(sorted);
      for (const prefix of [
        "r/a",
        "r/a/",
        "r/a+",
        "r/.",
        "r/😀",
        "r/d/d",
        `r/${"x".repeat(999)}`,
        "q",
        "r/zz",
      ]) {
        expect(await listAll(bucket, prefix, 3)).toEqual(sorted.filter((name) => name.startsWith(prefix)));
      }
      for (const after of ["a", "r/a/a", "r/a/\u{10ffff}", "r/d/d/e", "r/\uffee", "s"]) {
        const following = inByteOrder([...sorted, after]);
        expect(await listAll(bucket, "r/", 50, after)).toEqual(following.slice(following.indexOf(after) + 1));
      }
      for (const name of ODD_NAMES) await bucket.delete(name, call);
      expect(await listAll(bucket)).toEqual([]);
    });

    test("lists sizes, times and tags, and whether more remain", async () => {
      const names = ["r/a", `r/${"b".repeat(900)}`];
      for (const name of names) await put(name, "12345");
      const { entries, more } = await bucket.list({ prefix: "r/", limit: 2 }, call);
      expect({ entries, more }).toMatchObject({
        entries: names.map((name) => ({ name, sizeBytes: 5 })),
        more: false,
      });
      for (const { name, modifiedMs, tag } of entries) {
        expect(Math.abs(modifiedMs - Date.now())).toBeLessThan(120_000);
        expect([undefined, await tagOf(name)]).toContain(tag);
      }
      expect((await bucket.list({ prefix: "r/", limit: 1 }, call)).more).toBe(true);
    });

    test("does nothing once its signal has fired", async () => {
      await put("r/a", "old");
      const reason = new Error("stop");
      for (const start of everyCall(bucket, { signal: AbortSignal.abort(reason) })) {
        await expect(start()).rejects.toBe(reason);
      }
      expect(await textOf(bucket, "r/a")).toBe("old");
    });

    test.runIf(makeMissing)("never takes a missing bucket for an empty one", async () => {
      for (const start of everyCall(makeMissing(), call).slice(subject.createsBuckets ? 3 : 0)) {
        await expect(start()).rejects.toThrow(/NoSuchBucket|is missing/);
      }
    });
  });
}

function everyCall(bucket: Bucket, { signal }) {
  return [
    () => bucket.put("r/a", chunksOf("new"), { signal }),
    () => bucket.put("r/a", chunksOf("new"), { signal, ifTag: null }),
    () => bucket.put("r/a", chunksOf("new"), { signal, ifTag: "0".repeat(32) }),
    () => bucket.delete("r/a", { signal }),
    () => bucket.get("r/a", { signal }),
    () => bucket.read("r/a", { start: 0, end: 1 }, () => {}, { signal }),
    () => bucket.size("r/a", { signal }),
    () => bucket.list({ prefix: "r/", limit: 1 }, { signal }),
  ];
}
