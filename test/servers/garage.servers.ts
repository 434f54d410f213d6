import { expect, test } from "vitest";
import { bucketOnServer } from "./bucket.ts";
import { siteOn, started } from "./rig.ts";
import { startGarage } from "./start.ts";

const server = await started(startGarage);

bucketOnServer("Garage", server, { conditionalPut: false, conditionalDelete: false }, []);

test("a store that would vote on it is refused, and told what to do", async () => {
  const site = await siteOn([server, server, server], "rs:3,2");
  await expect(site.open()).rejects.toMatchObject({
    code: "invalid-config",
    message: expect.stringContaining('it can hold shards only: give it "votes": false'),
  });
});
