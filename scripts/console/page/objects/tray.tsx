import { batch } from "@preact/signals";
import { bytes } from "../format.ts";
import { Card } from "../parts/card.tsx";
import { Icon } from "../parts/icon.tsx";
import { Failure } from "../parts/notices.tsx";
import { Badge, type State } from "../parts/state.tsx";
import { Text } from "../parts/text.tsx";
import { isActive, type Transfer, transfers } from "./transfers.ts";

const MAX_ROWS = 100;
const ENDINGS: Partial<Record<State, string>> = { done: "uploaded", kept: "not replaced" };

export function Tray() {
  const all = transfers.value;
  const active = all.filter(isActive);
  if (all.length === 0) return null;
  const failed = all.filter(({ state }) => state.value === "failed");
  const summary = `${all.length - active.length} of ${all.length} finished${failed.length ? `, ${failed.length} failed` : ""}`;
  const clear = () => (transfers.value = active);
  const cancelAll = () => batch(() => active.map(({ cancel }) => cancel()));
  // Of a folder's thousands, those that are under way or have failed matter most.
  const shown =
    all.length > MAX_ROWS ? [...new Set([...active.slice(0, 1), ...failed, ...active, ...all])] : all;
  return (
    <div class="tray">
      <Card
        title="Uploads"
        summary={<span role="status">{summary}</span>}
        actions={
          <button
            type="button"
            class="plain"
            key={active.length > 1}
            onClick={active.length > 1 ? cancelAll : clear}
          >
            {active.length > 1 ? "Cancel all" : "Clear finished"}
          </button>
        }
      >
        {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard must be able to scroll it */}
        <ul tabIndex={0} aria-label="Each upload">
          {shown.slice(0, MAX_ROWS).map((transfer) => (
            <Row key={transfer} {...{ transfer }} />
          ))}
        </ul>
      </Card>
    </div>
  );
}

function Row({ transfer }: { transfer: Transfer }) {
  const { key, sizeBytes, movedBytes, state, error, cancel } = transfer;
  const running = state.value === "running";
  return (
    <li>
      <Icon name="upload" />
      <Text>{key}</Text>
      <span class="quiet-text">
        {running && `${bytes(movedBytes.value)} of `}
        {bytes(sizeBytes)}
      </span>
      {isActive(transfer) ? (
        <button type="button" class="plain" aria-label={`Cancel the upload of ${key}`} onClick={cancel}>
          Cancel
        </button>
      ) : (
        <Badge state={state.value}>{ENDINGS[state.value]}</Badge>
      )}
      {running && <progress aria-label={`Upload of ${key}`} max={sizeBytes || 1} value={movedBytes.value} />}
      <Failure error={error.value} />
    </li>
  );
}
