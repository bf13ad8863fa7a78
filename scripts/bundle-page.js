// Bundles the browser's page, in memory. The build writes the result to dist/; a gateway run from src/ serves it as it is.
import { basename, join } from 'node:path';
import { build } from 'esbuild';

const page = join(import.meta.dirname, '../src/page');

async function bundle(entryPoints, define) {
  const { outputFiles } = await build({
    entryPoints,
    define,
    absWorkingDir: page,
    outdir: join(page, 'bundle'),
    write: false,
    bundle: true,
    minify: true,
    format: 'esm',
    charset: 'utf8',
    target: ['chrome111', 'firefox121', 'safari16.4'],
    loader: { '.svg': 'copy' },
  });
  return outputFiles.map(({ path, contents }) => [basename(path), contents]);
}

/** The bytes of each file, by name. Each language has a script of its own. */
export async function bundlePage() {
  const scripts = ['en', 'ru'].map((code) => bundle({ [`main-${code}`]: './main.tsx' }, { LANGUAGE: `"${code}"` }));
  return Object.fromEntries(
    (await Promise.all([...scripts, bundle(['./guides.ts', './style.css', './icon.svg'])])).flat(),
  );
}
