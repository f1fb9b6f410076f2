import type { App } from "../../../protocol/http.ts";
import type { Context } from "../context.ts";
import { beatRoutes } from "./beats.ts";
import { waveformRoutes } from "./waveform.ts";

/** The dashboard role's routes, one file a subject. What a file starts, it ends in an `onClose` hook. */
export const ROUTES: ((app: App, context: Context) => void | Promise<void>)[] = [beatRoutes, waveformRoutes];
