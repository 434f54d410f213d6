import { test } from "vitest";
import { bucketOnServer } from "./bucket.ts";
import { wholeLife } from "./life.ts";
import { siteOn, started } from "./rig.ts";
import { startSeaweedfs } from "./start.ts";
import { upgradeOfPlainNames } from "./upgrade.ts";

const server = await started(startSeaweedfs);

bucketOnServer("SeaweedFS", server, { conditionalDelete: true, createsBuckets: true, racers: 2 }, [
  "a/b",
  "a//b",
  "a/",
  "a/../b",
  "a\\b",
  "xxxxxxxxxx",
  ".uploads/a",
  "a.versions",
]);

const threeBuckets = () => siteOn([server, server, server], "rs:3,2");

test("a store keeps any key through the replacement of each bucket", async () =>
  wholeLife(await threeBuckets()));

test("a format 1 store refuses what would be lost, and its upgrade finds what is hidden", async () => {
  const stored = [
    "small",
    "rep",
    "rep/2024.txt",
    "small/b",
    "x//y",
    "up/../down",
    "/lead",
    ".uploads/x",
    "back\\slash",
    "site.versions/1",
    "small.versions/1",
    "up/../sharded",
    "up/../small-too",
  ];
  const refused = [
    "rep/2025.txt",
    "x",
    "a//b",
    "../anyk.json",
    "photos/",
    "c\\d",
    "a.versions/b",
    "日".repeat(90),
  ];
  await upgradeOfPlainNames(await threeBuckets(), stored, refused);
});
