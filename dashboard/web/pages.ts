import type { FunctionComponent } from "preact";
import type { Right } from "../../protocol/api/access.ts";
import { AuditPage } from "./admin/audit.tsx";
import { BedsPage } from "./admin/beds.tsx";
import { ChannelsPage } from "./admin/channels.tsx";
import { DevicesPage } from "./admin/devices.tsx";
import { PoliciesPage } from "./admin/policies.tsx";
import { SelfTestPage } from "./admin/self-test.tsx";
import { StaffPage } from "./admin/staff.tsx";
import { StatusPage } from "./admin/status.tsx";
import { AlarmHistoryPage } from "./history/alarms.tsx";
import { BurdenPage } from "./history/burden.tsx";
import { HeldBackPage } from "./history/held-back.tsx";
import { ReviewPage } from "./review/review.tsx";
import { SearchStaysPage } from "./review/search.tsx";
import { UploadsPage } from "./review/uploads.tsx";
import { BedPage } from "./station/bed.tsx";
import { PhonePage } from "./station/phone.tsx";
import { StationPage } from "./station/station.tsx";
import { HandoverPage } from "./ward/handover/handover.tsx";
import { PatientsPage } from "./ward/patients.tsx";
import { ShiftsPage } from "./ward/shifts.tsx";

export interface PageEntry {
  path: string;
  right: Right;
  component: FunctionComponent;
  /** Its entry in the main menu. Pages that share one, each with a `tab`, get a row of tabs. */
  menu?: string;
  tab?: string;
}

export const PAGES: PageEntry[] = [
  { path: "/", right: "view", component: StationPage, menu: "Station" },
  { path: "/beds/:bed", right: "view", component: BedPage },
  { path: "/phone", right: "respond", component: PhonePage, menu: "My beds" },
  { path: "/ward", right: "care", component: PatientsPage, menu: "Ward", tab: "Patients" },
  { path: "/ward/shifts", right: "care", component: ShiftsPage, menu: "Ward", tab: "Shifts" },
  { path: "/ward/handover", right: "care", component: HandoverPage, menu: "Ward", tab: "Handover" },
  { path: "/alarms", right: "history", component: AlarmHistoryPage, menu: "Alarms", tab: "History" },
  { path: "/alarms/held-back", right: "history", component: HeldBackPage, menu: "Alarms", tab: "Held back" },
  { path: "/alarms/burden", right: "history", component: BurdenPage, menu: "Alarms", tab: "Burden" },
  { path: "/review", right: "history", component: SearchStaysPage, menu: "Review", tab: "Stays" },
  { path: "/review/uploads", right: "history", component: UploadsPage, menu: "Review", tab: "Files" },
  { path: "/review/:kind/:id/:view?", right: "history", component: ReviewPage },
  { path: "/admin/beds", right: "admin", component: BedsPage, menu: "Admin", tab: "Units and beds" },
  { path: "/admin/staff", right: "admin", component: StaffPage, menu: "Admin", tab: "Staff" },
  { path: "/admin/policies", right: "admin", component: PoliciesPage, menu: "Admin", tab: "Escalation" },
  { path: "/admin/channels", right: "admin", component: ChannelsPage, menu: "Admin", tab: "Channels" },
  { path: "/admin/self-test", right: "admin", component: SelfTestPage, menu: "Admin", tab: "Self-test" },
  { path: "/admin/devices", right: "admin", component: DevicesPage, menu: "Admin", tab: "Devices" },
  { path: "/admin/audit", right: "admin", component: AuditPage, menu: "Admin", tab: "Audit log" },
  { path: "/admin/status", right: "admin", component: StatusPage, menu: "Admin", tab: "Status" },
];
