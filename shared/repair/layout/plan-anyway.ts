/** A plan reads every record, and a server that folds plain names can make that impossible until they are gone. */
import { AnykError } from "../../errors.ts";
import type { Work } from "../work.ts";
import { type ApplyOptions, upgradeAndRename } from "./apply.ts";
import type { Plan } from "./plan.ts";
import { needsRenaming } from "./rename.ts";

/** If `plan` fails for no bucket's absence, and safe names are due, a run that may `apply` gives those first. */
export async function planAnyway(work: Work, plan: () => Promise<Plan>, apply?: ApplyOptions): Promise<Plan> {
  const { cluster } = work.core;
  try {
    return await plan();
  } catch (error) {
    if (!(error instanceof AnykError) || error.code !== "unavailable") throw error;
    await cluster.refresh({ waitsForSlow: true });
    const areAllThere = cluster.members.every(
      ({ health, marker }) => health.state === "up" || marker?.renaming,
    );
    if (!areAllThere || !cluster.members.some(needsRenaming)) throw error;
    if (!apply) {
      const advice = "The buckets' plain names may be the cause; with --apply, they are made safe first";
      throw new AnykError(error.code, `${error.message}. ${advice}`, { faults: error.faults });
    }
  }
  await upgradeAndRename(work, apply);
  return plan();
}
