// Compiles src/ into dist/, unless dist/ was made from these very sources.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const root = join(import.meta.dirname, '..');
const stamp = join(root, 'dist/.sources');

function digestOfSources() {
  const sources = readdirSync(join(root, 'src'), { recursive: true }).map((name) => join('src', name));
  const digest = createHash('sha256');
  for (const name of ['tsconfig.json', 'scripts/bundle-page.js', ...sources.sort()]) {
    if (statSync(join(root, name)).isFile()) digest.update(name).update(readFileSync(join(root, name)));
  }
  return digest.digest('hex');
}

function compile(project) {
  const compiler = join(root, 'node_modules/typescript/bin/tsc');
  // Standard output is left to the caller: `npm pack` prints the tarball's name there.
  const { status } = spawnSync(process.execPath, [compiler, '-p', project], { cwd: root, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

async function writePage() {
  const { bundlePage } = await import('./bundle-page.js');
  const folder = join(root, 'dist/page');
  mkdirSync(folder, { recursive: true });
  for (const [name, bytes] of Object.entries(await bundlePage())) writeFileSync(join(folder, name), bytes);
}

const digest = digestOfSources();
if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== digest) {
  console.error('Building tucha-dav...');
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  compile('.');
  compile('src/page');
  await writePage();
  chmodSync(join(root, 'dist/cli.js'), 0o755);
  writeFileSync(stamp, digest);
}
