/** The reference pages leave out nothing that a user can call, and every link leads somewhere. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import manifest from "../package.json" with { type: "json" };
import { allRoutes } from "../shared/api/routes.ts";
import { AnykClient } from "../shared/client/client.ts";
import { familyNames } from "../shared/codes/catalog.ts";
import { runCli } from "./support/cli.ts";

const README = new URL("../README.md", import.meta.url);
const CONTRIBUTING = new URL("../CONTRIBUTING.md", import.meta.url);
const DOCS = new URL("../docs/", import.meta.url);
const PAGES = readdirSync(DOCS)
  .filter((name) => name.endsWith(".md"))
  .map((name) => new URL(name, DOCS));

const proseOf = (page) => readFileSync(page, "utf8").replace(/^```.*?^```/gms, "");

const linksOf = (page) =>
  [...proseOf(page).matchAll(/\]\(([^)]+)\)/g)]
    .map(([, target]) => new URL(target, page))
    .filter(({ protocol }) => protocol === "file:");

/** As GitHub derives them from headings. */
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.+)/gm)].map(
    ([, heading]) =>
      `#${heading
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-")}`,
  );

function missingFrom(page, names) {
  const text = readFileSync(new URL(page, DOCS), "utf8");
  expect(names).not.toEqual([]);
  return names.filter((name) => !text.includes(name));
}

test("docs/api.md names every route", () => {
  const paths = allRoutes().map(({ path }) => path.replace("+}", "}"));
  expect(missingFrom("api.md", paths)).toEqual([]);
});

test("docs/cli.md names every command", async () => {
  const { stdout } = await runCli(["--help"]);
  const commands = [...stdout.matchAll(/^ {2}(?!help)([a-z]+) /gm)].map(([, name]) => `| \`${name}`);
  expect(missingFrom("cli.md", commands)).toEqual([]);
});

test("docs/client.md names every method", () => {
  const methods = Object.getOwnPropertyNames(AnykClient.prototype).filter((name) => name !== "constructor");
  expect(
    missingFrom(
      "client.md",
      methods.map((name) => `\`${name}(`),
    ),
  ).toEqual([]);
});

test("docs/papers.md names every family of codes that comes from a paper", () => {
  const names = familyNames.map((name) => `\`${name}\``);
  expect(missingFrom("papers.md", names)).toEqual(["`mirror`"]);
});

test("every link leads to a file, and every anchor to a heading", () => {
  const resolves = (link) => existsSync(link) && (link.hash === "" || anchorsOf(link).includes(link.hash));
  const broken = [README, CONTRIBUTING, ...PAGES].flatMap((page) =>
    linksOf(page)
      .filter((link) => !resolves(link))
      .map((link) => `${page.pathname}: ${link.href}`),
  );
  expect(broken).toEqual([]);
});

test("every link leads to a file that the package ships", () => {
  const shipped = ["README.md", "LICENSE", ...manifest.files].map((path) => new URL(path, README).href);
  const links = [README, CONTRIBUTING, ...PAGES].flatMap(linksOf).map(({ href }) => href);
  expect(links.filter((link) => !shipped.some((path) => link.startsWith(path)))).toEqual([]);
});

test("the README links to every page", () => {
  const linked = linksOf(README).map(({ pathname }) => pathname);
  expect(
    [CONTRIBUTING, ...PAGES].map(({ pathname }) => pathname).filter((path) => !linked.includes(path)),
  ).toEqual([]);
});

test.each(["docs/architecture.md", "docs/papers.md", "docs/model.md", "CONTRIBUTING.md"])(
  "every source path in %s exists",
  (page) => {
    // Paths count from the repository's root, so a bare file name fails too.
    const quoted = [...proseOf(new URL(page, README)).matchAll(/`([\w.][\w./-]*)`/g)].map(([, text]) => text);
    const paths = quoted.filter((text) => /\/|\.(tsx?|json)$/.test(text));
    expect(paths).not.toEqual([]);
    expect(paths.filter((path) => !existsSync(new URL(path, README)))).toEqual([]);
  },
);
