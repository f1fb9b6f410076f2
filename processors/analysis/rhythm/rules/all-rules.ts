import { asystole } from "./asystole.ts";
import { bigeminy, couplet, nsvt, pvcRate, rOnT, trigeminy, ventricularRhythm } from "./ectopy.ts";
import { pacerNotCapturing, pacerNotPacing } from "./pacer.ts";
import { pulseLost } from "./pulse-lost.ts";
import { extremeBrady, extremeTachy, pause, rateHigh, rateLow } from "./rate.ts";
import type { Rule } from "./rule.ts";
import { afib, svt } from "./supraventricular.ts";
import { cannotAnalyse, leadOff } from "./technical.ts";
import { vfib } from "./vfib.ts";
import { vtach } from "./vtach.ts";

/**
 * The order matters: a rule sees what earlier rules raised in the same second, and conditions are listed in this order.
 */
export const RULES: Rule[] = [
  vfib,
  asystole,
  vtach,
  pulseLost,
  extremeBrady,
  extremeTachy,
  pacerNotCapturing,
  pacerNotPacing,
  pause,
  svt,
  rateLow,
  rateHigh,
  afib,
  nsvt,
  ventricularRhythm,
  rOnT,
  couplet,
  bigeminy,
  trigeminy,
  pvcRate,
  leadOff,
  cannotAnalyse,
];
