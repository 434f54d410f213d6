/** What a config asks of a bucket. It takes effect when a store is founded, and by `anyk layout --apply`. */
export interface Role {
  /** Whether it holds records. @default chosen so that the records survive what the shards do */
  readonly votes?: boolean;
  /** Whether to move everything off it. @default false */
  readonly retire?: boolean;
  /** Its share of the shards. @default 1 */
  readonly weight?: number;
}

/** By the bucket's name. */
export type Roles = Readonly<Record<string, Role>>;

export const rolesOf = (buckets: readonly (Role & { readonly name: string })[]): Roles =>
  Object.fromEntries(buckets.map(({ name, votes, retire, weight }) => [name, { votes, retire, weight }]));
