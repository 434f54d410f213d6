import type { Operation } from "../route.ts";
import * as followLink from "./follow-link.ts";
import * as headObject from "./head-object.ts";

export const operation: Operation = {
  ...headObject.operation,
  id: "headLink",
  summary: "Read an object's size, ETag and metadata, with no credentials but the link",
  query: followLink.operation.query,
};

export const { handle } = followLink;
