/** Loaded ahead of a server, to print the most memory that its process ever held. */
import { writeSync } from "node:fs";

process.on("exit", () => writeSync(1, `peak ${process.resourceUsage().maxRSS} KiB\n`));
