/** Buckets in memory that treat names as MinIO and SeaweedFS do. test/servers/ has the real ones. */
import { posix } from "node:path";
import { BadRequest, type Bucket } from "../../shared/buckets/bucket.ts";
import { MemoryBucket } from "../../shared/buckets/memory.ts";

interface Habits {
  /** What the server makes of a name. It may throw. */
  resolve?(name: string): string;
  hides?(name: string, names: string[]): boolean;
}

export const HABITS = {
  faithful: {},
  minio: {
    resolve(name) {
      if (/\/\/|\/\.\.?\//.test(name)) throw new BadRequest("HTTP 400 XMinioInvalidObjectName");
      return name;
    },
    hides: (name, names) => names.some((other) => name.startsWith(`${other}/`)),
  },
  seaweedfs: {
    resolve: (name) => posix.normalize(name.replaceAll("\\", "/")),
    hides: (name, names) =>
      /(\/\.uploads|\.versions)\//.test(name) || names.some((other) => other.startsWith(`${name}/`)),
  },
} satisfies Record<string, Habits>;

/** Puts a server with these habits in front of a bucket in memory. */
export function onServer<Base extends MemoryBucket>(
  bucket: Base,
  { resolve = String, hides }: Habits,
): Base & Bucket {
  for (const method of ["get", "read", "size", "put", "delete"]) {
    const real = bucket[method].bind(bucket);
    bucket[method] = async (name, ...rest) => real(resolve(name), ...rest);
  }
  const list = bucket.list.bind(bucket);
  bucket.list = async (query, call) => {
    const names = [...bucket.objects.keys()];
    const all = await list({ ...query, limit: Number.POSITIVE_INFINITY }, call);
    const shown = all.entries.filter(({ name }) => !hides?.(name, names));
    return { entries: shown.slice(0, query.limit), more: shown.length > query.limit };
  };
  const server = {
    address: "memory",
    whyRefused: () => undefined,
    async enumerate(prefix, after, call) {
      const { entries, more } = await bucket.list({ prefix, after, limit: 10 }, call);
      const names = entries.map(({ name }) => name);
      return { names, token: more ? names.at(-1) : undefined, claimsOrder: true };
    },
  };
  return Object.assign(bucket, { server });
}

export const serverBucket = (habits: Habits = {}) => onServer(new MemoryBucket("a"), habits);
