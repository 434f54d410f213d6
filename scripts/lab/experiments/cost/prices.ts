/** List prices in dollars, for a process in AWS's us-east-1. */
import type { Request } from "./meter.ts";
import type { Stored } from "./usage.ts";

const GIB = 2 ** 30;
const COLD_MIN_BYTES = 128 * 1024;
const BETWEEN_REGIONS = 0.02;
const TO_THE_INTERNET = 0.09;

/** API Gateway's, Lambda's, and 200 ms of 1769 MiB on arm64. */
export const CALL = 3.5e-6 + 0.2e-6 + 0.2 * (1769 / 1024) * 0.0000133334;

interface StorageClass {
  readonly gibMonth: number;
  /** For a thousand. */
  readonly put: number;
  readonly get: number;
  readonly gibRetrieved?: number;
  /** A smaller object is billed as this large. */
  readonly minBytes?: number;
}

export const STANDARD: StorageClass = { gibMonth: 0.023, put: 0.005, get: 0.0004 };
export const STANDARD_IA = {
  gibMonth: 0.0125,
  put: 0.01,
  get: 0.001,
  gibRetrieved: 0.01,
  minBytes: COLD_MIN_BYTES,
};
export const GLACIER_IR = {
  gibMonth: 0.004,
  put: 0.02,
  get: 0.01,
  gibRetrieved: 0.03,
  minBytes: COLD_MIN_BYTES,
};
const R2: StorageClass = { gibMonth: 0.015, put: 0.0045, get: 0.00036 };
const TIGRIS: StorageClass = { gibMonth: 0.02, put: 0.005, get: 0.0005 };

interface Zone {
  readonly shards: StorageClass;
  readonly records: StorageClass;
  /** For a GiB sent there by a PUT, and from there by a GET. */
  readonly transfer: Readonly<Record<Request["kind"], number>>;
}

export type Tariff = (zone: string) => Zone;

/** `elsewhere` is the class outside the home region. */
export const onAws =
  (home: StorageClass, elsewhere = home): Tariff =>
  (zone) => {
    const gib = zone === "home" ? 0 : BETWEEN_REGIONS;
    return {
      shards: zone === "home" ? home : elsewhere,
      records: STANDARD,
      transfer: { put: gib, get: gib },
    };
  };

/** Both of the others have conditional writes, so that the records too survive the loss of any provider. */
export const acrossProviders: Tariff = (zone) => {
  if (zone === "home") return onAws(STANDARD)(zone);
  const prices = zone === "near" ? R2 : TIGRIS;
  return { shards: prices, records: prices, transfer: { put: TO_THE_INTERNET, get: 0 } };
};

const classOf = (tariff: Tariff, { zone, isShard }: Stored) => tariff(zone)[isShard ? "shards" : "records"];

export function monthOf(tariff: Tariff, stored: readonly Stored[]): number {
  return stored.reduce((sum, each) => {
    const { gibMonth, minBytes = 0 } = classOf(tariff, each);
    return sum + (Math.max(each.bytes, minBytes) / GIB) * gibMonth;
  }, 0);
}

export function priceOf(tariff: Tariff, requests: readonly Request[]): number {
  return requests.reduce((sum, request) => {
    const { zone, kind, bytes } = request;
    const prices = classOf(tariff, request);
    const gib = tariff(zone).transfer[kind] + (kind === "get" ? (prices.gibRetrieved ?? 0) : 0);
    return sum + prices[kind] / 1000 + (bytes / GIB) * gib;
  }, 0);
}
