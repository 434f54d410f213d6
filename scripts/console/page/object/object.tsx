import { useState } from "preact/hooks";
import type { Health } from "../../../../shared/http/schemas/schemas.ts";
import { download } from "../api/download.ts";
import { keyId } from "../api/session.ts";
import { type Stat, stat } from "../api/stat.ts";
import { bytes, moment } from "../format.ts";
import { Path } from "../objects/path.tsx";
import { remove } from "../objects/remove.ts";
import { ShareDialog } from "../objects/share.tsx";
import { writes } from "../objects/transfers.ts";
import { Card } from "../parts/card.tsx";
import { Facts } from "../parts/facts.tsx";
import { Icon } from "../parts/icon.tsx";
import { Await, Failure, Notice } from "../parts/notices.tsx";
import { Text } from "../parts/text.tsx";
import { folderOf, go } from "../place.ts";
import { useAction } from "../use-action.ts";
import { useLoad } from "../use-load.ts";
import { HistoryCard } from "./history.tsx";
import { LastReadCard } from "./last-read.tsx";
import { ShardsCard } from "./shards.tsx";

export function ObjectView({ objectKey: key, health }: { objectKey: string; health: Health | undefined }) {
  const loaded = useLoad((signal) => stat(key, signal), [writes.value]);
  const { value } = loaded;
  const [isSharing, setSharing] = useState(false);
  const saving = useAction(download);
  const removal = useAction(async () => {
    const removed = await remove(key);
    if (removed) go({ view: "objects", prefix: folderOf(key) });
  });
  return (
    <>
      <div class="title">
        <Path to={key} />
        {value && (
          <div class="actions">
            <button type="button" onClick={() => removal.run()}>
              <Icon name="trash" />
              Delete
            </button>
            <button type="button" onClick={() => setSharing(true)}>
              <Icon name="link" />
              Share
            </button>
            <button type="button" class="primary" onClick={() => saving.run(key)}>
              <Icon name="download" />
              Download
            </button>
          </div>
        )}
      </div>
      <Failure error={saving.error ?? removal.error} />
      {isSharing && <ShareDialog objectKey={key} onClose={() => setSharing(false)} />}
      <Await loaded={loaded}>
        {(object) => (
          <>
            <Summary object={object} />
            {!keyId.value && (
              <div class="halves" key={object.etag}>
                <ShardsCard objectKey={key} buckets={health?.buckets ?? []} />
                <LastReadCard object={object} />
              </div>
            )}
            {object.metadata.length > 0 && <Metadata pairs={object.metadata} />}
          </>
        )}
      </Await>
      <HistoryCard objectKey={key} />
    </>
  );
}

function Summary({ object: { size, code, wantedCode, contentType, modified, etag } }: { object: Stat }) {
  return (
    <>
      {wantedCode && (
        <Notice tone="warn">
          It was written during an outage, in {code}. A scrub recodes it to {wantedCode} once the buckets are
          back.
        </Notice>
      )}
      <div class="card">
        <Facts
          of={{
            Size: <span title={`${size} bytes`}>{bytes(size)}</span>,
            Code: code,
            Type: <Text>{contentType}</Text>,
            Modified: moment(modified),
            ETag: <code>{etag}</code>,
          }}
        />
      </div>
    </>
  );
}

function Metadata({ pairs }: { pairs: Stat["metadata"] }) {
  return (
    <Card title="Metadata">
      <dl class="metadata">
        {pairs.map(({ name, value }) => (
          <div key={name}>
            <dt>
              <Text>{name}</Text>
            </dt>
            <dd>
              <Text>{value}</Text>
            </dd>
          </div>
        ))}
      </dl>
    </Card>
  );
}
