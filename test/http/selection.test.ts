import { expect, test } from "vitest";
import { select } from "../../shared/http/selection.ts";

const version = { size: 100, etag: "abc", modifiedMs: Date.parse("2026-03-05T10:00:00.750Z") };
const [BEFORE, THEN] = ["Thu, 05 Mar 2026 09:59:59 GMT", "Thu, 05 Mar 2026 10:00:00 GMT"];

test.each([
  ["bytes=0-0", 100, 206, 0, 1],
  ["bytes=10-19", 100, 206, 10, 20],
  ["BYTES=99-", 100, 206, 99, 100],
  ["bytes=90-999999999999999999999999", 100, 206, 90, 100],
  ["bytes=-1", 100, 206, 99, 100],
  ["bytes=-101", 100, 206, 0, 100],
  ["bytes=200-300, 5-6", 100, 206, 5, 7],
  ["bytes=0-1,5-6", 100, 200, 0, 100],
  ["lines=1-2", 100, 200, 0, 100],
  ["bytes=-5", 0, 200, 0, 0],
])("%s of %i bytes is %i, from %i to %i", (range, size, status, start, end) => {
  expect(select({ method: "GET", headers: { range } }, { ...version, size })).toEqual({
    status,
    range: { start, end },
  });
});

test.each([
  ["bytes=100-", 100, "outside"],
  ["bytes=-0", 100, "outside"],
  ["bytes=0-", 0, "outside"],
  ["bytes=5-4", 100, "malformed"],
  ["bytes=a-b", 100, "malformed"],
  ["bytes=-", 100, "malformed"],
  ["bytes=", 100, "malformed"],
  ["bytes=0-1,x", 100, "malformed"],
  ["0-5", 100, "malformed"],
])("%s of %i bytes is %s", (range, size, cause) => {
  const selection = select({ method: "GET", headers: { range } }, { ...version, size });
  expect(selection).toEqual({ status: 416, reason: expect.stringContaining(cause) });
});

test.each([
  [{ "if-match": '"x", "abc"' }, 200],
  [{ "if-match": "*" }, 200],
  [{ "if-match": '"x"' }, 412],
  [{ "if-match": 'W/"abc"' }, 412],
  [{ "if-none-match": 'W/"abc"' }, 304],
  [{ "if-none-match": "*" }, 304],
  [{ "if-none-match": '"x"', "if-modified-since": THEN }, 200],
  [{ "if-modified-since": THEN }, 304],
  [{ "if-modified-since": "Thursday, 05-Mar-26 10:00:00 GMT" }, 304],
  [{ "if-modified-since": "Thu Mar  5 10:00:00 2026" }, 304],
  [{ "if-modified-since": BEFORE }, 200],
  [{ "if-modified-since": "3000" }, 200],
  [{ "if-unmodified-since": THEN }, 200],
  [{ "if-unmodified-since": BEFORE }, 412],
  [{ "if-unmodified-since": BEFORE, "if-match": '"abc"' }, 200],
  [{ "if-match": '"x"', "if-none-match": '"abc"' }, 412],
  [{ "if-none-match": '"abc"', range: "bytes=500-" }, 304],
  [{ "if-range": '"abc"', range: "bytes=1-2" }, 206],
  [{ "if-range": THEN, range: "bytes=1-2" }, 206],
  [{ "if-range": BEFORE, range: "bytes=1-2" }, 200],
  [{ "if-range": 'W/"abc"', range: "bytes=1-2" }, 200],
  [{ "if-range": '"x"', range: "bytes=500-" }, 200],
])("%j gives %i", (headers, status) => {
  expect(select({ method: "GET", headers }, version).status).toBe(status);
});

test("HEAD ignores Range", () => {
  expect(select({ method: "HEAD", headers: { range: "bytes=1-2" } }, version).status).toBe(200);
});
