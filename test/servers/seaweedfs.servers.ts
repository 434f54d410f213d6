import { bucketOnServer } from "./bucket.ts";
import { started } from "./rig.ts";
import { startSeaweedfs } from "./start.ts";

const server = await started(startSeaweedfs);

bucketOnServer("SeaweedFS", server, { conditionalDelete: true, createsBuckets: true, racers: 2 }, [
  "a/b",
  "a//b",
  "a/",
  "a/../b",
  "a\\b",
  "xxxxxxxxxx",
  ".uploads/a",
]);
