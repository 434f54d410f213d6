/** The store that `anyk serve` keeps under ./.anyk when it is given no config. */
import { existsSync } from "node:fs";
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { AnykError } from "../../shared/errors.ts";
import { type Config, localConfig } from "../../shared/store/config.ts";

const FOLDER = ".anyk";
const USUAL_COUNT = 6;
/** Counting the folders would not do, since some may have been lost. */
const COUNT_FILE = join(FOLDER, "bucket-count");

/** `count` sizes a new store. One that exists keeps its size. */
export async function localStoreConfig(count: number | undefined): Promise<Config> {
  const existing = await existingCount();
  if (existing && count && existing !== count) {
    const advice = `leave out --buckets, or serve ${count} from another folder`;
    throw new AnykError("invalid-config", `the store in ${FOLDER} has ${existing} buckets; ${advice}`);
  }
  const size = existing ?? count ?? USUAL_COUNT;
  if (!existing && size !== USUAL_COUNT) {
    await mkdir(FOLDER, { recursive: true });
    await writeFile(COUNT_FILE, `${size}\n`, { flush: true });
  }
  const config = { ...localConfig(FOLDER, size), storeFiles: [resolve(FOLDER, "store")] };
  return size >= USUAL_COUNT ? config : { ...config, code: size > 3 ? `b:${size}` : `mirror:${size}` };
}

async function existingCount(): Promise<number | undefined> {
  if (existsSync(COUNT_FILE)) {
    const text = await readFile(COUNT_FILE, "utf8");
    if (/^[1-9]\d{0,2}\s*$/.test(text)) return Number(text);
    throw new AnykError("invalid-config", `${COUNT_FILE} must hold the number of buckets`);
  }
  const used = localConfig(FOLDER).buckets.some(({ name }) => existsSync(join(FOLDER, name)));
  return used ? USUAL_COUNT : undefined;
}
