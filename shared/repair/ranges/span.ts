import type { Within } from "../../store/format/scrub.ts";
import type { Listed } from "../../store/quorum/merge-pages.ts";
import { walk } from "../../store/quorum/scan.ts";
import type { Scope } from "../../store/quorum/scope.ts";
import { compareUtf8 } from "../../utf8-order.ts";

/** The names that one run of a pass goes through. Its end can be brought forward while the pass runs. */
export class Span {
  readonly after: string | undefined;
  until: string | undefined;
  readonly within: Within | undefined;
  /** The last name that the pass has taken. It may not be done with it yet. */
  reached: string | undefined;
  /** How many it has taken. */
  count = 0;

  constructor(after?: string, until?: string, within?: Within) {
    this.after = after;
    this.until = until;
    this.within = within;
  }

  /** Whether the name, which follows all those before, is the pass's to deal with. */
  take(name: string): boolean {
    if (this.until !== undefined && compareUtf8(name, this.until) > 0) return false;
    this.reached = name;
    this.count++;
    return true;
  }

  /** False if no name with the prefix lies in the span. */
  mayHold(prefix: string): boolean {
    const { after = "", until } = this;
    const isPassed = !after.startsWith(prefix) && compareUtf8(prefix, after) < 0;
    return !isPassed && (until === undefined || compareUtf8(prefix, until) <= 0);
  }

  /** Ends the span at `cut`, unless the pass is beyond that already. */
  shorten(cut: string): boolean {
    if (this.reached !== undefined && compareUtf8(this.reached, cut) > 0) return false;
    this.until = cut;
    return true;
  }

  async *walk(scope: Scope, prefix: string, quorum: "majority" | "all"): AsyncGenerator<Listed> {
    const after = compareUtf8(this.after ?? "", prefix) < 0 ? undefined : this.after;
    for await (const listed of walk(scope, { prefix, after, quorum })) {
      if (!this.take(listed.name)) return;
      yield listed;
    }
  }
}
