import { statSync } from 'node:fs';
import type { Logger } from 'pino';

const POLL_MS = 1000;

function signatureOf(path: string): string {
  try {
    const { ino, size, ctimeMs } = statSync(path);
    return `${ino}:${size}:${ctimeMs}`;
  } catch {
    return 'missing';
  }
}

/**
 * Calls `load` now, and again whenever a file changes, until the returned function is called.
 * A later failure is logged, and what was loaded before stays in force.
 * It polls, because renewal tools and container mounts swap symbolic links, which `fs.watch` misses.
 */
export function loadAndWatch(paths: readonly string[], load: () => void, log: Logger): () => void {
  const signature = (): string => paths.map(signatureOf).join();
  let loaded = signature();
  load();
  const timer = setInterval(() => {
    const current = signature();
    if (current === loaded) return;
    loaded = current;
    try {
      load();
      log.info({ files: paths }, 'reloaded');
    } catch (error) {
      log.error({ files: paths, reason: (error as Error).message }, 'not reloaded: the previous version stays');
    }
  }, POLL_MS).unref();
  return () => clearInterval(timer);
}
