import { useState } from "preact/hooks";
import { MIN_SEARCH_LENGTH, type PatientMatches } from "../../../protocol/api/review.ts";
import { api } from "../api.ts";
import { Field } from "../ui/form.tsx";
import { Loaded } from "../ui/load.tsx";
import { useFetched } from "./hooks.ts";
import { StayTable } from "./stay-table.tsx";

function Matches({ text }: { text: string }) {
  const load = useFetched(() => api.post<PatientMatches>("/v1/patients/search", { text }), []);
  return (
    <Loaded from={load}>
      {({ stays, more }) => (
        <>
          <StayTable label="Patients found" stays={stays} empty="No patient of your units matches." />
          {more && <p class="notice">Only the latest {stays.length} stays are listed. Type more of the name.</p>}
        </>
      )}
    </Loaded>
  );
}

/** Finds a patient's stays, of any date. The text stays out of the page's address, which the browser would keep. */
export function FindPatient() {
  const [asked, setAsked] = useState<{ text: string; key: symbol }>();
  const find = (event: Event) => {
    event.preventDefault();
    const text = String(new FormData(event.currentTarget as HTMLFormElement).get("text")).trim();
    setAsked(text ? { text, key: Symbol() } : undefined);
  };
  return (
    <>
      <search>
        <form class="filters find-patient" onSubmit={find}>
          <Field
            label="Patient's name or identifier"
            name="text"
            type="search"
            minLength={MIN_SEARCH_LENGTH}
            maxLength={120}
          />
          <button type="submit" class="primary">
            Find
          </button>
        </form>
      </search>
      {asked && <Matches key={asked.key} text={asked.text} />}
    </>
  );
}
