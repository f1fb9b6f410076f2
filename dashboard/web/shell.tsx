import type { ComponentChildren } from "preact";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import { Link, useLocation } from "wouter-preact";
import { AccountButton } from "./access/account.tsx";
import { ResearchNote } from "./access/sign-in.tsx";
import { AlarmBar } from "./alarms/bar.tsx";
import { SystemWarnings } from "./alarms/warnings.tsx";
import { can } from "./api.ts";
import { formatTime } from "./format.ts";
import { nowMs } from "./live/clock.ts";
import { openLiveSocket } from "./live/socket.ts";
import { PAGES, type PageEntry } from "./pages.ts";
import { keepRinging } from "./push/subscription.ts";
import { useIsWallDisplay } from "./station/wall.ts";
import { closeDialog, DialogHost } from "./ui/dialog.tsx";

/** The layout around every page. It shows and sounds alarms on all of them. */
export function Shell({ children }: { children: ComponentChildren }) {
  const [path] = useLocation();
  const wall = useIsWallDisplay();
  useEffect(openLiveSocket, []);
  useEffect(keepRinging, []);
  useEffect(() => closeDialog, [path]);
  // A bed that is opened from far down another page must start with its alarms in view.
  const main = useRef<HTMLElement>(null);
  useLayoutEffect(() => void main.current?.scrollTo(0, 0), [path]);

  const allowed = PAGES.filter(({ right, menu }) => menu && can(right));
  const menu = allowed.filter((page) => page === allowed.find((first) => first.menu === page.menu));
  const section = PAGES.find((page) => page.path === path)?.menu;
  const tabs = allowed.filter((page) => page.tab && page.menu === section);
  const link = (page: PageEntry, label: string | undefined, current: boolean) => (
    <Link key={page.path} href={page.path} aria-current={current ? "page" : undefined}>
      {label}
    </Link>
  );

  return (
    <div class="shell">
      <header>
        <div class="top">
          <Link href="/" class="brand">
            <img src="/icon.svg" alt="" /> Wardbeat
          </Link>
          {!wall && <nav aria-label="Main">{menu.map((page) => link(page, page.menu, page.menu === section))}</nav>}
          {path !== "/phone" && <AlarmBar />}
          <Clock />
          <AccountButton />
        </div>
        <SystemWarnings />
      </header>
      <main ref={main}>
        {tabs.length > 0 && (
          <nav class="tabs" aria-label={section}>
            {tabs.map((page) => link(page, page.tab, page.path === path))}
          </nav>
        )}
        {children}
      </main>
      <ResearchNote />
      <DialogHost />
    </div>
  );
}

const Clock = () => <time class="clock">{formatTime(nowMs.value)}</time>;
