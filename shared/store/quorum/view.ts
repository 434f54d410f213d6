import type { Layout } from "../format/layout.ts";
import { type Counters, highestCounters, type Marker } from "../format/marker.ts";

/** What this process knows of its store as a whole: the latest of all that it has read in markers. */
export class View {
  /** The store's id. */
  readonly store: string;
  layout: Layout;
  counters: Counters;

  constructor({ store, layout, counters }: Pick<Marker, "store" | "layout" | "counters">) {
    this.store = store;
    this.layout = layout;
    this.counters = counters;
  }

  learn({ layout, counters }: Pick<Marker, "layout" | "counters">): void {
    if (layout.number > this.layout.number) this.layout = layout;
    this.counters = highestCounters(this.counters, counters);
  }
}
