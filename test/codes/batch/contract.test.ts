import { describe, expect, it } from "vitest";
import { boundsOf } from "../../../shared/codes/batch/bounds.ts";
import { batchFamilies } from "../../../shared/codes/batch/families.ts";
import { fewestColumns } from "../../../shared/codes/batch/guarantee.ts";
import { loadCode } from "../../../shared/codes/catalog.ts";
import { columnOf } from "../../../shared/coding/code.ts";
import { codeContract } from "../contract.ts";
import { checkerOf, sampledRequests, unserved } from "./requests.ts";

const GOLDEN = {
  "simplex:3": "0f8e5383f8928e13",
  "simplex:2": "df8395f5c2ccc7c6",
  "simplex:4": "332c9a71ad94f5d0",
  "simplex:5": "27e5860a2c8c5eaa",
  "simplex-concat:4": "f962f03dff7791c3",
  "simplex-concat:5": "01d3740e749e61bc",
  "linear:7": "77206705d4136642",
  "linear:13": "1576dee5a4fcdc25",
  "top-down:13": "f74cd22a2d3e8a1a",
  "top-down:4": "0e780d2bb30af227",
  "top-down:16": "b8f388d53d4d43ba",
  "top-down:25": "d76333133907bc77",
  "batch-t2:4,2": "2aab96da351531ea",
  "batch-t2:7,3": "19da7807f836b339",
  "batch-t2:5,5": "fef6d5c616557023",
  "batch-r2:5,3": "5d191b9c232dab21",
  "batch-r2:5,4": "6b714823dcec17b4",
  "batch-r2:3,3": "6e46a7ebf5b41f42",
  "batch-r2:2,4": "62bfcacf460c2bb7",
  "batch-r2:6,4": "ab6116f32adab0c5",
  "batch-grid:8,4,3": "c893f9cf7ce7061b",
  "batch-grid:9,3,4": "d3a54f6abd63c05f",
  "batch-grid:12,3,4": "597131fc09ec3ff1",
  "batch-grid:24,4,4": "d2c4eaf60686707e",
  "batch-t3:11,3": "4828458f64eee4ed",
  "batch-t3:4,3": "ce86bd645e64a4ff",
  "batch-t3:14,4": "86a0091b15e33483",
  "pir:12,3,5": "4884ef5524343ef7",
  "pir:6,2,5": "fa7dd8a787e91486",
  "pir:7,2,6": "146b5dd46ba0849d",
  "pir:16,4,6": "4f48ead41586be0f",
  "pir:27,3,10": "0a7690b6fc09e9ff",
  "consecutive-copy:4": "36df82aca4fe252d",
  "consecutive-copy:2": "c5ef7111ffd0294a",
  "consecutive-copy:7": "0c1d920bf965f293",
  "consecutive-matching:6,3": "f071863c159d617f",
  "consecutive-matching:2,3": "5271e276ab8c3608",
  "consecutive-matching:4,4": "86c00135bd61da63",
  "consecutive-matching:12,4": "ef73e43f8fd5612f",
  "consecutive-xor:6": "8efe854321338fc6",
  "consecutive-xor:8": "4dd6c3bee87ac2c5",
  "consecutive-xor:12": "9374cb1864a1c3a6",
  "consecutive-pair:4": "d79244be3f03415c",
  "consecutive-pair:2": "b96cbe61405f3be8",
  "consecutive-pair:7": "34926dfe814135ab",
  "consecutive-binary:7": "4d9da5f0733bcd0c",
  "consecutive-binary:3": "4aeed65f404bdd19",
  "consecutive-binary:15": "b94fa8f4f1b2c283",
  "consecutive-blocks:9,3": "fc68b8c1ea5b3633",
  "consecutive-blocks:3,3": "a82adc67e451b223",
  "consecutive-blocks:5,4": "2130b2cafba103af",
  "consecutive-blocks:20,4": "0c2b08959275535a",
  "consecutive-triple:6": "8ddf0350a94de87d",
  "consecutive-triple:3": "f64278a9632b7b7d",
  "consecutive-triple:9": "261ad6e85116234b",
  "majority:3,2": "1f51d7919f97d0ea",
  "majority:6,3": "bf598d1513492fd8",
  "majority:11,4": "0992907e93c9dae5",
  "majority:16,6": "6f2e3a19c66e34f7",
};

for (const family of Object.keys(batchFamilies)) await codeContract(family, GOLDEN);

describe.each(Object.keys(GOLDEN))("%s as a batch code", async (name) => {
  const code = await loadCode(name);

  it("lists recovery sets that decode, the cell itself first", () => {
    const decodes = checkerOf(code);
    for (const cell of [code.data[0], code.data[code.data.length >> 1], code.data.at(-1)]) {
      const sets = code.batch.recoverySets(cell);
      expect(sets[0]).toEqual([cell]);
      expect(sets.length).toBeGreaterThan(1);
      expect(sets.filter((set) => !decodes(set, cell))).toEqual([]);
      expect(sets.filter((set) => new Set(set.map((c) => columnOf(code, c))).size < set.length)).toEqual([]);
    }
  });

  it("serves a seeded sample of its requests, and is no shorter than the bound", () => {
    expect(unserved(code, sampledRequests(code, 10))).toEqual([]);
    expect(code.columns).toBeGreaterThanOrEqual(fewestColumns(code) ?? 1.5 * code.batch.guarantee.reads);
    const broken = ({ actual, atLeast = 0, atMost = Infinity }) => !(actual >= atLeast && actual <= atMost);
    expect(boundsOf(code).filter(broken)).toEqual([]);
  });
});
