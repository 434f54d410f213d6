/** Deleting, which always asks first. */
import { messageOf } from "../../../../shared/errors.ts";
import type { ListedObject } from "../../../../shared/http/schemas/schemas.ts";
import { listMany } from "../api/list.ts";
import { keyPath, request } from "../api/request.ts";
import { bytes, counted } from "../format.ts";
import { ask } from "../parts/question.tsx";
import { writes } from "./transfers.ts";

const PARALLEL = 4;
const MAX_OBJECTS = 100_000;
const MAX_NAMED = 3;

export interface Selection {
  readonly prefixes: readonly string[];
  readonly objects: readonly ListedObject[];
}

/** Resolves to whether the object was deleted. */
export async function remove(key: string): Promise<boolean> {
  const path = keyPath("/objects", key);
  if (
    !(await confirm(
      "Delete this object?",
      key,
      "It cannot be brought back, unless its folder keeps versions.",
    ))
  )
    return false;
  await request("DELETE", path);
  writes.value++;
  return true;
}

/** Deletes only what the question counted, and not what arrives in a folder meanwhile. Stops at a failure. */
export async function removeAll(selection: Selection, onProgress: (text: string) => void): Promise<boolean> {
  onProgress("Counting…");
  const objects = await objectsIn(selection);
  const names = [...selection.prefixes, ...selection.objects.map(({ key }) => key)];
  const more = names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : "";
  const size = bytes(objects.reduce((sum, object) => sum + object.size, 0));
  const title = `Delete ${counted(objects.length, "object")}?`;
  const subject = names.slice(0, MAX_NAMED).join(", ") + more;
  if (
    !(await confirm(
      title,
      subject,
      `That is ${size}, which cannot be brought back unless its folder keeps versions.`,
    ))
  )
    return false;

  const paths = objects.map(({ key }) => keyPath("/objects", key));
  let deleted = 0;
  let failure: unknown;
  const progress = () => `${deleted.toLocaleString("en")} of ${counted(objects.length, "object")} deleted`;
  async function work(): Promise<void> {
    for (let path = paths.pop(); path && !failure; path = paths.pop()) {
      await request("DELETE", path).then(
        () => deleted++,
        (error: unknown) => (failure ??= error),
      );
      onProgress(progress());
    }
  }
  await Promise.all(Array.from({ length: PARALLEL }, work));
  writes.value++;
  if (failure) throw new Error(`${progress()}, and then: ${messageOf(failure)}`);
  return true;
}

async function objectsIn({ prefixes, objects }: Selection): Promise<readonly ListedObject[]> {
  let all = objects;
  for (const prefix of prefixes) {
    const inside = await listMany({ prefix }, MAX_OBJECTS - all.length);
    if (inside.next !== undefined) {
      throw new Error(`nothing was deleted: for over ${counted(MAX_OBJECTS, "object")}, use anyk rm -r`);
    }
    all = all.concat(inside.objects);
  }
  return all;
}

async function confirm(title: string, subject: string, consequence: string): Promise<boolean> {
  return (await ask({ title, subject, consequence, safe: ["Keep"], harmful: ["Delete"] })) === "Delete";
}
