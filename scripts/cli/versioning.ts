import { Argument, Command } from "commander";
import { withSession } from "./session.ts";

const SETTING_OF = { on: "enabled", suspend: "suspended" } as const;
const WORD_OF = { enabled: "on", suspended: "suspended", never: "off" };

export const command: Command = new Command("versioning")
  .description("show whether a top-level folder keeps versions, turn that on, or suspend it")
  .argument("[folder]", "(default: every folder that has settings)")
  .addArgument(new Argument("[change]").choices(Object.keys(SETTING_OF)))
  .action((folder: string | undefined, change: keyof typeof SETTING_OF | undefined) =>
    withSession(command, async ({ client: { versions }, signal, report, tell }) => {
      const folders =
        folder === undefined
          ? await versions.folders({ signal })
          : [
              await (change
                ? versions.setVersioning(folder, SETTING_OF[change], { signal })
                : versions.folder(folder, { signal })),
            ];
      for (const { name, versioning } of folders) {
        (change ? tell : report)(
          { name, versioning },
          `${name}/: versions are ${WORD_OF[versioning ?? "never"]}`,
        );
      }
    }),
  );
