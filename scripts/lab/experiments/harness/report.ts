import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { PlotOptions } from "@observablehq/plot";
import { assert } from "../../../../shared/errors.ts";
import { toSvg } from "./figure.ts";
import { escaped } from "./markup.ts";
import { columnsOf, isNumeric, type Row, shown, toCsv, toMarkdown } from "./table.ts";

const STYLE = `
  :root { color-scheme: light dark }
  body { font: 16px/1.5 system-ui, sans-serif; max-width: 56rem; margin: 2rem auto; padding: 0 1rem }
  figure { margin: 1.5rem 0; overflow-x: auto }
  figure > svg { max-width: 100%; height: auto }
  figcaption { font-weight: 600 }
  table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums }
  th, td { padding: 0.2rem 0.7rem; border-bottom: 1px solid #8885; text-align: left }
  .number { text-align: right }`;

/** What an experiment found, in the order that it is told. Every string is plain text. Names become file names. */
export class Report {
  readonly #title: string;
  readonly #print: (text: string) => void;
  readonly #body: string[] = [];
  readonly #files = new Map<string, string>();
  readonly #headlines = new Map<string, string>();

  /** `print` is given each table as it is added. */
  constructor(title: string, print: (text: string) => void = () => {}) {
    this.#title = title;
    this.#print = print;
  }

  heading(text: string): void {
    this.#body.push(`<h2>${escaped(text)}</h2>`);
  }

  paragraph(text: string): void {
    this.#body.push(`<p>${escaped(text)}</p>`);
  }

  /** Rows for the page, the terminal and `name.csv`. */
  table(name: string, title: string, rows: readonly Row[]): void {
    this.csv(name, rows);
    this.#body.push(`<figure><figcaption>${escaped(title)}</figcaption>${toHtmlTable(rows)}</figure>`);
    this.#print(`\n${title}\n\n${toMarkdown(rows)}`);
  }

  /** Rows for `name.csv` alone, such as raw samples. */
  csv(name: string, rows: readonly Row[]): void {
    this.#add(`${name}.csv`, toCsv(rows));
  }

  /** A plot for the page and `name.svg`. A headline figure is one that the docs show. */
  figure(name: string, title: string, plot: PlotOptions, { headline = false } = {}): void {
    const svg = toSvg(title, plot);
    this.#add(`${name}.svg`, svg);
    this.#body.push(`<figure>${svg}</figure>`);
    if (headline) this.#headlines.set(`${name}.svg`, svg);
  }

  /** Writes every file into the folder, and returns the path of the page, which needs none of the others. */
  async save(folder: string): Promise<string> {
    await writeAll(folder, "", [...this.#files, ["report.html", this.#page()]]);
    return join(folder, "report.html");
  }

  saveHeadlines(folder: string, prefix: string): Promise<void> {
    return writeAll(folder, prefix, this.#headlines);
  }

  #add(file: string, content: string): void {
    assert(/^\w[\w.-]*$/.test(file) && !this.#files.has(file), `${file} is not a new, plain file name`);
    this.#files.set(file, content);
  }

  #page(): string {
    const title = escaped(this.#title);
    return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${STYLE}</style>
<h1>${title}</h1>
${this.#body.join("\n")}
</html>
`;
  }
}

function toHtmlTable(rows: readonly Row[]): string {
  const columns = columnsOf(rows).map((name) => ({
    name,
    style: isNumeric(rows, name) ? ' class="number"' : "",
  }));
  const line = (tag: string, textOf: (column: string) => string) =>
    `<tr>${columns.map(({ name, style }) => `<${tag}${style}>${escaped(textOf(name))}</${tag}>`).join("")}</tr>`;
  const body = rows.map((row) => line("td", (column) => shown(row[column])));
  return `<table>${line("th", (column) => column)}\n${body.join("\n")}</table>`;
}

async function writeAll(folder: string, prefix: string, files: Iterable<readonly [string, string]>) {
  await mkdir(folder, { recursive: true });
  for (const [file, content] of files) await writeFile(join(folder, prefix + file), content);
}
