import { useState } from "preact/hooks";
import type { NewScrub, Scrub } from "../../../../shared/http/schemas/schemas.ts";
import { requestJson } from "../api/request.ts";
import { Failure } from "../parts/notices.tsx";
import { go } from "../place.ts";
import { useAction } from "../use-action.ts";
import { Run } from "./run.tsx";

/** The server lists no scrubs, so the tab keeps the way back to the one that it started. */
const SLOT = "anyk-scrub";

export function ScrubView({ id = sessionStorage.getItem(SLOT) ?? undefined }: { id?: string }) {
  return (
    <>
      <div class="title">
        <h1 tabIndex={-1}>Scrub</h1>
      </div>
      <Starter />
      {id !== undefined && <Run id={id} />}
    </>
  );
}

function Starter() {
  const [settings, setSettings] = useState<NewScrub>({});
  const start = useAction(async () => {
    const { id } = await requestJson<Scrub>("POST", "/scrubs", { json: settings });
    sessionStorage.setItem(SLOT, id);
    go({ view: "scrub", id });
  });
  function onSubmit(event: Event): void {
    event.preventDefault();
    void start.run();
  }
  const toggle = (name: "deep" | "dryRun") => ({
    checked: settings[name] ?? false,
    onChange: () => setSettings({ ...settings, [name]: !settings[name] }),
  });
  return (
    <form class="card" aria-label="New scrub" onSubmit={onSubmit}>
      <p class="quiet-text">
        A scrub finds shards that are missing or damaged, and rebuilds them. Without a prefix it also refills
        wiped buckets, and deletes the shards that nothing points to.
      </p>
      <div class="settings">
        <input
          type="text"
          aria-label="Prefix"
          placeholder="Every key, or a prefix"
          value={settings.prefix ?? ""}
          onInput={({ currentTarget }) =>
            setSettings({ ...settings, prefix: currentTarget.value || undefined })
          }
        />
        <label>
          <input type="checkbox" {...toggle("deep")} />
          Check every byte
        </label>
        <label>
          <input type="checkbox" {...toggle("dryRun")} />
          Dry run
        </label>
        <button type="submit" class="primary" aria-busy={start.busy}>
          Start a scrub
        </button>
      </div>
      <Failure error={start.error} />
    </form>
  );
}
