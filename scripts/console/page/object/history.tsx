/** A key's versions. It shows nothing for an object that was never versioned. */
import type { ListedVersion, VersionListing } from "../../../../shared/http/schemas/schemas.ts";
import { keyPath, request, requestJson } from "../api/request.ts";
import { bytes, moment } from "../format.ts";
import { writes } from "../objects/transfers.ts";
import { Card } from "../parts/card.tsx";
import { Failure } from "../parts/notices.tsx";
import { useAction } from "../use-action.ts";
import { useLoad } from "../use-load.ts";

const MAX_SHOWN = 100;

/** Under its own name as a prefix, a key comes first. */
async function loadHistory(key: string, signal: AbortSignal): Promise<ListedVersion[]> {
  const query = { prefix: key, limit: String(MAX_SHOWN + 1) };
  const { versions } = await requestJson<VersionListing>("GET", "/versions", { query, signal });
  return versions.filter((version) => version.key === key);
}

export function HistoryCard({ objectKey: key }: { objectKey: string }) {
  const { value: versions = [] } = useLoad((signal) => loadHistory(key, signal), [writes.value]);
  const restoring = useAction(async (version: string) => {
    await request("POST", keyPath("/restores", key), { query: { version } });
    writes.value++;
  });
  if (versions.every(({ versionId, deleteMarker }) => versionId === "null" && !deleteMarker)) return null;
  const summary =
    versions.length > MAX_SHOWN
      ? `The newest ${MAX_SHOWN}; anyk versions lists them all`
      : "Restoring adds a version, and removes none";
  return (
    <Card title="History" summary={summary}>
      <Failure error={restoring.error} />
      <table class="entries">
        <thead>
          <tr>
            <th>Written</th>
            <th class="number">Size</th>
            <th class="wide-only">Version</th>
            <th>
              <span class="unshown">Actions</span>
            </th>
          </tr>
        </thead>
        <tbody>
          {versions.slice(0, MAX_SHOWN).map(({ versionId, modified, size, deleteMarker, isLatest }) => (
            <tr key={versionId}>
              <td title={modified}>{moment(modified)}</td>
              <td class="number">{deleteMarker ? "Deleted" : bytes(size)}</td>
              <td class="wide-only">
                <code>{versionId}</code>
              </td>
              <td class="number">
                {isLatest && <span class="quiet-text">Latest</span>}
                {!isLatest && !deleteMarker && (
                  <button type="button" aria-busy={restoring.busy} onClick={() => restoring.run(versionId)}>
                    Restore
                  </button>
                )}
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </Card>
  );
}
