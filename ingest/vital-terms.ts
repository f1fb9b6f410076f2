/** Vitals' names, codes and units as devices and people write them, brought to those of the table. */
import { MMHG_PER_KPA } from "../protocol/messages/channels.ts";
import { isPlausible } from "../protocol/messages/numbers.ts";
import { VITAL_NAMES, type VitalInfo, type VitalName, vitalInfo } from "../protocol/messages/vitals.ts";

const MMHG_PER_CMH2O = 0.735559;
/** At sea level, where a gas's share of the breath gives its pressure. */
const MMHG_PER_PERCENT = 7.6;

type Conversion = [spelling: RegExp, convert: (value: number) => number];
const same = (value: number): number => value;
const PER_MINUTE: Conversion = [
  /^(bpm|rpm|brpm|pm|(1|b|beats?|breaths?|resp|br|puls)?(per)?min(ute)?|264864|264928|264896|264672)$/,
  same,
];

/** Spellings are matched in lower case, with letters, digits and % only. The numbers are MDC codes. */
const CONVERSIONS: Record<VitalInfo["unit"], Conversion[]> = {
  "%": [[/^(%|percent|pct|262688)$/, same]],
  bpm: [PER_MINUTE],
  "/min": [PER_MINUTE],
  mmHg: [
    [/^(mmhg|torr|266016)$/, same],
    [/^(kpa|kilopascals?|265987)$/, (kPa) => kPa * MMHG_PER_KPA],
    [/^(cmh2o|266048)$/, (cm) => cm * MMHG_PER_CMH2O],
  ],
  "°C": [
    [/^((deg(rees?)?)?c(el(sius)?)?|268192)$/, same],
    [/^((deg(rees?)?)?f(ahr(enheit)?)?|266560)$/, (fahrenheit) => ((fahrenheit - 32) * 5) / 9],
  ],
};
const GAS_SHARE: Conversion = [/^(%|vol%|(vol)?percent|262688|268384)$/, (percent) => percent * MMHG_PER_PERCENT];

const bare = (text: string): string => text.toLowerCase().replace(/[^a-z0-9]/g, "");

/** What turns a value in `unit` into the vital's own unit, which no unit at all is taken for. */
export function conversionOf(name: VitalName, unit: string): Conversion[1] | undefined {
  const word = unit.toLowerCase().replace(/^mdc_dim_|[^a-z0-9%]/g, "");
  if (word === "") return same;
  const known = [...CONVERSIONS[vitalInfo(name).unit], ...(name === "etco2" ? [GAS_SHARE] : [])];
  return known.find(([spelling]) => spelling.test(word))?.[1];
}

/** The value in the vital's own unit. Null if its unit is not one of that vital's, or no patient can have it. */
export function vitalValue(name: VitalName, value: number | null, unit = ""): number | null {
  const converted = value === null ? undefined : conversionOf(name, unit)?.(value);
  if (converted === undefined) return null;
  const rounded = Math.round(converted * 100) / 100;
  return isPlausible(name, rounded) ? rounded : null;
}

const BY_NAME = new Map<string, VitalName>();
const BY_CODE = new Map<string, VitalName>();
for (const name of VITAL_NAMES) {
  const { label, aliases, mdc, loinc } = vitalInfo(name);
  for (const text of [name, label, ...aliases, ...mdc.map(([, term]) => term)]) BY_NAME.set(bare(text), name);
  for (const code of [...mdc.map(([number]) => String(number)), ...loinc]) BY_CODE.set(code, name);
}

export const vitalOfName = (text: string): VitalName | undefined => BY_NAME.get(bare(text));
export const vitalOfCode = (code: string): VitalName | undefined => BY_CODE.get(code.trim());

/**
 * The vital of a coded term. Senders pair names with wrong codes, so an MDC name decides, even if it names something
 * that is no vital of ours. A short name such as "PR" may mean other things, and counts only without a standard code.
 */
export function codedVital(code: string, text: string): VitalName | undefined {
  if (/^MDC_/i.test(text)) return vitalOfName(text);
  const isStandardCode = /^\d{6}$|^\d{3,5}-\d$/.test(code);
  return vitalOfCode(code) ?? (isStandardCode ? undefined : (vitalOfName(text) ?? vitalOfName(code)));
}
