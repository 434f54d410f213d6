import { stringify } from "csv-stringify/sync";

export type Value = string | number | boolean | undefined;

/** One line of a table. Its keys are the column headings. */
export type Row = Readonly<Record<string, Value>>;

export const columnsOf = (rows: readonly Row[]): string[] => [...new Set(rows.flatMap(Object.keys))];

export const isNumeric = (rows: readonly Row[], column: string): boolean =>
  rows.some((row) => typeof row[column] === "number");

const threeDigits = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

/** A value for people to read: whole numbers in full, others to three digits. Pass text to show more. */
export function shown(value: Value): string {
  if (typeof value !== "number") return String(value ?? "");
  return Math.abs(value) >= 100 ? Math.round(value).toLocaleString("en") : threeDigits.format(value);
}

/** Numbers keep every digit. Text that a spreadsheet would run as a formula gets a leading apostrophe. */
export function toCsv(rows: readonly Row[]): string {
  const columns = columnsOf(rows);
  const lines = [columns, ...rows.map((row) => columns.map((column) => row[column]))];
  return stringify(lines, { escape_formulas: true, cast: { boolean: String, number: asNumber } });
}

/** A minus sign in front of a number is no formula. */
const asNumber = (value: number) => ({ value: String(value), escape_formulas: false });

/** A Markdown table, aligned so that it reads in a terminal too. Control characters are spelled out. */
export function toMarkdown(rows: readonly Row[]): string {
  const columns = columnsOf(rows).map((column) => {
    const texts = [column, ...rows.map((row) => shown(row[column]))].map(inert);
    const width = Math.max(3, ...texts.map((text) => text.length));
    const numeric = isNumeric(rows, column);
    const cells = texts.map((text) => (numeric ? text.padStart(width) : text.padEnd(width)));
    return cells.toSpliced(1, 0, numeric ? ":".padStart(width, "-") : "-".repeat(width));
  });
  const lineAt = (index: number) => `| ${columns.map((cells) => cells[index]).join(" | ")} |`;
  return (columns[0] ?? []).map((_, index) => lineAt(index)).join("\n");
}

function inert(text: string): string {
  const spelled = (control: string) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`;
  return text.replace(/\p{Cc}/gu, spelled).replaceAll("|", "\\|");
}
