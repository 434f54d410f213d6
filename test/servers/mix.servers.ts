import { expect, test } from "vitest";
import { awkwardAndRandomKeys, expectContents, expectSoundScrub, fill, wholeLife } from "./life.ts";
import { siteOn, started } from "./rig.ts";
import { startCephGateway, startGarage, startMinio, startSeaweedfs } from "./start.ts";

const [garage, minio, seaweedfs, ceph] = await Promise.all([
  started(startGarage),
  started(startMinio),
  started(startSeaweedfs),
  started(startCephGateway),
]);
const oneOnEach = () => siteOn([garage, minio, seaweedfs, ceph], "rs:4,2", [{ votes: false }]);

test("a store on four kinds of server keeps any key through the replacement of each bucket", async () =>
  wholeLife(await oneOnEach()));

test("it reads and writes while a server is killed, and a scrub catches that one up", async () => {
  const store = await (await oneOnEach()).open();
  const contents = await fill(store, awkwardAndRandomKeys());
  for (const [index, server] of [garage, minio, seaweedfs].entries()) {
    const writing = fill(store, ["rep", "rep/2024.txt", `new/${index}`, `new/${index}/`], contents);
    await Promise.all([writing, server.kill()]);
    await fill(store, ["x/y", "x//y"], contents);
    await expectContents(store, contents);
    expect((await store.health()).status).toBe("degraded");
    await server.revive();
    await expectSoundScrub(store, contents);
  }
});
