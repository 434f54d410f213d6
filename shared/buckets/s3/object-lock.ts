import { createHash } from "node:crypto";
import { statusOf } from "./failures.ts";

/** A bucket with Object Lock takes no PUT without a checksum. Others are spared the hashing, until one asks. */
export class ObjectLock {
  #needsMd5 = false;

  async put<Answer>(body: Uint8Array, send: (md5?: string) => Promise<Answer>): Promise<Answer> {
    if (this.#needsMd5) return send(createHash("md5").update(body).digest("base64"));
    return send().catch((error) => {
      if (statusOf(error) !== 400 || !/Content-MD5/i.test(error.message)) throw error;
      this.#needsMd5 = true;
      return this.put(body, send);
    });
  }
}
