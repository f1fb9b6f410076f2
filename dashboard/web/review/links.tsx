import { Link } from "wouter-preact";
import type { Patient } from "../../../protocol/api/ward.ts";
import { iso } from "../format.ts";
import { momentOf } from "./episodes.ts";
import { reviewLink } from "./subject.ts";

interface Place {
  bed: string;
  stayId?: string | null;
}

/** Prefers the stay to the bed: a stay follows its patient from bed to bed, and includes no other patient. */
const subjectOf = ({ bed, stayId }: Place) =>
  stayId ? ({ kind: "stays", id: stayId } as const) : ({ kind: "beds", id: bed } as const);

/** A patient's name with the identifier, since two may share a name. */
export function patientLabel(patient: Patient | null): string {
  const { name, identifier } = patient ?? {};
  return name && identifier ? `${name} (${identifier})` : (name ?? identifier ?? "Unnamed stay");
}

export const ReviewLinks = (place: Place) => (
  <>
    <Link href={reviewLink(subjectOf(place), "trends")}>Trends</Link>
    <Link href={reviewLink(subjectOf(place), "ecg")}>Full disclosure</Link>
  </>
);

export const MomentLink = ({ onsetMs, raisedMs, ...place }: Place & { onsetMs: number; raisedMs: number }) => (
  <Link href={reviewLink(subjectOf(place), "ecg", { at: iso(momentOf(onsetMs, raisedMs)) })}>
    Open in full disclosure
  </Link>
);
