import type { Logger } from 'pino';
import type { Metrics } from '../metrics.ts';
import type { State } from '../state/index.ts';
import type { Delegates } from './sharing/delegating.ts';

/** What all the drives of one gateway share. */
export interface DriveOptions {
  readonly state: State;
  readonly log: Logger;
  readonly metrics: Metrics;

  /** The folder for uploads in progress. It is emptied at start, so no other process may use it. */
  readonly spoolDir: string;
  /** How long reads trust a cached answer from Tucha about a file or folder. */
  readonly cacheMs: number;
  /** The fraction of Tucha's time, from 0 to 1, that may be spent polling for other clients' changes. */
  readonly watchShare?: number;
  /** How long one step is tried while Tucha is busy or down. */
  readonly retryMs: number;
  /** How long a write that Tucha has not answered may still take effect. */
  readonly lateMs: number;
  /** Returns the current time in Unix milliseconds. `lateMs` is measured with this clock. */
  readonly clock?: () => number;
  /** How many bytes may be on their way to Tucha, which holds each upload in memory (T11). */
  readonly uploadBudget: number;
  /** Larger files are stored as chunks. `Infinity` turns that off. */
  readonly chunkFilesOver: number;
  /** Returns the reason why content with this hash may not be stored or read, or undefined if it is allowed. */
  readonly blockReason?: (hash: string) => string | undefined;
  /** Signs in as the owners of team folders. Without this option, team folders are off. */
  readonly delegates?: Delegates;
  /** Picks, by name, the small files that are kept in the database instead of Tucha. */
  readonly keepLocal?: (name: string) => boolean;
}
