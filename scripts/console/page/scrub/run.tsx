/** One scrub, followed to its end. */
import type { Scrub } from "../../../../shared/http/schemas/schemas.ts";
import { hasCode, keyPath, request, requestJson } from "../api/request.ts";
import { bytes, counted, duration, moment, sentence } from "../format.ts";
import { Card } from "../parts/card.tsx";
import { Facts } from "../parts/facts.tsx";
import { focusTitle } from "../parts/focus.ts";
import { Await, Failure, Notice } from "../parts/notices.tsx";
import { Badge } from "../parts/state.tsx";
import { Text } from "../parts/text.tsx";
import { useAction } from "../use-action.ts";
import { useLoad } from "../use-load.ts";
import { Findings } from "./findings.tsx";
import { Stages } from "./stages.tsx";

const PAUSE_MS = 500;
const RETRY_MS = 3000;

const isUnfinished = ({ state }: Scrub) => state === "running" || state === "stalled";

export function Run({ id }: { id: string }) {
  const loaded = useLoad(
    async (signal) => requestJson<Scrub>("GET", keyPath("/scrubs", id), { signal }),
    [],
    (scrub, error) => {
      if (scrub) return isUnfinished(scrub) ? PAUSE_MS : undefined;
      return hasCode(error, "no-such-scrub") ? undefined : RETRY_MS;
    },
  );
  return (
    <Await loaded={loaded}>
      {(scrub) => (
        <>
          <Progress scrub={scrub} />
          <Findings scrub={scrub} />
        </>
      )}
    </Await>
  );
}

function Progress({ scrub }: { scrub: Scrub }) {
  const { id, state, counts, dryRun, started, updated, error } = scrub;
  const stop = useAction(() => request("DELETE", keyPath("/scrubs", id)).then(focusTitle));
  const number = (count: number) => count.toLocaleString("en");
  return (
    <Card
      title={dryRun ? "Progress of a dry run" : "Progress"}
      summary={
        <span role="status">
          <Badge state={state} />
        </span>
      }
      actions={
        isUnfinished(scrub) && (
          <button type="button" aria-busy={stop.busy} onClick={() => stop.run()}>
            Stop
          </button>
        )
      }
    >
      <Failure error={stop.error} />
      {error !== undefined && (
        <Notice tone="bad">
          <Text>{sentence(error)}</Text>
        </Notice>
      )}
      <Stages scrub={scrub} />
      <Facts
        look="large"
        of={{
          "Objects checked": number(counts.objects),
          "Their size": bytes(counts.objectBytes),
          [dryRun ? "Shards to rebuild" : "Shards rebuilt"]: number(counts.shardsRebuilt),
          Expired: counts.expired ? number(counts.expired) : undefined,
          "Versions removed": counts.versionsRemoved ? number(counts.versionsRemoved) : undefined,
          Recoded: counts.recoded > 0 ? number(counts.recoded) : undefined,
          Read: bytes(counts.bytes + counts.checkBytes),
          [dryRun ? "To sweep" : "Swept"]: bytes(counts.sweptBytes),
        }}
      />
      <p class="quiet-text">
        <Scope scrub={scrub} />. Started {moment(started)}, and took{" "}
        {duration(Date.parse(updated) - Date.parse(started))}
        {isUnfinished(scrub) ? " so far." : "."}
        {counts.shardsWaiting > 0 &&
          ` A later scrub will sweep ${counted(counts.shardsWaiting, "unused shard")}.`}
      </p>
    </Card>
  );
}

function Scope({ scrub: { key, prefix, deep } }: { scrub: Scrub }) {
  const subject = key ?? prefix;
  const lead = key === undefined ? (prefix ? "Keys that start with " : "Every key") : "The key ";
  return (
    <>
      {lead}
      {subject && (
        <code>
          <Text>{subject}</Text>
        </code>
      )}
      {deep && ", byte by byte"}
    </>
  );
}
