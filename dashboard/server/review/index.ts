import type { App } from "../../../protocol/api/http.ts";
import type { Context } from "../context.ts";
import { beatRoutes } from "./beats.ts";
import { documentRoutes } from "./documents.ts";
import { searchRoute } from "./search.ts";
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
    searchRoute,
    documentRoutes,
    uploadRoutes,
  ]) {
    await add(app, context);
  }
}
