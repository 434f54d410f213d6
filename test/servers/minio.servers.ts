import { bucketOnServer } from "./bucket.ts";
import { started } from "./rig.ts";
import { startMinio } from "./start.ts";

const server = await started(startMinio);

bucketOnServer("MinIO", server, { createsOnIfMatch: true, conditionalDelete: false }, [
  "a/b",
  "a//b",
  "a/../b",
  "xxxxxxxxxx",
  "a__XLDIR__",
]);
