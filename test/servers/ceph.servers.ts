import { bucketOnServer } from "./bucket.ts";
import { started } from "./rig.ts";
import { startCephGateway } from "./start.ts";

const server = await started(startCephGateway);

bucketOnServer("Ceph", server, { conditionalDelete: false }, []);
