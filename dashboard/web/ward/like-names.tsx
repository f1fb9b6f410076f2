import { computed } from "@preact/signals";
import { type WardBed, ward } from "../live/ward.ts";
import { areAlike, parseName } from "./alike.ts";

const namedBeds = computed(() =>
  ward.value.beds.flatMap((bed) => {
    const name = bed.stay?.patient?.name;
    return name ? { bed, name: parseName(name) } : [];
  }),
);

/** The other beds of a bed's unit whose patient's name is like this one. */
export function bedsWithLikeName({ id, unit }: WardBed, name: string | null | undefined): WardBed[] {
  if (!name) return [];
  const parsed = parseName(name);
  return namedBeds.value
    .filter((other) => other.bed.unit === unit && other.bed.id !== id && areAlike(parsed, other.name))
    .map(({ bed }) => bed);
}

const describe = (others: WardBed[]): string =>
  others.map(({ label, stay }) => `${stay?.patient?.name} in ${label}`).join(", ");

/** Warns that another patient of the unit has a like name. `brief` leaves out which bed. */
export function LikeNameTag({ bed, brief = false }: { bed: WardBed; brief?: boolean }) {
  const others = bedsWithLikeName(bed, bed.stay?.patient?.name);
  if (others.length === 0) return null;
  return (
    <span class="tag like-name" title={describe(others)}>
      Like name{!brief && `: ${others.map(({ label }) => label).join(", ")}`}
    </span>
  );
}

/** For a dialog that acts on a patient, or that names one. */
export function LikeNameNotice({ bed, name = bed.stay?.patient?.name }: { bed: WardBed; name?: string | null }) {
  const others = bedsWithLikeName(bed, name);
  if (others.length === 0) return null;
  return (
    <p class="notice" role="status">
      <strong>Like name:</strong> {describe(others)}. Check the identifier and the date of birth.
    </p>
  );
}
