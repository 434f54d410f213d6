import { LINK_ROUTES, READ_ROUTES, READY_ROUTES } from "../shared/api/read-routes.ts";
import { bufferedHandler, streamingHandler } from "./gateway.ts";

const ROUTES = [...READ_ROUTES, ...LINK_ROUTES, ...READY_ROUTES];

export const handler = streamingHandler(ROUTES);
/** For HEAD, since a stream with no body may hang, and for LocalStack, which does not stream. */
export const buffered = bufferedHandler(ROUTES);
