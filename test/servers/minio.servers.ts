import { test } from "vitest";
import { bucketOnServer } from "./bucket.ts";
import { wholeLife } from "./life.ts";
import { siteOn, started } from "./rig.ts";
import { startMinio } from "./start.ts";
import { upgradeOfPlainNames } from "./upgrade.ts";

const server = await started(startMinio);

bucketOnServer("MinIO", server, { createsOnIfMatch: true, conditionalDelete: false }, [
  "a/b",
  "a//b",
  "a/../b",
  "xxxxxxxxxx",
  "a__XLDIR__",
]);

const threeBuckets = () => siteOn([server, server, server], "rs:3,2");

test("a store keeps any key through the replacement of each bucket", async () =>
  wholeLife(await threeBuckets()));

test("a format 1 store refuses what would be lost, and its upgrade finds what is hidden", async () => {
  const stored = [
    "rep",
    "rep/2024.txt",
    "rep/2024.txt/small",
    "late/b",
    "late",
    "photos/",
    "back\\slash",
    "sharded",
    "a__XLDIR__",
  ];
  const refused = ["rep/2025.txt", "x//y", "../anyk.json", "日".repeat(90), "\x01".repeat(512), "photos"];
  await upgradeOfPlainNames(await threeBuckets(), stored, refused);
});
