import { expect, it } from "vitest";
import { decide } from "../../../shared/repair/sweep/decide.ts";
import { DEFAULT_TIMING } from "../../../shared/store/timing.ts";

// The margin is 200, so the write, which expires at 1000, can commit until 1200.
const timing = { ...DEFAULT_TIMING, graceMs: 500, maxWriteMs: 100, recordDeadlineMs: 10 };
const write = (1000).toString(16).padStart(28, "0");
const unused = { versions: ["v1"], unanimous: true, needsWrite: false };
const evidence = '[["v1"]]';
const note = { evidence, finalMs: 1200, sinceMs: 1500 };
const facts = { write, owner: { key: "k" }, records: [unused], beforeMs: 2000, nowMs: 2000, note };
const part = { key: "k", upload: "u", part: 1 };

const [KEEP, WAIT, DELETE] = ["keep", "wait", "delete"].map((action) => ({ action }));
const begin = (finalMs) => ({ action: "wait", note: { evidence, finalMs, sinceMs: 2000 } });

it.each([
  ["unneeded for the whole grace", {}, DELETE],
  ["a record needs it", { records: [{ ...unused, needsWrite: true }] }, KEEP],
  ["one record of several needs it", { records: [unused, { ...unused, needsWrite: true }] }, KEEP],
  ["no note yet", { note: undefined }, begin(1200)],
  ["the grace has a millisecond left", { note: { ...note, sinceMs: 1501 } }, WAIT],
  ["it could still commit when the reads began", { beforeMs: 1200 }, WAIT],
  ["it had just expired when the reads began", { beforeMs: 1201 }, DELETE],
  ["the copies of a record differ", { records: [{ ...unused, unanimous: false }] }, WAIT],
  ["only one record of several is unanimous", { records: [unused, { ...unused, unanimous: false }] }, WAIT],
  [
    "the record changed since a note from before expiry",
    { note: { ...note, evidence: "old", sinceMs: 1200 } },
    begin(1200),
  ],
  ["the record changed since a note from after expiry", { note: { ...note, evidence: "old" } }, DELETE],
  ["an expired part may yet be joined", { owner: part, note: undefined }, begin(2300)],
  ["an unexpired part has no final time", { owner: part, note: undefined, beforeMs: 1200 }, begin(undefined)],
  [
    "a part's final time survives a new note",
    { owner: part, note: { evidence: "old", finalMs: 1600, sinceMs: 1300 } },
    begin(1600),
  ],
])("decides on a write's shards: %s", (_, change, decision) => {
  expect(decide({ ...facts, ...change }, timing)).toEqual(decision);
});
