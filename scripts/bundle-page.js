// Bundles the browser's page, in memory. The build writes the result to dist/; a gateway run from src/ serves it as it is.
import { basename, join } from 'node:path';
import { build } from 'esbuild';

const page = join(import.meta.dirname, '../src/web/page');

/** The bytes of each file, by name. */
export async function bundlePage() {
  const { outputFiles } = await build({
    entryPoints: ['main.ts', 'guides.ts', 'style.css', 'icon.svg'].map((name) => join(page, name)),
    outdir: join(page, 'bundle'),
    write: false,
    bundle: true,
    minify: true,
    format: 'esm',
    charset: 'utf8',
    target: ['chrome111', 'firefox121', 'safari16.4'],
    loader: { '.svg': 'copy' },
  });
  return Object.fromEntries(outputFiles.map(({ path, contents }) => [basename(path), contents]));
}
