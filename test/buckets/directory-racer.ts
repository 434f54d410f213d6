/** A process that shares a directory bucket with others: `directory-racer.ts ROOT count|put|delete`. */
import { once } from "node:events";
import { readFileSync, readSync, writeSync } from "node:fs";
import { locate } from "../../shared/buckets/directory/paths.ts";
import { Writer } from "../../shared/buckets/directory/writer.ts";
import { DirectoryBucket } from "../../shared/buckets/directory.ts";

const [path, role] = process.argv.slice(2);
const bucket = new DirectoryBucket({ name: "a", zone: "a", path });
const { signal } = new AbortController();
const say = (line) => writeSync(1, `${line}\n`);

async function increment(name) {
  for (;;) {
    const old = await bucket.get(name, { signal });
    const next = String(Number(old?.bytes.toString() ?? 0) + 1);
    if (await bucket.put(name, [Buffer.from(next)], { signal, ifTag: old?.tag ?? null })) return;
  }
}

/** Counts to 15 twice: by conditional puts alone, and under a mutex made of a put and a conditional delete. */
async function count() {
  say("ready");
  await once(process.stdin, "data");
  for (let round = 0; round < 15; round++) {
    await increment("r/counter");
    const mine = [Buffer.from(`${process.pid} ${round}`)];
    while (!(await bucket.put("r/deep/mutex", mine, { signal, ifTag: null })));
    const { tag } = await bucket.get("r/deep/mutex", { signal });
    const guarded = Number((await bucket.get("r/guarded", { signal }))?.bytes.toString() ?? 0);
    await bucket.put("r/guarded", [Buffer.from(String(guarded + 1))], { signal });
    await bucket.delete("r/deep/mutex", { signal, ifTag: tag });
    await bucket.delete("r/deep/mutex", { signal, ifTag: tag }); // This must spare the next owner's.
  }
}

/** Freezes with the lock held and the condition checked, until a byte arrives. */
async function hold(change) {
  const tagNow = async () => readFileSync(`${path}/r/a.@`, "utf8");
  let frozen = false;
  const condition = {
    ifTag: await tagNow(),
    async currentTag() {
      const tag = await tagNow();
      if (frozen) return tag;
      frozen = true;
      say("holding");
      readSync(0, Buffer.alloc(1));
      return tag;
    },
  };
  say(await change(new Writer(`${path}/`), condition));
}

if (role === "count") await count();
if (role === "put")
  await hold((writer, ifOld) => writer.put(locate("r/a"), [Buffer.from("late")], ifOld, signal));
if (role === "delete") await hold((writer, ifOld) => writer.delete(locate("r/a"), ifOld, signal));
