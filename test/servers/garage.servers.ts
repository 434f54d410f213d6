import { bucketOnServer } from "./bucket.ts";
import { started } from "./rig.ts";
import { startGarage } from "./start.ts";

const server = await started(startGarage);

bucketOnServer("Garage", server, { conditionalPut: false, conditionalDelete: false }, []);
