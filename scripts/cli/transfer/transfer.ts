/** Work on many files: a few at once, under one bar, with a summary at the end. */
import { PART_BYTES } from "../../../shared/client/parts.ts";
import { FAILED } from "../exit.ts";
import type { Tree } from "../files/walk.ts";
import { forEach, type Session } from "../session.ts";
import { counted, formatBytes, warn } from "../terminal.ts";

/** A small file waits on round trips. A large one travels as parallel parts itself, each held in memory. */
export const PARALLEL_SMALL = 16;
const PARALLEL_LARGE = 4;
const MAX_WARNINGS_OF_A_KIND = 5;

/** What can be done, and its word once it is. */
const DONE = {
  store: "stored",
  save: "saved",
  copy: "copied",
  move: "moved",
  update: "updated",
  delete: "deleted",
} as const;
export type Verb = keyof typeof DONE;

export interface Task {
  /** What an error calls it. */
  readonly key: string;
  readonly size: number;
  /** `advance` hears how many more of its bytes are done. */
  run(advance: (bytes: number) => void): Promise<void>;
}

interface Style {
  /** Whether a summary stands for the lines of the single files. */
  readonly isMany: boolean;
  readonly dryRun?: boolean;
}

export class Transfer {
  readonly session: Session;
  readonly dryRun: boolean;
  readonly #isMany: boolean;
  readonly #done = new Map<Verb, { count: number; bytes: number }>();
  readonly #warnings = new Map<string, number>();
  unchanged = 0;
  failed = 0;

  constructor(session: Session, { isMany, dryRun = false }: Style) {
    this.session = session;
    this.dryRun = dryRun;
    this.#isMany = isMany;
  }

  /** Of many tasks, one that fails is reported and counted, and the others go on. */
  async run(tasks: readonly Task[]): Promise<void> {
    const { session } = this;
    session.progress.total += tasks.reduce((sum, { size }) => sum + size, 0);
    const runOne = (task: Task) => this.#runOne(task);
    if (!this.#isMany) return void (await Promise.all(tasks.map(runOne)));
    const isLarge = ({ size }: Task) => size > PART_BYTES;
    await forEach(
      session,
      tasks.filter((task) => !isLarge(task)),
      runOne,
      PARALLEL_SMALL,
    );
    await forEach(session, tasks.filter(isLarge), runOne, PARALLEL_LARGE);
  }

  async #runOne(task: Task): Promise<void> {
    const { progress, signal } = this.session;
    signal.throwIfAborted();
    let leftBytes = task.size;
    const advance = (bytes: number) => {
      leftBytes -= bytes;
      progress.advance(bytes);
    };
    await this.counting(() => task.run(advance)).finally(() => {
      // What failed or needed no transfer must not keep the bar from its end.
      if (task.size > 0) progress.total -= leftBytes;
    });
  }

  /** Counts it in the summary if `work` fails. */
  counting(work: () => Promise<void>): Promise<void> {
    return work().catch((error: unknown) => {
      this.failed++;
      throw error;
    });
  }

  /** Counts one thing as done. `value` is what --json prints, and `what` follows the verb in a line of text. */
  did(verb: Verb, bytes: number, value: object, what: string): void {
    const sum = this.#done.get(verb) ?? { count: 0, bytes: 0 };
    this.#done.set(verb, { count: sum.count + 1, bytes: sum.bytes + bytes });
    const { report, detail, tell } = this.session;
    if (this.dryRun) report({ ...value, action: verb, dryRun: true }, `would ${verb} ${what}`);
    else (this.#isMany ? detail : tell)({ ...value, action: verb }, `${DONE[verb]} ${what}`);
  }

  /** The first few of each kind are printed, and the summary counts them all. */
  warn(kind: string, message: string): void {
    const count = (this.#warnings.get(kind) ?? 0) + 1;
    this.#warnings.set(kind, count);
    if (count <= MAX_WARNINGS_OF_A_KIND || this.session.verbose) warn(message);
  }

  /** The other files go on, and the exit code says that the copy is not whole. */
  noteOmissions({ skipped, unreadable }: Tree): void {
    for (const { path, reason } of skipped) this.warn("skipped", `skipped ${path}, which is ${reason}`);
    for (const { path, reason } of unreadable) {
      warn(`${path} could not be read: ${reason}`);
      this.failed++;
      process.exitCode = FAILED;
    }
  }

  summarise(): void {
    if (!this.#isMany) return;
    const done = [...this.#done].map(([verb, { count, bytes }]) => {
      const size = bytes > 0 ? ` (${formatBytes(bytes)})` : "";
      return `${this.dryRun ? `would ${verb}` : DONE[verb]} ${counted(count, "file")}${size}`;
    });
    const others = Object.entries({
      unchanged: this.unchanged,
      ...Object.fromEntries(this.#warnings),
      failed: this.failed,
    }).flatMap(([kind, count]) => (count > 0 ? `${count.toLocaleString("en")} ${kind}` : []));
    this.session.summarise([...done, ...others].join(", ") || "nothing to do");
  }
}

export async function withTransfer(
  session: Session,
  style: Style,
  work: (transfer: Transfer) => Promise<void>,
) {
  const transfer = new Transfer(session, style);
  await work(transfer);
  transfer.summarise();
}
