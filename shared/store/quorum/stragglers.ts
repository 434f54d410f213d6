/** The writes that a quorum has, and that are still on their way to the other voters. */
export class Stragglers {
  /**
   * Whether a write waits for them before it is acknowledged. Their copies add nothing to its promises, and distant
   * ones add much to its time. But a Lambda function freezes once it has answered, and folders are all near.
   */
  areAwaited = true;
  readonly #underWay = new Set<Promise<void>>();

  /** Resolves when the write may be acknowledged. `finishing` must not reject. */
  async add(finishing: Promise<void>): Promise<void> {
    const tracked: Promise<void> = finishing.finally(() => this.#underWay.delete(tracked));
    this.#underWay.add(tracked);
    if (this.areAwaited) await tracked;
  }

  /** Calls back once those under way have ended; at once if there are none. */
  afterAll(callback: () => void): void {
    if (this.#underWay.size === 0) callback();
    else void Promise.all(this.#underWay).then(callback);
  }
}
