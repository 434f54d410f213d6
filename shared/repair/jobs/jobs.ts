/** Work that outlives a request. A server does it itself, and a Lambda function hands it to another. */
export interface Jobs {
  /** Queues a repair, a deep one if a shard was seen to be `rotten`. It returns at once, and never throws. */
  repair(key: string, rotten?: boolean): void;
  /** Has a stored scrub taken up from its checkpoint. Resolves once that is arranged. */
  scrub(id: string): Promise<void>;
}
