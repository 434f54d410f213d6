/** The passes of a scrub that apply the folders' lifecycle rules. They only change records: the sweep frees the shards. */
import { pipelined } from "../../concurrency.ts";
import { messageOf } from "../../errors.ts";
import { Catalog } from "../../store/catalog/catalog.ts";
import { RECORDS, recordName, UPLOADS } from "../../store/format/names.ts";
import { currentOf, type UploadRecord } from "../../store/format/record.ts";
import type { Listed } from "../../store/quorum/merge-pages.ts";
import { liveRecords } from "../../store/quorum/scan.ts";
import { commitHistory } from "../../store/versions/commit-history.ts";
import { type Folder, folderOf } from "../../store/versions/folders.ts";
import { type History, historyOf, idOf, newStamp } from "../../store/versions/history.ts";
import { afterRules, isOver, rulesFor } from "../../store/versions/rules.ts";
import { compareUtf8 } from "../../utf8-order.ts";
import type { Pass, Step } from "../progress.ts";
import type { Span } from "../ranges/span.ts";
import { requireSoundClock } from "../sweep/grace.ts";
import type { Work } from "../work.ts";

const WIDTH = 16;

const keyOf = ({ name }: Listed) => name.slice(RECORDS.length);

/** What could not be done is left for the next scrub, and stops nothing else. */
function kept({ signal }: Work, key: string | undefined, error: unknown): Step {
  signal?.throwIfAborted();
  return {
    findings: [{ kind: "kept", key, detail: `lifecycle rules were not applied: ${messageOf(error)}` }],
  };
}

function withRules(apply: (work: Work, folders: readonly Folder[], span: Span) => AsyncIterable<Step>): Pass {
  return async function* (work, span) {
    const { folders, clock } = work.core;
    try {
      const ruled = (await folders.current()).folders.filter(({ lifecycle }) => lifecycle.length > 0);
      if (ruled.length === 0) return;
      await clock.ask();
      await requireSoundClock(work);
      yield* apply(work, ruled, span);
    } catch (error) {
      yield kept(work, undefined, error);
    }
  };
}

export const expireObjects = withRules(async function* (work, folders, span) {
  const catalog = new Catalog(work.core.cluster);
  for (const prefix of folders.map(({ name }) => recordName(`${name}/`)).sort(compareUtf8)) {
    if (!span.mayHold(prefix)) continue;
    yield* pipelined(span.walk(work, prefix, "majority"), WIDTH, async (listed) => {
      const step = await expire(work, listed, catalog).catch((error) => kept(work, keyOf(listed), error));
      return { ...step, after: listed.name };
    });
  }
});

/** The rules are judged inside the swap, so what a client has written meanwhile is judged on its own age. */
async function expire(work: Work, listed: Listed, catalog: Catalog): Promise<Step> {
  const key = keyOf(listed);
  const { core, signal } = work;
  const { runtime, voters } = core.cluster;
  const folder = folderOf(core.folders.known, key);
  if (!folder || rulesFor(folder, key).length === 0) return {};
  let counts: Step["counts"];
  function edit(history: History, current: Folder | undefined): History | undefined {
    const left = current && afterRules(current, key, history, runtime.nowMs(), newStamp(runtime));
    counts = left && countsOf(history, left);
    return left;
  }
  const filed = await catalog.findInAll(listed);
  if (!filed) await work.pace?.(voters.length);
  const isDue = edit(historyOf((filed ?? (await core.objects.read(listed.name, { signal })))?.value), folder);
  if (!isDue || work.dryRun) return { counts };
  await requireSoundClock(work);
  await work.pace?.(3 * voters.length);
  await commitHistory(core, key, edit, { signal });
  return { counts };
}

function countsOf(before: History, after: History): Step["counts"] {
  const left = new Set(after.map(idOf));
  const hasExpired = currentOf(before[0]) !== undefined && !currentOf(after[0]);
  const removed = before.slice(hasExpired ? 1 : 0).filter((version) => !left.has(idOf(version)));
  return { expired: Number(hasExpired), versionsRemoved: removed.length };
}

export const abortOldUploads = withRules(async function* (work, folders, { after }) {
  const { core, signal } = work;
  if (!folders.some(({ lifecycle }) => lifecycle.some(({ abortUploadDays }) => abortUploadDays))) return;
  for await (const { name, value } of liveRecords(core.uploads, { prefix: UPLOADS, after, signal })) {
    const { key, createdMs, expiresMs, completed } = value;
    const nowMs = core.cluster.runtime.nowMs();
    const folder = folderOf(core.folders.known, key);
    const isDue =
      folder && rulesFor(folder, key).some((rule) => isOver(rule.abortUploadDays, createdMs, nowMs));
    const step = isDue && !completed && nowMs < expiresMs ? await abort(work, name, key) : {};
    yield { ...step, after: name };
  }
});

/** It ends the upload as its own expiry would, which takes no encryption key. */
async function abort(work: Work, name: string, key: string): Promise<Step> {
  const { core, signal, dryRun } = work;
  const expire = (upload: UploadRecord | null) =>
    upload && !upload.completed ? { ...upload, expiresMs: core.cluster.runtime.nowMs() } : undefined;
  try {
    const isAborted = dryRun || (await core.uploads.swap(name, expire, { signal })).isStored;
    return { counts: { uploadsAborted: Number(isAborted) } };
  } catch (error) {
    return kept(work, key, error);
  }
}
