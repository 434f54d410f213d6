import { ADMIN_ROUTES, KEY_ROUTES } from "../shared/api/routes.ts";
import { bufferedHandler } from "./gateway.ts";

export const handler = bufferedHandler([...ADMIN_ROUTES, ...KEY_ROUTES]);
