/** Changes of layout that meet clients. */

import { beginChange, planChange } from "../../../../shared/repair/layout/change.ts";
import { stagePlanOf } from "../../../../shared/repair/layout/stage-job.ts";
import { announce } from "../../../../shared/repair/layout/steps.ts";
import type { Plan } from "../../../../shared/repair/ranges/job.ts";
import { workInMemory } from "../../../../shared/repair/ranges/run.ts";
import { heal, inCalm, readAll } from "../audit.ts";
import { get, putting, SIZES } from "../client.ts";
import { apply, forgetRetired, setRole } from "../operator.ts";
import type { Scene } from "../scene.ts";
import { Actor, KEY, putVersions, readEveryQuorum, setStage } from "./stage.ts";

const OLD = ["b0", "b1", "b2"];
const NEW = ["b3", "b4", "b5"];

function retireAll({ world }: Scene): void {
  world.addBuckets(NEW.length);
  setRole(world, OLD, { retire: true });
}

const applyConfig = (scene: Scene) => inCalm(scene, "apply", (_, store) => apply(scene.world, store));

/** Takes a change through the copying of the records, and calls `meanwhile` before the new voters take over. */
function changeVoters(scene: Scene, meanwhile: () => Promise<unknown>) {
  return inCalm(scene, "change the voters", async ({ world }, { core }) => {
    const work = { core };
    await beginChange(work, await planChange(work, world.config));
    const stage = stagePlanOf((await announce(work)).layout.number);
    const onDone: Plan["onDone"] = async (...outcome) => {
      world.calm = false;
      await meanwhile();
      await stage.onDone?.(...outcome);
    };
    await workInMemory({ work, workers: 1, planOf: () => ({ ...stage, onDone }) }, {});
  });
}

/** Every voter is replaced behind the back of a reader, to whom the markers are slow. */
export async function unheardChange(scene: Scene): Promise<void> {
  await setStage(scene);
  retireAll(scene);
  const [writer, reader] = [new Actor(scene, "writer"), new Actor(scene, "reader")];
  await writer.put();
  await reader.get();
  await changeVoters(scene, async () => {});
  await new Actor(scene, "later").put();
  const resume = await reader.until(/^get anyk/, (store) => get(scene, store, KEY), { staysAwake: true });
  await resume();
}

/** After the records have been copied, a writer reaches only the old voters. */
export async function writtenToOldVoters(scene: Scene): Promise<void> {
  await setStage(scene);
  retireAll(scene);
  await changeVoters(scene, () => new Actor(scene, "writer").missing(NEW).put());
  await inCalm(scene, "read", readAll);
}

/** A voter loses its vote, misses a delete and its sweep, and votes again. */
export async function returningVoter(scene: Scene): Promise<void> {
  const { world } = scene;
  await setStage(scene);
  world.addBuckets(1);
  const client = new Actor(scene, "client");
  await client.put();
  setRole(world, ["b0"], { votes: false });
  await applyConfig(scene);
  await client.delete();
  await client.sweepForGood();
  setRole(world, ["b0"], { votes: undefined });
  setRole(world, ["b3"], { votes: false });
  await applyConfig(scene);
  await readEveryQuorum(scene);
}

/** Every bucket is replaced and thrown away, under old versions and under a write that outlasts the change. */
export async function replacedBuckets(scene: Scene): Promise<void> {
  const { world } = scene;
  world.timing = { ...world.timing, maxWriteMs: 60_000 };
  await setStage(scene);
  retireAll(scene);
  const writer = new Actor(scene, "writer");
  await putVersions(writer);
  const resume = await writer.until(/^get r\/a/, putting(scene, KEY, undefined, SIZES.oneStripe));
  await inCalm(scene, "apply", (_, store) => apply(world, store, resume));
  forgetRetired(world);
  await inCalm(scene, "read", readAll);
  await inCalm(scene, "heal", heal);
}
