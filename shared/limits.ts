/** What a store refuses to go past. docs/api.md states them. */
export const LIMITS = {
  keyBytes: 1000,
  /** The names and values of an object's content headers and metadata, together. */
  metadataBytes: 8 * 1024,
  tags: 50,
  parts: 10_000,
  /** Of one part. */
  pieces: 1024,
  /** Of one key, which all stand in its record. */
  versions: 10_000,
  lifecycleRules: 1000,
  scopedKeys: 1000,
  /** What one request copies, in less time than API Gateway waits. */
  copyStepBytes: 128 * 1024 * 1024,
  /** What a scrub checks of a large object between two checkpoints. */
  portionStripes: 1024,
  /** The pieces of its manifest that a scrub's record names, and the lists of further pieces: so many of each. */
  manifestNames: 256,
  listEntries: 1000,
  jsonBytes: 1024 * 1024,
  /** A request's path, query and headers, together. */
  headerBytes: 64 * 1024,
  /** The largest response that gets a Content-Digest, for which it is held in memory. */
  digestBytes: 4 * 1024 * 1024,
  batchReads: 256,
  /** The lengths of a batch's reads, together. */
  batchBytes: 4 * 1024 * 1024,
  /** The cells that a batch's reads lie in, together. */
  batchCells: 4096,
  /** A batch then answers with what it has, before API Gateway would give up on it. */
  batchMs: 25_000,
  linkSeconds: 7 * 86_400,
  /** The largest body that Lambda's 200 MB of streamed response hold. */
  lambdaStreamBytes: 190 * 1024 * 1024,
  concurrentRequests: 256,
  /** How long a server waits for a client that neither sends nor takes bytes. */
  idleMs: 60_000,
} as const;
