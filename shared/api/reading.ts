/** What GET and HEAD of an object share. */
import { SCHEMES, type Scheme } from "../acquisition/schemes.ts";
import { AnykError } from "../errors.ts";
import type { ApiRequest, ApiResponse } from "../http/message.ts";
import { objectHeaders, versionHeader } from "../http/object-headers.ts";
import { problem } from "../http/problem.ts";
import { select } from "../http/selection.ts";
import type { ObjectInfo } from "../store/types.ts";
import { checkScheme } from "../store/validation.ts";

export const READ_QUERY = {
  scheme: `How to read each stripe: ${SCHEMES.join(", ")}`,
  version: "A version's id; by default the latest. If the key has versions, the header anyk-version names it",
};

export const CONDITIONS = {
  "If-Match": "412 unless the ETag is one of these",
  "If-None-Match": "304 if the ETag is one of these",
  "If-Modified-Since": "304 unless modified after this date",
  "If-Unmodified-Since": "412 if modified after this date",
};

export const OBJECT_HEADERS = {
  ETag: "The MD5; for a multipart object, the MD5 of the parts' MD5s, a dash and their count",
  "Last-Modified": "When this version was written",
  "anyk-size": "The whole object's size in bytes",
  "anyk-code": "The code that the object is stored in",
  "anyk-scheme": "The scheme of the read",
};

export function schemeOf(name = "auto"): Scheme {
  checkScheme(name);
  return name;
}

/** The response, all but the object's bytes. */
export function describe(request: ApiRequest, info: ObjectInfo, scheme: string): ApiResponse {
  const selection = select(request, info);
  switch (selection.status) {
    case 412:
      return problem(request, new AnykError("precondition-failed", selection.reason));
    case 416:
      return problem(request, new AnykError("range-not-satisfiable", selection.reason), {
        "content-range": `bytes */${info.size}`,
      });
  }
  const metadata = Object.entries(info.metadata).map(([name, text]) => [`anyk-meta-${name}`, text]);
  const content = {
    "content-type": "application/octet-stream",
    ...info.headers,
    ...Object.fromEntries(metadata),
  };
  const headers = {
    ...objectHeaders(info, selection, content),
    ...versionHeader(info),
    "anyk-size": String(info.size),
    "anyk-code": info.code,
    ...(info.wantedCode && { "anyk-wanted-code": info.wantedCode }),
    "anyk-scheme": scheme,
  };
  return { status: selection.status, headers };
}
