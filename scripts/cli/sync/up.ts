/** Makes a prefix like a folder. */
import { AnykError } from "../../../shared/errors.ts";
import { isFolderMark } from "../folder.ts";
import { removeObject } from "../transfer/remove.ts";
import type { Task, Transfer } from "../transfer/transfer.ts";
import { uploadTask } from "../transfer/upload.ts";
import { hasTheSameBytes, looksTheSame } from "./compare.ts";
import { mayDelete, readFolder, readPrefix, type SyncJob, skippedAt } from "./sides.ts";

const NOT_EXECUTABLE = 0o644;

export async function syncUp(transfer: Transfer, job: SyncJob): Promise<void> {
  const { session } = transfer;
  const [tree, { objects }] = await Promise.all([readFolder(session, job), readPrefix(session, job)]);
  transfer.noteOmissions(tree);

  const tasks = tree.files.flatMap((file): Task | [] => {
    const object = objects.get(file.name);
    const upload = uploadTask(transfer, file, job.prefix + file.name, {
      keepsAttributes: true,
      code: job.code,
    });
    if (!object || !looksTheSame(file, object, NOT_EXECUTABLE)) return upload;
    const verify: Task["run"] = async (advance) => {
      if (await hasTheSameBytes(file, object, session.signal)) transfer.unchanged++;
      else await upload.run(advance);
    };
    if (job.checksum) return { ...upload, run: verify };
    transfer.unchanged++;
    return [];
  });

  const files = new Set(tree.files.map(({ name }) => name));
  const folders = new Set(["", ...tree.folders.map(({ name }) => `${name}/`)]);
  const skipped = skippedAt(tree);
  const extra = [...objects]
    .filter(([name, object]) => !(isFolderMark(object) ? folders : files).has(name) && !skipped(name))
    .map(([, object]) => object);
  if (job.delete && extra.length > 0 && files.size === 0 && transfer.failed === 0) {
    const advice = "If that is meant, delete the objects with anyk rm -r";
    throw new AnykError(
      "invalid-request",
      `${job.folder} holds no files to sync, like a disk that is not mounted, so nothing was deleted. ${advice}`,
    );
  }

  await transfer.run(tasks);
  if (!mayDelete(transfer, job, extra.length)) return;
  await transfer.run(
    extra.map(({ key, size }) => ({ key, size: 0, run: () => removeObject(transfer, key, size) })),
  );
}
