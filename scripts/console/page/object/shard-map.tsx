/** A column for each bucket, a row for each stripe, and a tile wherever a shard belongs. */
import type { Shards } from "../../../../shared/http/schemas/schemas.ts";
import type { BucketHealth } from "../buckets/use-health.ts";
import { Notice } from "../parts/notices.tsx";
import { type State, StateIcon, toneOf } from "../parts/state.tsx";
import { Text } from "../parts/text.tsx";

const MAX_REASONS = 4;

interface Piece {
  readonly bucket: string;
  readonly state: State;
  /** Which of the code's columns it is. A copy of the record has none. */
  readonly column?: number;
}

export function ShardMap({ shards, buckets }: { shards: Shards; buckets: readonly BucketHealth[] }) {
  const zones = new Map<string, string[]>();
  // A bucket that does not vote holds no copy of the record.
  const pieces = [...shards.copies, ...shards.stripes.flatMap((stripe) => stripe.shards)];
  for (const bucket of [...new Set(pieces.map((piece) => piece.bucket))].sort()) {
    const zone = buckets.find(({ name }) => name === bucket)?.zone ?? "";
    zones.set(zone, [...(zones.get(zone) ?? []), bucket]);
  }
  const names = [...zones.values()].flat();
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard must be able to scroll it
    <section class="shard-map" tabIndex={0} aria-label="Shards by bucket">
      <table>
        <thead>
          <tr class="zones">
            <td />
            {[...zones].map(([zone, members]) => (
              <th colSpan={members.length}>
                <Text>{zone}</Text>
              </th>
            ))}
          </tr>
          <tr>
            <td />
            {names.map((name) => (
              <th scope="col">{name}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          <Row title="Record" pieces={shards.copies} names={names} />
          {shards.stripes.map(({ stripe, shards }) => (
            <Row key={stripe} title={`Stripe ${stripe}`} pieces={shards} names={names} />
          ))}
        </tbody>
      </table>
    </section>
  );
}

function Row({
  title,
  pieces,
  names,
}: {
  title: string;
  pieces: readonly Piece[];
  names: readonly string[];
}) {
  const byBucket = new Map(pieces.map((piece) => [piece.bucket, piece]));
  return (
    <tr>
      <th scope="row">{title}</th>
      {names.map((name) => (
        <td>
          <Tile piece={byBucket.get(name)} />
        </td>
      ))}
    </tr>
  );
}

function Tile({ piece }: { piece: Piece | undefined }) {
  if (!piece) return <span class="tile vacant" />;
  const { state, column } = piece;
  const label = column === undefined ? state : `column ${column}: ${state}`;
  return (
    <span class={`tile ${toneOf(state)}`} role="img" aria-label={label} title={label}>
      <StateIcon state={state} />
    </span>
  );
}

/** What the tiles that are not green mean, once for each bucket and cause. */
export function Reasons({ shards: { copies, stripes } }: { shards: Shards }) {
  const ailing = (pieces: readonly (Piece & { reason?: string })[]) =>
    pieces.filter(({ state }) => state !== "healthy");
  const shards = ailing(stripes.flatMap(({ shards }) => shards));
  const records = ailing(copies).filter(
    (copy) => !shards.some(({ bucket, state }) => bucket === copy.bucket && state === copy.state),
  );
  const causes = new Map([...records, ...shards].map((piece) => [`${piece.state} ${piece.bucket}`, piece]));
  const doubted = stripes.filter(({ contradictory }) => contradictory).map(({ stripe }) => stripe);
  return (
    <>
      {doubted.length > 0 && (
        <Notice tone="bad">
          The shards of stripe {doubted.join(", ")} contradict each other, and the code cannot tell which is
          wrong.
        </Notice>
      )}
      {causes.size > 0 && (
        <ul class="reasons">
          {[...causes.values()].slice(0, MAX_REASONS).map(({ bucket, state, column, reason }) => (
            <li class={toneOf(state)}>
              <StateIcon state={state} />
              <span>
                {column === undefined && "record "}
                {state} in {bucket}
                {reason && (
                  <span class="quiet-text">
                    : <Text>{reason}</Text>
                  </span>
                )}
              </span>
            </li>
          ))}
          {causes.size > MAX_REASONS && <li class="quiet-text">and {causes.size - MAX_REASONS} more</li>}
        </ul>
      )}
    </>
  );
}
