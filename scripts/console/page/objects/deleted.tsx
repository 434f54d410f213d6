/** In a folder that keeps versions: what has been deleted from it, with links to each history. */
import type { Folders, VersionListing } from "../../../../shared/http/schemas/schemas.ts";
import { requestJson } from "../api/request.ts";
import { moment } from "../format.ts";
import { Card } from "../parts/card.tsx";
import { Failure } from "../parts/notices.tsx";
import { Text } from "../parts/text.tsx";
import { folderOf, hrefOf } from "../place.ts";
import { useAction } from "../use-action.ts";
import { useLoad } from "../use-load.ts";

const MAX_PAGES = 5;

async function keepsVersions(prefix: string, signal: AbortSignal): Promise<boolean> {
  if (!prefix.includes("/")) return false;
  const { folders } = await requestJson<Folders>("GET", "/folders", { signal });
  return folders.some(({ name, versioning }) => versioning && prefix.startsWith(`${name}/`));
}

/** It looks in the folders below too, since one that is all deleted is in no listing. */
async function findDeleted(prefix: string) {
  const markers: VersionListing["versions"] = [];
  let after: string | undefined;
  for (let pages = 0; pages === 0 || (after && pages < MAX_PAGES); pages++) {
    const page = await requestJson<VersionListing>("GET", "/versions", { query: { prefix, after } });
    markers.push(...page.versions.filter(({ isLatest, deleteMarker }) => isLatest && deleteMarker));
    after = page.next;
  }
  return { markers, isPartial: after !== undefined };
}

export function DeletedCard({ prefix }: { prefix: string }) {
  const { value: isVersioned } = useLoad((signal) => keepsVersions(prefix, signal), [prefix]);
  const finding = useAction(() => findDeleted(prefix));
  if (!isVersioned) return null;
  const { markers = [], isPartial } = finding.result ?? {};
  const button = (
    <button type="button" aria-busy={finding.busy} onClick={() => finding.run()}>
      Show deleted
    </button>
  );
  return (
    <Card title="Deleted objects" summary="This folder keeps versions" actions={button}>
      <Failure error={finding.error} />
      {isPartial && <p class="quiet-text">There may be more; narrow the search by the start of a name.</p>}
      {finding.result && markers.length === 0 && !isPartial && (
        <p class="quiet-text">Nothing here is deleted.</p>
      )}
      {markers.length > 0 && (
        <table class="entries">
          <tbody>
            {markers.map(({ key, modified }) => (
              <tr key={key}>
                <td>
                  <a href={hrefOf({ view: "object", key })}>
                    <Text>{key.slice(folderOf(prefix).length)}</Text>
                  </a>
                </td>
                <td class="number">{moment(modified)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </Card>
  );
}
