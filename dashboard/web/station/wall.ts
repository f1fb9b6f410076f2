import { signal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import { session } from "../api.ts";
import { useQuery } from "../ui/page.tsx";

/** Whether this screen is a wall display, which has no menu and pages through all beds by itself. */
export function useIsWallDisplay(): boolean {
  const [{ wall }] = useQuery();
  return wall !== undefined || session.value?.user.role === "wall";
}

/** True while the browser has refused to keep the screen on, as it does without HTTPS or to save the battery. */
export const screenMaySleep = signal(false);

/** Keeps the screen from sleeping, where the browser allows it. The lock is lost whenever the page is hidden. */
export function useWakeLock(): void {
  useEffect(() => {
    let lock: Promise<WakeLockSentinel | undefined> | undefined;
    const noteLost = () => {
      screenMaySleep.value = true;
    };
    const take = async () => {
      if (document.hidden) return;
      lock = navigator.wakeLock?.request("screen").catch(() => undefined);
      const held = await lock;
      screenMaySleep.value = !held;
      held?.addEventListener("release", noteLost);
    };
    take();
    document.addEventListener("visibilitychange", take);
    return () => {
      document.removeEventListener("visibilitychange", take);
      lock?.then((held) => {
        held?.removeEventListener("release", noteLost);
        return held?.release();
      });
    };
  }, []);
}
