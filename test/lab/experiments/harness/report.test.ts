import { mkdtemp, readdir, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { lineY } from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { expect, onTestFinished, test } from "vitest";
import { Report } from "../../../../scripts/lab/experiments/harness/report.ts";
import { quantile, standardError } from "../../../../scripts/lab/experiments/harness/statistics.ts";
import { toCsv, toMarkdown } from "../../../../scripts/lab/experiments/harness/table.ts";

const MARKUP = '</text><script>alert("&")</script>';

test("a report is one page that needs no other file, and its text stays text", async () => {
  const folder = await mkdtemp(join(tmpdir(), "anyk-report-"));
  onTestFinished(() => rm(folder, { recursive: true }));
  const rows = [1, 2, 3].map((x) => ({ x, y: x / 7, [MARKUP]: MARKUP }));
  const plot = { marks: [lineY(rows, { x: "x", y: "y", stroke: MARKUP })], x: { label: MARKUP } };
  const report = new Report(MARKUP);
  report.heading(MARKUP);
  report.paragraph(MARKUP);
  report.table("rows", MARKUP, rows);
  report.figure("shown", MARKUP, plot, { headline: true });
  report.figure("other", MARKUP, plot);

  const { document } = parseHTML(await readFile(await report.save(folder), "utf8"));
  expect(document.querySelectorAll("script, link, [src], [href]")).toHaveLength(0);
  for (const selector of ["h1", "h2", "p", "figcaption", "th:last-child", "td:last-child", "svg > text"]) {
    expect(document.querySelector(selector).textContent).toBe(MARKUP);
  }
  expect(document.querySelector('[aria-label="line"] path').getAttribute("d")).toMatch(/^M[\d.,L]+$/);
  expect((await readdir(folder)).sort()).toEqual(["other.svg", "report.html", "rows.csv", "shown.svg"]);
  await report.saveHeadlines(join(folder, "docs"), "trial-");
  expect(await readdir(join(folder, "docs"))).toEqual(["trial-shown.svg"]);
});

test("a file's name cannot leave the folder, or be used twice", () => {
  const report = new Report("trial");
  report.csv("once", []);
  expect(() => report.csv("once", [])).toThrow("once.csv");
  expect(() => report.csv("../out", [])).toThrow("../out.csv");
});

test("CSV keeps numbers whole and formulas inert", () => {
  const rows = [{ "=p99.9": -1 / 3, name: "=1+1" }, { name: 'a,"b"\nc', met: true }, { name: "-2+3" }];
  expect(toCsv(rows)).toBe(`'=p99.9,name,met\n${-1 / 3},'=1+1,\n,"a,""b""\nc",true\n,'-2+3,\n`);
});

test("a table for the terminal is aligned, and cannot steer it", () => {
  const rows = [
    { name: "\x1b[2J|", ms: 1234.5 },
    { name: "b", ms: 0.12345 },
  ];
  expect(toMarkdown(rows).split("\n")).toEqual([
    "| name      |    ms |",
    "| --------- | ----: |",
    "| \\x1b[2J\\| | 1,235 |",
    "| b         | 0.123 |",
  ]);
});

test("quantiles sort by value and interpolate", () => {
  expect([0, 0.5, 0.75, 1].map((share) => quantile([100, 9, 20], share))).toEqual([9, 20, 60, 100]);
  expect(standardError([1, 2, 3, 4, 5])).toBeCloseTo(Math.SQRT1_2);
});
