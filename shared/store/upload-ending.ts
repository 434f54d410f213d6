/**
 * Keeps the completion of an upload and its abort apart. A completion first claims the upload by a swap, and an
 * abort is a swap that refuses a claimed one. Format 1 has no swaps, so there the two can both succeed.
 */
import { hash, randomUUID } from "node:crypto";
import { AnykError } from "../errors.ts";
import { commitObject } from "./commit.ts";
import { isRefusal } from "./conditions.ts";
import type { Core } from "./core.ts";
import { uploadName } from "./format/names.ts";
import type { Claim, ObjectRecord, UploadRecord } from "./format/record.ts";
import { nextRevision } from "./format/version.ts";
import type { Cancellable, ObjectInfo } from "./types.ts";

/** In deadlines for records: how long a claim's holder may begin to commit, and how long the last commit may take. */
const COMMIT_DEADLINES = 6;
const LAST_COMMIT_DEADLINES = 3;

export function requireOpen(id: string, upload: UploadRecord | null): UploadRecord {
  if (!upload) throw new AnykError("no-such-upload", `there is no upload ${JSON.stringify(id.slice(0, 64))}`);
  if (upload.completed) throw new AnykError("no-such-upload", `the upload ${id} is already complete`);
  return upload;
}

function isHeld({ cluster: { runtime, timing } }: Core, claim: Claim | undefined): claim is Claim {
  return (
    claim !== undefined && runtime.nowMs() < claim.untilMs + LAST_COMMIT_DEADLINES * timing.recordDeadlineMs
  );
}

/** Claims the upload for the parts with this joined ETag. Resolves to it as it then is, which may be complete. */
export async function claimUpload(core: Core, id: string, etag: string, { signal }: Cancellable) {
  const { runtime, timing } = core.cluster;
  if (core.cluster.format === 1) {
    const upload = (await core.uploads.read(uploadName(id), { signal }))?.value ?? null;
    return upload ?? requireOpen(id, upload);
  }
  const name = uploadName(id);
  const holder = runtime.uniqueId();
  function claim(current: UploadRecord | null): UploadRecord | undefined {
    if (current?.completed) return undefined;
    const upload = requireOpen(id, current);
    const earlier = upload.claim;
    if (isHeld(core, earlier) && earlier.etag !== etag) {
      throw new AnykError("invalid-part", "the upload is being completed with other parts");
    }
    const untilMs = runtime.nowMs() + COMMIT_DEADLINES * timing.recordDeadlineMs;
    const firstMs = earlier?.firstMs ?? runtime.nowMs();
    return {
      ...upload,
      claim: {
        etag,
        salt: earlier?.salt ?? randomUUID(),
        firstMs,
        untilMs,
        soleHolder: earlier ? undefined : holder,
      },
    };
  }
  const { value } = await core.uploads.swap(name, core.keyring.through(name, claim), { signal });
  return core.keyring.decrypt(name, value ?? requireOpen(id, value));
}

/** Commits the object of a claimed upload, at most once however often the completion is sent. */
export async function commitClaimed(
  core: Core,
  { id, claim }: { readonly id: string; readonly claim: Claim | undefined },
  key: string,
  record: ObjectRecord,
  terms: Parameters<typeof commitObject>[3],
): Promise<ObjectInfo> {
  if (!claim) return commitObject(core, key, record, terms);
  const { soleHolder, firstMs, untilMs, etag, salt } = claim;
  try {
    return await commitObject(core, key, record, {
      ...terms,
      expiresMs: Math.min(terms.expiresMs, untilMs),
      onlyOnce: true,
      requestId: hash("sha256", `${salt} ${etag}`),
      retriedAfterMs: soleHolder ? undefined : core.cluster.runtime.nowMs() - firstMs,
    });
  } catch (error) {
    // So that an abort need not wait. If a second request holds the claim too, that one may still commit.
    const release = (upload: UploadRecord | null): UploadRecord | undefined =>
      upload && soleHolder && upload.claim?.soleHolder === soleHolder
        ? { ...upload, claim: undefined }
        : undefined;
    if (isRefusal(error))
      await core.uploads.swap(uploadName(id), core.keyring.through(uploadName(id), release)).catch(() => {});
    throw error;
  }
}

export async function abortUpload(core: Core, id: string, { signal }: Cancellable): Promise<void> {
  const { uploads, cluster } = core;
  function abort(upload: UploadRecord | null): null | undefined {
    if (!upload) return undefined;
    if (!isHeld(core, requireOpen(id, upload).claim)) return null;
    throw new AnykError(
      "busy",
      `the upload ${id} is being completed; if that has failed, abort it in two minutes`,
    );
  }
  if (cluster.format === 2)
    return void (await uploads.swap(uploadName(id), core.keyring.through(uploadName(id), abort), { signal }));
  await uploads.update(
    uploadName(id),
    (latest) => {
      if (!latest || abort(latest.value) === undefined) return undefined;
      // A mere revision, so that a completion that races it, and has stored the object, has the last word.
      return { version: nextRevision(cluster.runtime, latest.version), value: null };
    },
    { signal },
  );
}
