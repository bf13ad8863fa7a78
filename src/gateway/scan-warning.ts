import type { Logger } from 'pino';
import type { Metrics } from '../metrics.ts';
import { SCANNING, type TuchaServer } from '../tucha/index.ts';

const PROBE_EVERY_MS = 60_000;

/** Keeps the log and the metric up to date with whether Tucha is scanning. Returns the function that stops it. */
export function warnOfScans({ scans }: TuchaServer, metrics: Metrics, log: Logger): () => void {
  let hasWarned = false;
  async function look(): Promise<void> {
    // Ignore a failed probe: `/readyz` reports when Tucha is down.
    await scans.probe().catch(() => {});
    metrics.scanning.set(Number(scans.isScanning));
    if (scans.isScanning && !hasWarned) log.warn(SCANNING);
    hasWarned = scans.isScanning;
  }
  void look();
  const timer = setInterval(look, PROBE_EVERY_MS).unref();
  return () => clearInterval(timer);
}
