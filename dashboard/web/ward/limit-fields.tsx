import { LIMITS, type Limits, limitStep } from "../../../protocol/messages/limits.ts";
import { Field, type FormValues } from "../ui/form.tsx";

const NAMES = Object.keys(LIMITS) as (keyof Limits)[];

/** The limits of the form that differ from `before`. */
export const changedLimits = (values: FormValues, before: Limits): Partial<Limits> =>
  Object.fromEntries(
    NAMES.filter((name) => values.number(name) !== before[name]).map((name) => [name, values.number(name)]),
  );

export function LimitFields({ limits }: { limits: Limits }) {
  return (
    <div class="fields narrow">
      {NAMES.map((name) => {
        const { label, unit, min, max, default: usual } = LIMITS[name];
        return (
          <Field
            key={name}
            label={`${label} (${unit})`}
            type="number"
            initial={limits[name]}
            required
            name={name}
            min={min}
            max={max}
            step={limitStep(unit)}
            hint={`${min} to ${max}, default ${usual}`}
          />
        );
      })}
    </div>
  );
}
