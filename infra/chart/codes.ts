import type { DocumentKind } from "../../protocol/api/documents.ts";

/** The LOINC code of each kind of document. */
export const LOINC: Record<DocumentKind, { code: string; display: string }> = {
  strip: { code: "11524-6", display: "EKG study" },
  report: { code: "18754-2", display: "Ambulatory cardiac rhythm monitor (Holter) study" },
};

export const isOid = (text: string): boolean => /^[0-2](\.\d+)+$/.test(text);
