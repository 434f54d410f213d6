import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { existsSync, globSync, readdirSync, readFileSync } from "node:fs";
import { cp, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { CHECKOUT, environment, gitUrl, install, lend, NODES, run, tarball } from "./project.ts";

const text = (...path) => readFileSync(join(...path), "utf8");
const matches = (text, pattern) => [...text.matchAll(pattern)].map(([, found]) => found);
const EXAMPLES = matches(text(CHECKOUT, "docs/library.md"), /^```ts\n(.*?)^```/gms);
const TSC = [join(CHECKOUT, "node_modules/.bin/tsc"), "--strict", "--module", "nodenext", "--types", "node"];

describe.each([
  ["npm pack", tarball],
  ["a git URL", gitUrl],
])("from %s", (_, source) => {
  let folder = "";
  let project = "";
  const installed = (...path) => join(project, "node_modules", ...path);

  beforeAll(async () => {
    folder = await mkdtemp(join(tmpdir(), "anyk-package-"));
    project = await install(folder, await source(folder));
    await cp(join(import.meta.dirname, "consumer"), project, { recursive: true });
  });
  afterAll(() => rm(folder, { recursive: true, force: true }));

  /** The installed bin serves a new store, in a folder of its own. */
  async function serve(path) {
    const cwd = await mkdtemp(join(folder, "work-"));
    const child = spawn(installed(".bin/anyk"), ["serve", "--port", "0", "--json"], {
      cwd,
      env: environment(path),
      stdio: ["ignore", "pipe", "inherit"],
    });
    const closed = once(child, "close");
    onTestFinished(async () => {
      child.kill();
      expect(await closed).toEqual([0, null]);
    });
    const [line] = await Promise.race([once(child.stdout, "data"), closed]);
    const { url } = JSON.parse(line);
    return { cwd, url, pid: child.pid, env: { ...environment(path), ANYK_URL: url } };
  }

  test("it brings no source, and neither the CDK nor a build tool", () => {
    expect(readdirSync(installed("anyk")).filter((name) => name !== "README.md")).toEqual([
      "CONTRIBUTING.md",
      "LICENSE",
      "dist",
      "docs",
      "package.json",
    ]);
    const unwanted = ["aws-cdk-lib", "constructs", "esbuild", "typescript", "node", "@middy"];
    expect(unwanted.filter((name) => existsSync(installed(name)))).toEqual([]);
    expect(text(installed("anyk/dist/infra/bundles/LICENSES.txt"))).toMatch(/== @middy\/core .*Permission/s);
  });

  test("it declares the packages that it imports, and no others", () => {
    const imported = globSync(installed("anyk/dist/**/*.js")).flatMap((file) =>
      matches(text(file), /(?:^(?:import|export) .*from |\bimport\()"(?!\.|node:)((?:@[^/"]+\/)?[^/"]+)/gm),
    );
    const declared = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });
    expect([...new Set(imported)].sort()).toEqual(declared.sort());
  });

  test("the client loads with no other package beside it", async () => {
    const bare = join(folder, "bare");
    await cp(installed("anyk"), join(bare, "node_modules/anyk"), { recursive: true });
    const { stdout } = await run(bare, ["node", "-p", 'require("anyk/client").AnykClient.name']);
    expect(stdout).toBe("AnykClient\n");
  });

  describe.each(NODES)("on %s", (_, path) => {
    test("the bin stores a file, loses two buckets, fetches the file and serves the console", async () => {
      const { cwd, url, env } = await serve(path);
      const anyk = (...args) => run(cwd, [installed(".bin/anyk"), ...args], env);
      const file = randomBytes(9_000_001);
      await writeFile(join(cwd, "file"), file);
      await anyk("put", "file");
      for (const name of ["bucket-2", "bucket-5"]) await rm(join(cwd, ".anyk", name), { recursive: true });
      await anyk("get", "file", "copy");
      expect(readFileSync(join(cwd, "copy")).equals(file)).toBe(true);
      expect(await anyk("--version")).toEqual({ stdout: `${manifest.version}\n`, stderr: "" });

      const assets = matches(await (await fetch(url)).text(), /(?:src|href)="(\/[^"]+)"/g);
      expect(assets).toContain("/console/main.js");
      for (const asset of assets) expect((await fetch(url + asset)).status).toBe(200);
    });

    test.runIf(process.platform === "linux")(
      "the bin has file threads for many calls to each folder",
      async () => {
        const { pid } = await serve(path);
        expect(readdirSync(`/proc/${pid}/task`).length).toBeGreaterThan(64);
      },
    );

    test("every module loads, also those that wait for their first use", async () => {
      const modules = globSync(installed("anyk/dist/{shared,scripts/*}/**/*.js"));
      const script = "for (const file of process.argv.slice(1)) await import(file)";
      expect(modules.length).toBeGreaterThan(100);
      await run(project, ["node", "--input-type=module", "-e", script, ...modules], environment(path));
    });
  });

  describe("with Node's types", () => {
    beforeAll(async () => {
      await lend(project, "@types/node");
      await run(project, [...TSC, "library.ts"], process.env);
    });

    test.each(NODES)("a program on the exports compiles, and runs on %s", async (_, path) => {
      const { cwd, env } = await serve(path);
      await run(cwd, ["node", join(project, "library.js")], env);
    });
  });

  describe("with the CDK", () => {
    beforeAll(async () => {
      await lend(project, "@types/node", "aws-cdk-lib", "constructs");
      await Promise.all(EXAMPLES.map((code, i) => writeFile(join(project, `example-${i}.ts`), code)));
      await run(project, [...TSC, "app.cts", ...EXAMPLES.map((_, i) => `example-${i}.ts`)], process.env);
    });

    test("an app synthesises, and each function's bundle holds its handler", async () => {
      await run(project, ["node", "app.cjs"]);
      const { Resources } = JSON.parse(text(project, "cdk.out/Storage.template.json"));
      const functions = Object.values(Resources).filter(({ Type }) => Type === "AWS::Lambda::Function");
      expect(functions.length).toBeGreaterThanOrEqual(5);
      for (const { Code, Handler } of functions.map(({ Properties }) => Properties)) {
        const [module, name] = Handler.split(".");
        const bundle = text(project, `cdk.out/asset.${Code.S3Key.replace(".zip", "")}/${module}.mjs`);
        expect(bundle).toMatch(new RegExp(`export ?\\{[^}]*\\b${name}\\b`));
      }
    });

    test("the examples of docs/library.md run", async () => {
      const { cwd, env } = await serve();
      expect(EXAMPLES).not.toEqual([]);
      for (const i of EXAMPLES.keys()) await run(cwd, ["node", join(project, `example-${i}.js`)], env);
    });
  });
});
