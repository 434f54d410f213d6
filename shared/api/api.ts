/** The REST API: finds a request's route, and turns whatever goes wrong into a problem document. */
import { requireScopedKeys } from "../access/scoped-keys.ts";
import { AnykError } from "../errors.ts";
import { type ApiRequest, type ApiResponse, type Front, quoted } from "../http/message.ts";
import { problem } from "../http/problem.ts";
import { paramsOf, patternOf, queryOf } from "../http/target.ts";
import { FULL_PERMIT } from "../store/scope.ts";
import type { Guard } from "./guard.ts";
import type { Endpoint, Route, Services } from "./route.ts";

export interface ApiOptions {
  readonly routes: readonly Route[];
  readonly services: Services;
  readonly guard?: Guard;
  /** Hears of each failure that is not the caller's fault. */
  onError(error: unknown, request: ApiRequest): void;
}

export function createApi({ routes, services, guard, onError }: ApiOptions): Front {
  const table = routes.map((route) => ({ ...route, pattern: patternOf(route.path) }));
  const endpoints = new Map<Route, Endpoint>();

  async function dispatch(request: ApiRequest): Promise<ApiResponse> {
    const matching = table.filter(({ pattern }) => pattern.test(request.path));
    const route = routeFor(request.method, matching);
    const key = guard?.(request, route?.access === "open");
    const permit = key
      ? await requireScopedKeys(services.keys, "unauthorized").permitFor(
          key,
          `${request.method} ${request.path}`,
        )
      : FULL_PERMIT;
    if (!route) return unrouted(request, matching);

    const params = paramsOf(route.pattern, request.path);
    if (route.access !== "open") permit.require(route.access, params.key);
    const endpoint = endpoints.get(route) ?? (await route.load());
    endpoints.set(route, endpoint);
    const query = queryOf(request.query, Object.keys(endpoint.operation.query ?? {}));
    return endpoint.handle({ ...services, store: services.store.under(permit), request, params, query });
  }

  return {
    refuse: problem,
    async answer(request) {
      const response = await dispatch(request).catch((error: unknown) => {
        const failure = problem(request, error);
        if (failure.status >= 500 && !request.signal.aborted) onError(error, request);
        return failure;
      });
      return { ...response, headers: { "x-content-type-options": "nosniff", ...response.headers } };
    },
  };
}

/** What takes GET takes HEAD, as RFC 9110 requires. The host leaves out the body. */
function routeFor<Found extends Route>(method: string, samePath: readonly Found[]): Found | undefined {
  const exact = samePath.find((route) => route.method === method);
  return exact ?? (method === "HEAD" ? routeFor("GET", samePath) : undefined);
}

function unrouted(request: ApiRequest, samePath: readonly Route[]): ApiResponse {
  const path = quoted(request.path);
  if (samePath.length === 0) {
    throw new AnykError("no-such-route", `there is no route ${path}; /openapi.json lists them`);
  }
  const methods = samePath.flatMap(({ method }) => (method === "GET" ? [method, "HEAD"] : method));
  const allow = [...new Set(methods)].join(", ");
  const error = new AnykError("method-not-allowed", `${path} takes ${allow}, not ${request.method}`);
  return problem(request, error, { allow });
}
