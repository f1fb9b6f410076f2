/** Channel names and units as devices and people write them, brought to one spelling. */

/** ISO/IEEE 11073-10101 (MDC) codes of the signals that are monitored. */
export const MDC_CHANNELS = new Map([
  ["131328", "ECG"],
  ["131329", "I"],
  ["131330", "II"],
  ["131331", "V1"],
  ["131332", "V2"],
  ["131333", "V3"],
  ["131334", "V4"],
  ["131335", "V5"],
  ["131336", "V6"],
  ["131389", "III"],
  ["131390", "aVR"],
  ["131391", "aVL"],
  ["131392", "aVF"],
  ["150032", "ABP"],
  ["150036", "ABP"],
  ["150452", "Pleth"],
  ["151780", "Resp"],
]);

const UNITS: [string, RegExp][] = [
  ["mV", /^(mv|milli[ _]?volts?|266418)$/],
  ["uV", /^([uµμ]v|âµv|mcv|mi[ck]ro[ _]?volts?|266419)$/],
  ["V", /^(v|volts?|266400)$/],
  ["mmHg", /^(mm ?\[?hg\]?|266016)$/],
  ["kPa", /^(kpa|kilo[ _]?pascals?|265987)$/],
  ["Hz", /^(hz|hertz|1?\/s|per_sec|264640|264608)$/],
  ["s", /^(s|secs?|se[ck][ou]nd\w*|264320)$/],
  ["min", /^min(ute)?s?$/],
  ["ms", /^(ms|msecs?|millis|milli[ _]?se[ck]\w*|264338)$/],
  ["us", /^([uµμ]s|usecs?|micros|micro[ _]?se[ck]\w*|264339)$/],
  ["ns", /^(ns|nanos|nano[ _]?se[ck]\w*)$/],
];

export const MS_PER_TIME_UNIT = new Map([
  ["s", 1000],
  ["ms", 1],
  ["us", 1e-3],
  ["ns", 1e-6],
]);

/** The usual symbol of a unit given as a symbol, a word, a UCUM code, or an MDC code or name. */
export function standardUnit(text: string): string | undefined {
  const word = text
    .trim()
    .toLowerCase()
    .replace(/^mdc_dim_/, "");
  return UNITS.find(([, spelling]) => spelling.test(word))?.[0];
}

const ECG_WORD = /e[ck]g|electrocardio\w*/gi;
const LEAD_WORD = /lead|ableitung|d[eé]riva(tion|ci[oó]n|zione|ção)|afleiding|avledning/gi;
const LEAD = /^(?:d?(i{1,3})|av([rlf])|(v[1-9]r?|v|mli{1,3}|mcl\d?|mv\d|c[cms]\d))$/i;

/** `II` for "ECG lead ii", "Lead 2" or "MDC_ECG_ELEC_POTL_II". Undefined if the text names no particular lead. */
export function standardLead(text: string): string | undefined {
  const bare = text.replace(/^MDC_ECG_(ELEC_POTL|LEAD)/i, "").replace(ECG_WORD, "");
  const word = bare.replace(LEAD_WORD, "").replace(/[\s_.:()-]/g, "");
  // "Lead 2" is lead II, but "ECG 2" is only the second channel.
  if (/^[123]$/.test(word) && bare.search(LEAD_WORD) >= 0) return "I".repeat(Number(word));
  const [, limb, augmented, other] = LEAD.exec(word) ?? [];
  return augmented ? `aV${augmented.toUpperCase()}` : (limb ?? other)?.toUpperCase();
}

/** Whether a channel's name says that it is ECG. */
export function isEcgName(text: string): boolean {
  return standardLead(text) !== undefined || text.search(ECG_WORD) >= 0 || text.search(LEAD_WORD) >= 0;
}

/** A lead that is named by its two electrodes, as Shimmer's are, and waves by the names of their amplifiers. */
const PLAIN_NAMES: [spelling: RegExp, name: string][] = [
  [/ECG[_ ]LA-RA/i, "I"],
  [/ECG[_ ]LL-RA/i, "II"],
  [/ECG[_ ]LL-LA/i, "III"],
  [/ECG[_ ]Vx-RL/i, "V"],
  [/^RSP(?![a-z])|ECG_RESP/i, "Resp"],
  [/^(BVP|PPG\d{3}[A-Z]|SpO2[ _]?wave(form)?)$/i, "Pleth"],
];

/** A column's name without the device that exports put before it: `ABP` for "Intellivue/ABP". */
export function plainChannelName(text: string): string {
  const plain = PLAIN_NAMES.find(([spelling]) => spelling.test(text))?.[1];
  const [, device, track] = /^([a-z]\w{2,})\/(\w{2,}?)(?:_WAV)?$/i.exec(text) ?? [];
  return plain ?? (device && !isEcgName(device) ? track : text);
}

/** Names a channel from its MDC code and its text. The text wins, since vendors' codes differ and some send 0. */
export function codedChannelName(code: string, text: string): string {
  const lead = standardLead(text);
  if (lead) return lead;
  if (/PLETH/i.test(text)) return "Pleth";
  if (/PRESS_BLD_ART(_ABP)?$/i.test(text)) return "ABP";
  if (/IMPED_TTHOR$/i.test(text)) return "Resp";
  return MDC_CHANNELS.get(code) ?? (text.replace(/^MDC_/, "") || code);
}
