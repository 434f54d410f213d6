import { mkdir, writeFile } from "node:fs/promises";
import { dirname, join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { Command } from "commander";
import { AnykError } from "../../shared/errors.ts";
import type { Config } from "../../shared/store/config.ts";
import { localStoreConfig } from "../server/local-store.ts";
import { notEmpty } from "./arguments.ts";
import { configJsonSchema } from "./config-schema.ts";
import { outputOf } from "./output.ts";

const USUAL_FILE = "anyk.config.json";
const SCHEMA_FILE = "anyk.schema.json";

export const command: Command = new Command("init")
  .description("write a starter config, and beside it a JSON Schema for editors")
  .argument("[file]", `where to write it (default: ${USUAL_FILE})`, notEmpty)
  .option("--schema-only", "write only the schema, as after an upgrade of anyk")
  .action(async (named: string | undefined, { schemaOnly }: { schemaOnly?: boolean }) => {
    const file: string = named ?? command.optsWithGlobals().config ?? USUAL_FILE;
    const schema = join(dirname(file), SCHEMA_FILE);
    await mkdir(dirname(file), { recursive: true });
    if (!schemaOnly) await writeStarter(file);
    await writeFile(schema, `${JSON.stringify(configJsonSchema(), null, 2)}\n`);
    const { tell } = outputOf(command);
    if (schemaOnly) return tell({ schema }, `wrote ${schema}`);
    tell(
      { config: file, schema },
      `wrote ${file} and ${schema}. Name your buckets in the first, and then:`,
      `  anyk doctor --config ${file}`,
      `  anyk serve --config ${file}`,
    );
  });

async function writeStarter(file: string): Promise<void> {
  const text = starter(await localStoreConfig(undefined), dirname(file));
  await writeFile(file, text, { flag: "wx" }).catch((error) => {
    if (error.code !== "EEXIST") throw error;
    throw new AnykError("invalid-request", `${file} exists, and was left alone; name another file`);
  });
}

/** It names the folders that `anyk serve` uses with no config, so a store that was started so carries over. */
function starter({ code, buckets }: Config, folder: string): string {
  const lines = buckets.map(({ name, url, zone }) => {
    const path = relative(folder, fileURLToPath(url)).replaceAll(sep, "/");
    return `    { "name": "${name}", "url": ${JSON.stringify(path)}, "zone": "${zone}" }`;
  });
  return `{
  "$schema": "./${SCHEMA_FILE}",

  // How each object is cut into shards. \`anyk codes ${code}\` says what that costs and survives.
  "code": "${code}",

  // One bucket for each shard, or more. Buckets that could be lost together share a zone.
  // Folders on one disk are for trying anyk out. A bucket can also be:
  //   { "name": "usb", "url": "/mnt/usb/anyk" }
  //   { "name": "east", "url": "s3://my-shards", "region": "us-east-1", "profile": "backup" }
  //   { "name": "lab", "url": "s3://shards", "endpoint": "http://127.0.0.1:9000",
  //     "credentialsEnv": { "accessKeyId": "LAB_ACCESS_KEY", "secretAccessKey": "LAB_SECRET_KEY" } }
  "buckets": [
${lines.join(",\n")}
  ]
}
`;
}
