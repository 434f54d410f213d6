import type { MemoryBudget, Room } from "../memory-budget.ts";

export interface Fetchable<Result> {
  /** What its result takes of the budget. */
  readonly bytes: number;
  fetch(): Promise<Result>;
}

interface Slot<Item, Result> {
  readonly item: Item;
  held?: { readonly room: Room; readonly result: Promise<Result> };
}

/**
 * Fetches items in order, a few ahead while the budget has room to spare. What has been fetched for a consumer that
 * stalls may be evicted, and is fetched again when its turn comes.
 */
export class ReadAhead<Item extends Fetchable<Result>, Result> {
  readonly #budget: MemoryBudget;
  readonly #items: Iterator<Item>;
  readonly #width: number;
  readonly #signal: AbortSignal | undefined;
  readonly #slots: Slot<Item, Result>[] = [];

  constructor(budget: MemoryBudget, items: Iterator<Item>, width: number, signal?: AbortSignal) {
    this.#budget = budget;
    this.#items = items;
    this.#width = width;
    this.#signal = signal;
    signal?.addEventListener("abort", this.close);
  }

  /** Frees the current item's room, and goes on to the next item, if there is one. */
  advance(): Item | undefined {
    this.#slots.shift()?.held?.room.free();
    while (this.#slots.length < this.#width) {
      const { done, value } = this.#items.next();
      if (done) break;
      this.#slots.push({ item: value });
    }
    return this.#slots[0]?.item;
  }

  /** The current item's result. */
  async result(): Promise<Result> {
    const [current, ...ahead] = this.#slots as [Slot<Item, Result>, ...Slot<Item, Result>[]];
    if (!current.held) {
      this.#dropAll();
      start(current, await this.#budget.take(current.item.bytes, this.#signal));
    }
    for (const slot of ahead.filter(({ held }) => !held)) {
      const room = this.#budget.takeSpare(slot.item.bytes);
      if (!room) break;
      start(slot, room);
    }
    return current.held?.result as Promise<Result>;
  }

  /** No more than this is left of the current item's result. */
  shrink(toBytes: number): void {
    this.#slots[0]?.held?.room.shrink(toBytes);
  }

  /** Until `busy`, all may be evicted, the furthest ahead first. `onEvicted` hears if the current item is. */
  idle(onEvicted: () => void): void {
    for (const slot of this.#slots.toReversed()) {
      slot.held?.room.idle(() => {
        slot.held = undefined;
        if (slot === this.#slots[0]) onEvicted();
      });
    }
  }

  busy(): void {
    for (const { held } of this.#slots) held?.room.busy();
  }

  readonly close = (): void => {
    this.#signal?.removeEventListener("abort", this.close);
    this.#dropAll();
  };

  #dropAll(): void {
    for (const slot of this.#slots) {
      slot.held?.room.free();
      slot.held = undefined;
    }
  }
}

function start<Result>(slot: Slot<Fetchable<Result>, Result>, room: Room): void {
  const result = slot.item.fetch();
  result.catch(() => {}); // It is thrown in its turn.
  slot.held = { room, result };
}
