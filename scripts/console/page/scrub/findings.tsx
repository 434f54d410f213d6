import type { Scrub } from "../../../../shared/http/schemas/schemas.ts";
import { counted } from "../format.ts";
import { Card } from "../parts/card.tsx";
import { Empty } from "../parts/notices.tsx";
import { Badge } from "../parts/state.tsx";
import { Text } from "../parts/text.tsx";
import { hrefOf } from "../place.ts";

const WORST_FIRST = ["unrepairable", "degraded", "kept", "repaired"] as const;

export function Findings({ scrub: { findings, counts, dryRun, state } }: { scrub: Scrub }) {
  const nameOf = (kind: (typeof WORST_FIRST)[number]) =>
    dryRun && kind === "repaired" ? "repairable" : kind;
  const kinds = WORST_FIRST.filter((kind) => counts[kind] > 0);
  const unlisted = kinds.reduce((sum, kind) => sum + counts[kind], 0) - findings.length;
  const sorted = kinds.flatMap((kind) => findings.filter((finding) => finding.kind === kind));
  return (
    <Card title="Findings" summary={kinds.map((kind) => `${counts[kind]} ${nameOf(kind)}`).join(", ")}>
      {sorted.length === 0 ? (
        <Empty title={state === "done" ? "Nothing was wrong" : "None so far"} />
      ) : (
        <ul class="findings">
          {sorted.map(({ kind, key, bucket = "The store", detail }) => (
            <li>
              <Badge state={nameOf(kind)} />
              {key === undefined ? (
                <span>{bucket}</span>
              ) : (
                <a href={hrefOf({ view: "object", key })}>
                  <Text>{key}</Text>
                </a>
              )}
              <span class="quiet-text">
                <Text>{detail}</Text>
              </span>
            </li>
          ))}
        </ul>
      )}
      {unlisted > 0 && (
        <p class="quiet-text">The server keeps no details of {counted(unlisted, "more finding")}.</p>
      )}
    </Card>
  );
}
