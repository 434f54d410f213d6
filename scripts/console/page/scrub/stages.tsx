/** A scrub does not know how many objects lie ahead, so its progress is the stage that it has reached. */
import type { Scrub } from "../../../../shared/http/schemas/schemas.ts";
import { type State, StateIcon, toneOf } from "../parts/state.tsx";

/** Each stage, and the passes that it stands for. */
const STAGES = [
  ["Buckets", /^buckets$/],
  ["Objects", /^objects$/],
  ["Uploads", /^(uploads|parts)$/],
  ["Refill", /^(refill-|promote$)/],
  ["Sweep", /^(expire|sweep)-/],
] as const;
const RECODE = [["Recode", /^recode$/]] as const;

export function Stages({ scrub: { state, pass = "", key, prefix, code } }: { scrub: Scrub }) {
  const stages = code ? RECODE : STAGES.slice(0, prefix || key !== undefined ? 2 : undefined);
  const reached = Math.max(
    0,
    stages.findIndex(([, passes]) => passes.test(pass)),
  );
  const stateOf = (index: number): State => {
    if (state === "done" || index < reached) return "done";
    return index === reached ? state : "waiting";
  };
  return (
    <ol class="stages" aria-label="Stages">
      {stages.map(([name], index) => (
        <li class={toneOf(stateOf(index))}>
          <StateIcon state={stateOf(index)} />
          {name}
          <span class="unshown">: {stateOf(index)}</span>
        </li>
      ))}
    </ol>
  );
}
