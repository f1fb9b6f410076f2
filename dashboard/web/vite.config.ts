import { defineConfig } from "vite";

export default defineConfig({
  build: { outDir: "../../dist/web", emptyOutDir: true, target: "es2022", assetsInlineLimit: 0 },
});
