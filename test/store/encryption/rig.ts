import { randomBytes } from "node:crypto";
import { gunzipSync } from "node:zlib";
import { keyOf, newKeyLine } from "../../../shared/store/encryption/key-file.ts";
import { rig } from "../rig.ts";
import "../../../shared/store/batch/read-batch.ts";

export const newKey = () => keyOf(newKeyLine());

/** Bytes in which any 32 in a row hold the word that `leaks` looks for. */
export function secretBytes(size) {
  const bytes = randomBytes(size);
  for (let at = 0; at + 16 <= size; at += 16) bytes.write("swordfish", at);
  return bytes;
}

export const ATTRIBUTES = {
  headers: { "content-type": "text/swordfish" },
  metadata: { swordfish: "swordfish" },
};

/** The names, in any bucket, of what holds the word or one of the texts: raw, or in base64. */
export function leaks(buckets, ...texts) {
  const word = "swordfish";
  const encoded = [0, 1, 2].map((skip) => btoa(word.slice(skip, skip + 6)));
  const needles = [word, ...encoded, ...texts];
  return buckets.flatMap((bucket) =>
    [...bucket.objects.keys()].filter((name) =>
      needles.some((needle) => contentsOf(bucket, name).includes(needle)),
    ),
  );
}

/** A catalog page is compressed, which would hide a leak. */
function contentsOf(bucket, name) {
  const bytes = bytesIn(bucket, name);
  return name.startsWith("i/p/") ? gunzipSync(bytes.subarray(bytes.indexOf("1f8b08", 0, "hex"))) : bytes;
}

export const bytesIn = (bucket, name) => Buffer.from(bucket.objects.get(name).bytes);

/** A store that was founded with `key`. `reopen` gives another process on it, with other keys. */
export async function encryptedRig(options = {}) {
  const key = newKey();
  const made = await rig({ keys: [key], ...options });
  return { ...made, key, reopen: (...keys) => made.run(made.open({ keys })) };
}

export async function putParts({ run }, { uploads }, key, parts) {
  const { id } = await run(uploads.create(key, ATTRIBUTES));
  for (const [i, part] of parts.entries()) await run(uploads.putPart(id, i + 1, part));
  return id;
}
