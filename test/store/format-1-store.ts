/** A store in format 1, as the first release left it. */
import { vi } from "vitest";
import { FIRST_FORMAT_2_LAYOUT } from "../../shared/store/format/layout.ts";
import { PlainNames } from "../../shared/store/quorum/plain-names.ts";
import { publishLayout } from "../../shared/store/quorum/publish.ts";

/** That release refused no key. */
export async function asReleased(write: () => Promise<unknown>): Promise<void> {
  const refusal = vi.spyOn(PlainNames.prototype, "whyUnkeepable").mockResolvedValue(undefined);
  await write().finally(() => refusal.mockRestore());
}

/** The first step of the upgrade, without its wait for processes of that release. */
export function upgradeMarkers({ core: { cluster } }): Promise<void> {
  return publishLayout(cluster, { ...cluster.layout, number: FIRST_FORMAT_2_LAYOUT });
}
