import { effect, signal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { useEffect, useState } from "preact/hooks";
import { useSearchParams } from "wouter-preact";

/** Below this width the style sheets lay a page out for a phone. */
export const NARROW_PX = 760;

export function useNarrowerThan(widthPx: number): boolean {
  const [isNarrower, setIsNarrower] = useState(innerWidth < widthPx);
  useEffect(() => {
    const measure = () => setIsNarrower(innerWidth < widthPx);
    addEventListener("resize", measure);
    return () => removeEventListener("resize", measure);
  }, [widthPx]);
  return isNarrower;
}

const pageTitle = signal("");
const titleWarning = signal("");
effect(() => {
  document.title = [titleWarning.value, pageTitle.value, "Wardbeat"].filter(Boolean).join(" · ");
});

export function useTitle(title: string): void {
  useEffect(() => {
    pageTitle.value = title;
  }, [title]);
}

/** Puts a warning before the page's title. A browser keeps titles in its history, so it must not name a patient. */
export function useTitleWarning(warning: string): void {
  useEffect(() => {
    titleWarning.value = warning;
    return () => {
      titleWarning.value = "";
    };
  }, [warning]);
}

interface Props {
  title: string;
  actions?: ComponentChildren;
  children: ComponentChildren;
}

export function Page({ title, actions, children }: Props) {
  useTitle(title);
  return (
    <div class="page stack">
      <div class="row space-between">
        <h1>{title}</h1>
        <div class="row">{actions}</div>
      </div>
      {children}
    </div>
  );
}

export function Section({ title, actions, children }: Props) {
  return (
    <section class="stack" aria-label={title}>
      <div class="row space-between">
        <h2>{title}</h2>
        <div class="row">{actions}</div>
      </div>
      {children}
    </section>
  );
}

/**
 * Reads and changes the URL's query, so that a view can be bookmarked and shared. An empty value removes its parameter.
 */
export function useQuery(): [Record<string, string | undefined>, (change: Record<string, string>) => void] {
  const [params, setParams] = useSearchParams();
  const query = Object.fromEntries(params);
  const set = (change: Record<string, string>) =>
    setParams(
      Object.entries({ ...query, ...change }).filter(([, value]) => value !== ""),
      { replace: true },
    );
  return [query, set];
}
