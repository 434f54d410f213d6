import type { Acquirer } from "../acquisition/acquirer.ts";
import type { Code } from "../coding/code.ts";
import type { CodeChooser } from "./auto/chooser.ts";
import type { Clock } from "./clock.ts";
import type { StripeCache } from "./content/stripe-cache.ts";
import type { Keyring } from "./encryption/keyring.ts";
import type { ObjectRecord, PartRecord, UploadRecord } from "./format/record.ts";
import type { Cluster } from "./quorum/cluster.ts";
import type { Register } from "./quorum/register.ts";
import type { Permit } from "./scope.ts";
import type { StripeRead } from "./types.ts";
import type { Folders } from "./versions/folders.ts";

/** What an open store's operations work with, repair included. It is no part of the public interface. */
export interface Core {
  readonly cluster: Cluster;
  /** What `cluster.runtime` takes its time from. */
  readonly clock: Clock;
  readonly acquirer: Acquirer;
  readonly cache?: StripeCache;
  readonly keyring: Keyring;
  /** What the caller may do. Every read, listing and commit asks it. */
  readonly permit: Permit;
  /** The code of a write that names none; for `auto`, the base code, which no choice is weaker than. */
  readonly code: Code;
  readonly codes: CodeChooser;
  readonly objects: Register<ObjectRecord>;
  readonly uploads: Register<UploadRecord>;
  readonly parts: Register<PartRecord>;
  /** The records under `c/`, which concern the store as a whole. They are changed by swaps. */
  readonly settings: Register<unknown>;
  readonly folders: Folders;
  readonly readListeners: Set<(read: StripeRead) => void>;
  /** Hears of a key that a repair would improve, `rotten` if a checksum failed. It returns at once, and never throws. */
  onDamage(key: string, rotten?: boolean): void;
}
