/** The uploads of this tab. They run one at a time, whichever view is open. */
import { type Signal, signal } from "@preact/signals";
import { hasCode } from "../api/request.ts";
import { stat } from "../api/stat.ts";
import { upload, type Watcher } from "../api/upload.ts";
import { bytes } from "../format.ts";
import { ask } from "../parts/question.tsx";
import type { Picked } from "./picked.ts";

const MAX_FINISHED = 100;

export interface Transfer {
  readonly key: string;
  readonly sizeBytes: number;
  readonly movedBytes: Signal<number>;
  readonly state: Signal<"waiting" | "running" | "done" | "kept" | "cancelled" | "failed">;
  readonly error: Signal<unknown>;
  cancel(): void;
}

export const transfers = signal<readonly Transfer[]>([]);
/** Counts this tab's writes, so that a listing knows to load again. */
export const writes = signal(0);

export const isActive = ({ state }: Transfer) => state.value === "waiting" || state.value === "running";

let turn = Promise.resolve();

export function startUploads(folder: string, files: readonly Picked[]): void {
  let choice = "";
  const added = files.map(({ name, file }, index) => {
    const key = folder + name;
    return enqueue({ key, sizeBytes: file.size }, async (watcher) => {
      // Only a plain "no such key" is absence: any other failure stops the upload.
      const existing = await stat(key, watcher.signal).catch((error: unknown) => {
        if (!hasCode(error, "no-such-key")) throw error;
      });
      if (existing && !choice.endsWith("all"))
        choice = await askToReplace(existing, index < files.length - 1);
      if (existing && choice.startsWith("Keep")) return "kept";
      await upload(key, file, watcher);
      writes.value++;
      return "done";
    });
  });
  const stale = new Set(transfers.value.filter((each) => !isActive(each)).slice(0, -MAX_FINISHED));
  transfers.value = [...transfers.value.filter((each) => !stale.has(each)), ...added];
}

function askToReplace({ key, size }: { key: string; size: number }, moreFollow: boolean) {
  return ask({
    title: "Replace this object?",
    subject: key,
    consequence: `It exists already. Its ${bytes(size)} and its metadata would be gone for good, unless its folder keeps versions.`,
    safe: moreFollow ? ["Keep", "Keep all"] : ["Keep"],
    harmful: moreFollow ? ["Replace", "Replace all"] : ["Replace"],
  });
}

function enqueue(
  subject: Pick<Transfer, "key" | "sizeBytes">,
  move: (watcher: Watcher) => Promise<"done" | "kept">,
): Transfer {
  const controller = new AbortController();
  const state: Transfer["state"] = signal("waiting");
  const [movedBytes, error] = [signal(0), signal<unknown>()];
  function cancel(): void {
    controller.abort();
    if (state.value === "waiting") state.value = "cancelled";
  }
  async function run(): Promise<void> {
    if (controller.signal.aborted) return;
    state.value = "running";
    const watcher = { signal: controller.signal, onProgress: (count: number) => (movedBytes.value += count) };
    state.value = await move(watcher).catch((cause: unknown) => {
      if (controller.signal.aborted) return "cancelled";
      error.value = cause;
      return "failed";
    });
  }
  turn = turn.then(run);
  return { ...subject, state, movedBytes, error, cancel };
}

addEventListener("beforeunload", (event) => {
  if (transfers.value.some(isActive)) event.preventDefault();
});
