/** What ECC voting is expected to cost, and so how many wrong results it should be ready to correct. */
import { MAX_LENGTH as MAX_MODULES } from "../codes/reed-solomon.ts";
import { upTo } from "../coding/code.ts";
import { invalid } from "./broadcast.ts";

/**
 * Equation 4.11: the mean traffic of `voteEcc` as a share of `voteSendAll`'s, for long results that are each
 * wrong, independently, with probability `errorRate`. With t = 0 it is that of `voteSendPart`.
 */
export function expectedTraffic(modules: number, errorRate: number, t: number): number {
  checkCorrection(modules, t);
  if (!(errorRate >= 0 && errorRate <= 1))
    throw invalid(`the error rate must be from 0 to 1, not ${errorRate}`);
  let corrected = 0;
  for (let wrong = 0, ways = 1; wrong <= t; wrong++) {
    corrected += ways * errorRate ** wrong * (1 - errorRate) ** (modules - wrong);
    ways *= (modules - wrong) / (wrong + 1);
  }
  return corrected / (modules - 2 * t) + (1 - corrected);
}

/** The t for which `voteEcc` is expected to send least. */
export function bestCorrection(modules: number, errorRate: number): number {
  checkCorrection(modules, 0);
  const traffic = upTo(Math.ceil(modules / 2)).map((t) => expectedTraffic(modules, errorRate, t));
  return traffic.indexOf(Math.min(...traffic));
}

export function checkCorrection(modules: number, t: number): void {
  if (!Number.isInteger(modules) || modules < 1 || modules > MAX_MODULES) {
    throw invalid(`ECC voting takes from 1 to ${MAX_MODULES} modules, not ${modules}`);
  }
  if (!Number.isInteger(t) || t < 0 || 2 * t >= modules) {
    throw invalid(`among ${modules} modules, t must be from 0 to ${Math.ceil(modules / 2) - 1}, not ${t}`);
  }
}
