import { type Signal, signal } from "@preact/signals";

/** A flag that outlives a reload. Where the browser refuses storage, it lasts as long as the page. */
export function storedFlag(storage: "localStorage" | "sessionStorage", key: string): Signal<boolean> {
  const flag = signal(false);
  try {
    flag.value = window[storage].getItem(key) !== null;
  } catch {}
  flag.subscribe((isSet) => {
    try {
      if (isSet) window[storage].setItem(key, "1");
      else window[storage].removeItem(key);
    } catch {}
  });
  return flag;
}
