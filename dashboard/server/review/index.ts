import type { App } from "../../../protocol/api/http.ts";
import type { Context } from "../context.ts";
import { resendToChart } from "../documents/chart-delivery.ts";
import { chartRoutes } from "../documents/chart-routes.ts";
import { documentRoutes } from "../documents/document-routes.ts";
import { beatRoutes } from "./beats.ts";
import { reportAndExportRoutes } from "./report-export.ts";
import { searchRoutes } from "./search.ts";
import { shapeRoutes } from "./shapes.ts";
import { sourceRoutes } from "./sources.ts";
import { trendRoutes } from "./trends.ts";
import { uploadRoutes } from "./uploads.ts";
import { waveformRoutes } from "./waveform.ts";

export async function reviewRoutes(app: App, context: Context): Promise<void> {
  for (const add of [
    waveformRoutes,
    sourceRoutes,
    beatRoutes,
    shapeRoutes,
    trendRoutes,
    searchRoutes,
    reportAndExportRoutes,
    documentRoutes,
    chartRoutes,
    resendToChart,
    uploadRoutes,
  ]) {
    await add(app, context);
  }
}
