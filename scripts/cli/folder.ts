/** A folder in the store is the keys that start with its name and a slash. */
import type { ListedObject, ListOptions } from "../../shared/client/client.ts";
import { collect } from "../../shared/concurrency.ts";
import { AnykError } from "../../shared/errors.ts";
import { adviceIfOdd } from "./key-advice.ts";
import type { Session } from "./session.ts";

/** The slash keeps `photos` from taking in `photos-old`. */
export function folderPrefix(name: string): string {
  return name === "" || name.endsWith("/") ? name : `${name}/`;
}

export async function* objectsUnder(
  { client, signal }: Session,
  prefix: string,
  options: Pick<ListOptions, "metadata"> = {},
): AsyncGenerator<ListedObject> {
  for await (const page of client.pages({ ...options, prefix, signal })) yield* page.objects;
}

export const noSuchFolder = (prefix: string) =>
  new AnykError("no-such-key", `no key starts with ${JSON.stringify(prefix)}${adviceIfOdd(prefix)}`);

/** As `objectsUnder`, for a folder that must exist. */
export async function listFolder(session: Session, prefix: string): Promise<ListedObject[]> {
  const objects = await collect(objectsUnder(session, prefix));
  if (objects.length === 0) throw noSuchFolder(prefix);
  return objects;
}

/** How S3's tools mark a folder. */
export const isFolderMark = ({ key, size }: { key: string; size: number }) => size === 0 && key.endsWith("/");

export const lastSegment = (key: string) => key.slice(key.lastIndexOf("/") + 1);

/** Throws the error of a command on one key, with the advice if that key turns out to be a folder's name. */
export async function adviseIfFolder(
  session: Session,
  key: string,
  advice: string,
  error: unknown,
): Promise<never> {
  if (!(error instanceof AnykError) || error.code !== "no-such-key") throw error;
  const query = { prefix: folderPrefix(key), limit: 1, signal: session.signal };
  const page = await session.client.list(query).catch(() => undefined);
  const more = page?.objects.length ? `, but a folder; ${advice}` : adviceIfOdd(key);
  throw more ? new AnykError(error.code, error.message + more) : error;
}
