import { expect, test } from "vitest";
import { startSite } from "./site.ts";

test("pyarrow writes and reads a partitioned dataset; then again with a zone down", async () => {
  const { python, loseZone } = await startSite();
  const whole = { files: 3, isSame: true, filtered: 100_000 };
  expect(await python("arrow_dataset.py", "healthy")).toEqual([whole]);
  await loseZone();
  expect(await python("arrow_dataset.py", "degraded", "healthy")).toEqual([whole, whole]);
});

test("two deltalake writers append at once and lose no commit; then again with a zone down", async () => {
  const { python, makeBucket, loseZone } = await startSite();
  const commits = 8;
  await makeBucket("lake");
  const { events } = await python("delta_table.py", "founder", "1");
  async function race(...writers) {
    await Promise.all(writers.map((writer) => python("delta_table.py", writer, String(commits))));
    events.push(...writers.flatMap((writer) => Array.from({ length: commits }, (_, i) => `${writer}-${i}`)));
    const table = await python("delta_table.py", "reader", "0");
    expect([table.version, table.events.sort()]).toEqual([events.length - 1, events.sort()]);
  }

  await race("a", "b");
  await loseZone();
  await race("c", "d");
});
