/** The showcase without its first region, and with nobody to help. */
import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { AnykClient } from "../../shared/client/client.ts";
import { PART_BYTES } from "../../shared/client/parts.ts";

const [FIRST, SECOND] = ["us-east-1", "us-east-2"];

export function outageTests({ cloud, anyk, access, read, sharded }) {
  const urlOf = (region) => cloud.apis.get(region).url;
  const waiting = () => cloud.queues.bodies({ polled: true }).map(({ key }) => key);

  test("a client of both APIs finishes its upload and goes on reading, and an earlier link works at the second", async () => {
    const { bytes } = await sharded("before");
    const link = await anyk.share("before");
    const both = new AnykClient({ ...access(), url: [urlOf(FIRST), urlOf(SECOND)] });
    const large = randomBytes(PART_BYTES + 1);
    // The second is out of reach at first, so that the client starts at the first.
    cloud.lostRegions.add(SECOND);
    await both.list({ limit: 1 });
    cloud.lostRegions.clear();
    await both.put("midway", large, { onProgress: () => cloud.lostRegions.add(FIRST) });
    await expect(anyk.health()).rejects.toMatchObject({ code: "unavailable" });
    expect((await read(both, "midway")).equals(large)).toBe(true);
    const shared = await fetch(link.url.replace(urlOf(FIRST), urlOf(SECOND)));
    expect(Buffer.from(await shared.arrayBuffer()).equals(bytes)).toBe(true);
  });

  test("conditional writes at both APIs have one winner, and go on without the first region", async () => {
    const second = new AnykClient({ ...access(SECOND), attempts: 3 });
    const first = new AnykClient({ ...access(FIRST), attempts: 3 });
    const puts = [first, second].map((client, i) => client.put("lock", String(i), { ifNoneMatch: "*" }));
    const outcomes = await Promise.all(puts.map((put) => put.catch((error) => error)));
    expect(outcomes.filter(({ code }) => code === "precondition-failed")).toHaveLength(1);
    cloud.lostRegions.add(FIRST);
    await expect(second.delete("lock", { ifMatch: "other" })).rejects.toMatchObject({
      code: "precondition-failed",
    });
    await second.delete("lock", { ifMatch: outcomes.find(({ etag }) => etag).etag });
    await expect(second.stat("lock")).rejects.toMatchObject({ code: "no-such-key" });
  });

  test("a repair waits out the outage, fails nothing, and is done when the region is back", async () => {
    const key = "during \uffff";
    const failedBefore = cloud.failedJobs;
    const second = new AnykClient(access(SECOND));
    cloud.lostRegions.add(FIRST);
    await second.put(key, randomBytes(200_000), { code: "rs:6,2" });
    await cloud.settled();
    for (let round = 0; round < 6; round++) await cloud.queues.deliver(cloud);
    expect([waiting().includes(key), cloud.failedJobs]).toEqual([true, failedBefore]);
    cloud.lostRegions.clear();
    await expect
      .poll(() => cloud.queues.deliver(cloud).then(waiting), { timeout: 60_000, interval: 500 })
      .toEqual([]);
    expect(await anyk.shards(key)).toMatchObject({ healthy: true });
    expect(cloud.failedJobs).toEqual(failedBefore);
  });

  test("the second API runs the scheduled scrub", async () => {
    cloud.lostRegions.add(FIRST);
    await cloud.tick("rate(30 days)");
    const { events, messages } = cloud.function("anyk-scrub", SECOND);
    const [asked, { resume: id }] = [
      events.findLast(({ gapMs }) => gapMs),
      messages.findLast(({ resume }) => resume),
    ];
    const scrubs = await Array.fromAsync(new AnykClient(access(SECOND)).watchScrub(id));
    expect([asked.gapMs / 86_400_000, scrubs]).toMatchObject([27, [{ state: "done", deep: true }]]);
  });

  test("the domain fails over by health checks that each API answers with no credentials", async () => {
    const records = [FIRST, SECOND].map((region) => {
      const { stack } = cloud.apis.get(region);
      const [{ Name, Failover, HealthCheckId }] = stack.all("AWS::Route53::RecordSet");
      const check = stack
        .all("AWS::Route53::HealthCheck")
        .find(({ ref }) => HealthCheckId === `${ref}.HealthCheckId`);
      const { FullyQualifiedDomainName: host, ResourcePath: path } = check.HealthCheckConfig;
      expect(host).toBe(new URL(stack.outputs.Url).host);
      return { Name, Failover, url: new URL(path, urlOf(region)) };
    });
    expect(records).toMatchObject(
      ["PRIMARY", "SECONDARY"].map((Failover) => ({ Failover, Name: "store.example.com" })),
    );
    cloud.lostRegions.add(FIRST);
    const checks = records.map(({ url }) =>
      fetch(url).then(
        ({ ok }) => ok,
        () => false,
      ),
    );
    expect(await Promise.all(checks)).toEqual([false, true]);
  });

  test("a client that signs for the first region, and is led to the second, signs again", async () => {
    const led = new AnykClient({ ...access(FIRST), url: urlOf(SECOND) });
    expect(await led.stat("before")).toMatchObject({ size: 200_000 });
  });
}
