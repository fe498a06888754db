// Builds the scripts and styles of the two reports and the dashboard into packages/web/assets.
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

export function bundleWeb() {
  return build({
    absWorkingDir: fileURLToPath(new URL('../packages/web', import.meta.url)),
    entryPoints: {
      report: 'src/report/main.tsx',
      drift: 'src/drift/main.tsx',
      dashboard: 'src/dashboard/main.tsx',
    },
    bundle: true,
    minify: true,
    format: 'iife',
    target: 'es2022',
    outdir: 'assets',
  });
}
