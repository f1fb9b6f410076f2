import type { Hl7Segment } from "../../protocol/hl7/message.ts";

/** The first that fits counts, because a pulmonary artery is called an artery too. */
const SITES = [
  ["PAP", /pulm|\bPAP?\b/i],
  ["CVP", /central.?ven|ven_cent|\bCVP\b/i],
  ["ABP", /(^|[^a-z])(abp|art)/i],
] as const;

/** Some monitors send any invasive pressure as `MDC_PRESS_BLD`, and name its line in OBX-20. */
export const pressureSite = (row: Hl7Segment) => SITES.find(([, pattern]) => pattern.test(row.raw(20)))?.[0];
