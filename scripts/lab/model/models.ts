/** The systems that are checked: each is small, and is about one concern. */
import { deliverer, reader, reviser, scrubber, swapper, writer } from "./clients.ts";
import { EMPTY } from "./copies.ts";
import type { Process, System, Value, Voter } from "./program.ts";
import { OLD, readable } from "./quorums.ts";
import type { Keeps, Rule } from "./rules.ts";
import { changeVoters, sweeper, wipeAndRefill } from "./upkeep.ts";

export interface Model {
  readonly name: string;
  readonly voters: readonly Voter[];
  readonly initial: Value;
  processes(keeps: Keeps): Process[];
  /** Without any one of these, it must fail. */
  readonly needs: readonly Rule[];
}

export function systemOf({ voters, initial, processes }: Model, dropped?: Rule): System {
  const keeps: Keeps = (rule) => rule !== dropped;
  return { voters, initial, processes: processes(keeps), readable: (now) => readable(now, keeps) };
}

const BLANK: Voter = {
  copy: null,
  isYoung: false,
  state: "member",
  floor: 0,
  clock: 0,
  side: "both",
  layout: OLD,
  leasedLayout: OLD,
};
const holding = (version: string, value: Value): Voter => ({
  ...BLANK,
  copy: { ...EMPTY, plain: { version, value } },
});
const X = holding("1x", "x");
const TOMBSTONE = holding("1x", null);

const absent = { voters: [BLANK, BLANK, BLANK], initial: null };
const present = { voters: [X, X, X], initial: "x" };
/** The third voter missed the write. */
const missed = { voters: [X, X, BLANK], initial: "x" };
const deleted = { voters: [TOMBSTONE, TOMBSTONE, TOMBSTONE], initial: null };
const sides = (...names: Voter["side"][]) => ({
  voters: names.map((side) => ({ ...BLANK, side })),
  initial: null,
});

export const MODELS: readonly Model[] = [
  {
    name: "plain",
    ...missed,
    processes: (k) => [writer(k, "p", "p"), writer(k, "q", null), reader(k, "1r")],
    needs: ["write-above", "write-back"],
  },
  {
    name: "swap-creators",
    ...absent,
    processes: (k) => [swapper(k, "s", null, "s", [1, 2]), swapper(k, "t", null, "t", [1, 2])],
    needs: ["prepare", "winners", "choose-before-answer"],
  },
  {
    name: "swap-read",
    ...present,
    processes: (k) => [swapper(k, "s", "x", "s", [1]), swapper(k, "t", "x", "t", [2]), reader(k, "3r")],
    needs: ["finish-by-ballot"],
  },
  {
    name: "swap-write",
    ...present,
    processes: (k) => [
      swapper(k, "s", "x", "s", [1, 3]),
      swapper(k, "t", "x", "t", [2]),
      writer(k, "p", "p"),
    ],
    needs: ["keep-promises", "swap-follows-base"],
  },
  {
    name: "swap-write-read",
    ...present,
    processes: (k) => [swapper(k, "s", "x", "s", [1, 3]), writer(k, "p", "p"), reader(k, "2r")],
    needs: ["carry-winners"],
  },
  {
    name: "swap-then-write",
    ...absent,
    processes: (k) => [writer(k, "q", "q"), swapper(k, "s", "q", "s", [1]), writer(k, "p", "p")],
    needs: ["above-accepted"],
  },
  {
    name: "swap-revise",
    ...present,
    processes: (k) => [swapper(k, "s", "x", "s", [1]), swapper(k, "t", "s", null, [3]), reviser(k, "2r")],
    needs: ["revision-below-swap"],
  },
  {
    name: "swap-revise-rival",
    ...present,
    processes: (k) => [swapper(k, "s", "x", "s", [2]), swapper(k, "t", "x", "t", [1]), reviser(k, "3r")],
    needs: ["revise-settled"],
  },
  {
    name: "swap-deliver",
    ...present,
    processes: (k) => [swapper(k, "s", "x", "s", [1, 3]), swapper(k, "t", "x", "t", [2]), deliverer(k)],
    needs: [],
  },
  {
    name: "swap-scrub",
    ...present,
    processes: (k) => [swapper(k, "s", "x", "s", [1, 3]), swapper(k, "t", "x", null, [2]), scrubber(k, "4r")],
    needs: [],
  },
  {
    name: "wipe-plain",
    ...missed,
    processes: (k) => [writer(k, "p", "p"), reader(k, "1r"), wipeAndRefill(k, "2m")],
    needs: [
      "absence-needs-marker",
      "young-needs-marker",
      "confirm-before-ack",
      "refilling-has-no-vote",
      "refill-waits",
    ],
  },
  {
    name: "wipe-swap",
    ...absent,
    processes: (k) => [
      swapper(k, "s", null, "s", [1]),
      swapper(k, "t", null, "t", [2]),
      wipeAndRefill(k, "3m"),
    ],
    needs: ["young-needs-marker", "mend-promises"],
  },
  {
    name: "wipe-swap-read",
    ...present,
    processes: (k) => [
      swapper(k, "s", "x", "s", [1]),
      swapper(k, "t", "x", "t", [2]),
      reader(k, "3r"),
      wipeAndRefill(k, "4m"),
    ],
    needs: ["mend-by-ballot", "no-vote-no-accept"],
  },
  {
    name: "change-plain",
    ...sides("old", "both", "both", "new"),
    processes: (k) => [writer(k, "p", "p"), changeVoters(k, "1m")],
    needs: ["joint-quorum", "lease", "change-waits"],
  },
  {
    name: "change-create",
    ...sides("old", "both", "both", "new"),
    processes: (k) => [swapper(k, "s", null, "s", [1]), changeVoters(k, "2m")],
    needs: ["lease"],
  },
  {
    name: "change-swap",
    ...sides("old", "new"),
    processes: (k) => [
      swapper(k, "s", null, "s", [1]),
      swapper(k, "t", null, "t", [2]),
      changeVoters(k, "3m"),
    ],
    needs: ["mend-promises", "drop-waits"],
  },
  {
    name: "sweep-plain",
    ...missed,
    processes: (k) => [writer(k, "p", null), writer(k, "q", "q"), reader(k, "1r"), sweeper(k)],
    needs: ["all-identical", "grace", "conditional-delete"],
  },
  {
    name: "sweep-create",
    ...deleted,
    processes: (k) => [swapper(k, "s", null, "s", [2]), swapper(k, "t", null, "t", [3]), sweeper(k)],
    needs: ["create-at-floor", "empty-is-absent"],
  },
  {
    name: "sweep-create-write",
    ...deleted,
    processes: (k) => [swapper(k, "s", null, "s", [4]), writer(k, "p", "p"), sweeper(k)],
    needs: ["floor-is-old"],
  },
  {
    name: "sweep-slow",
    ...present,
    processes: (k) => [swapper(k, "s", "x", "s", [1]), swapper(k, "t", "x", null, [2]), sweeper(k)],
    needs: ["floor-is-promised"],
  },
  {
    name: "sweep-slow-write",
    voters: [X],
    initial: "x",
    processes: (k) => [
      swapper(k, "s", "x", "s", [1]),
      swapper(k, "t", "x", null, [2]),
      writer(k, "p", "p"),
      sweeper(k),
    ],
    needs: ["creation-keeps-floor"],
  },
  {
    name: "sweep-retry",
    ...present,
    processes: (k) => [swapper(k, "s", "x", null, [1, 3]), sweeper(k)],
    needs: ["swept-winners"],
  },
];
