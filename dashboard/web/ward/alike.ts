import { doubleMetaphone } from "double-metaphone";
import { distance } from "fastest-levenshtein";

/** Shorter words that differ in one letter, like Li and Lu, are too common to warn of. */
const MIN_LETTERS_FOR_ONE_EDIT = 4;
const MAX_EDITS_IF_SOUNDING_ALIKE = 2;
/** In these scripts a whole name is one word of two to four signs. */
const SYLLABIC = /^[\p{Script=Han}\p{Script=Hangul}]{2,}$/u;
/** Titles, and the particles of family names. */
const NOT_NAMES = new Set("mr mrs ms miss dr jr sr ii iii iv van von der den de del la le da di al el bin".split(" "));

export interface ParsedName {
  words: string[];
  familyNames: string[];
}

function wordsOf(text: string): string[] {
  const plain = text
    .normalize("NFD")
    .replace(/[\u0300-\u036f'’]/g, "")
    .normalize("NFC");
  const all = plain.toLowerCase().match(/[\p{L}\p{M}]{2,}/gu) ?? [];
  const names = all.filter((word) => !NOT_NAMES.has(word));
  return names.length > 0 ? names : all;
}

/** The family name is what stands before a comma, or alone in capitals, or else last. A double name gives both parts. */
export function parseName(name: string): ParsedName {
  const parts = name.split(/\s+/).filter((part) => wordsOf(part).some((word) => !NOT_NAMES.has(word)));
  const inCapitals = parts.filter((part) => part !== part.toLowerCase() && part === part.toUpperCase());
  const [beforeComma, afterComma = ""] = name.split(",");
  let family = parts.at(-1) ?? name;
  if (wordsOf(afterComma).some((word) => !NOT_NAMES.has(word))) family = beforeComma;
  else if (inCapitals.length > 0 && inCapitals.length < parts.length) family = inCapitals.join(" ");
  return { words: wordsOf(name), familyNames: wordsOf(family) };
}

function wordsAreAlike(a: string, b: string): boolean {
  if (Math.abs(a.length - b.length) > MAX_EDITS_IF_SOUNDING_ALIKE) return false;
  const edits = distance(a, b);
  if (edits === 0) return true;
  if (edits === 1 && (Math.min(a.length, b.length) >= MIN_LETTERS_FOR_ONE_EDIT || SYLLABIC.test(a))) return true;
  if (edits > MAX_EDITS_IF_SOUNDING_ALIKE || Math.max(a.length, b.length) < MIN_LETTERS_FOR_ONE_EDIT) return false;
  const [sound] = doubleMetaphone(a);
  return sound !== "" && doubleMetaphone(b).includes(sound);
}

/** Whether two family names look or sound alike, or two names have the same words in another order. */
export function areAlike(a: ParsedName, b: ParsedName): boolean {
  const isAmong = (words: string[]) => (word: string) => words.some((other) => wordsAreAlike(word, other));
  const [shorter, longer] = [a.words, b.words].sort((x, y) => x.length - y.length);
  return a.familyNames.some(isAmong(b.familyNames)) || (shorter.length > 1 && shorter.every(isAmong(longer)));
}
