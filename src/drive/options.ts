import type { Logger } from 'pino';
import type { Metrics } from '../metrics.ts';
import type { State } from '../state/index.ts';
import type { Delegates } from './sharing/delegating.ts';

/** What all the drives of one gateway share. */
export interface DriveOptions {
  readonly state: State;
  readonly log: Logger;
  readonly metrics: Metrics;

  /** A folder of this process alone. It is emptied at start. */
  readonly spoolDir: string;
  /** How long Tucha's word on a file or folder is trusted for reading. */
  readonly cacheMs: number;
  /** The share of Tucha's time, from 0 to 1, in which other clients' changes are looked for. */
  readonly watchShare?: number;
  /** How long one step is tried while Tucha is busy or down. */
  readonly retryMs: number;
  /** How long a write that Tucha has not answered may still take effect. */
  readonly lateMs: number;
  /** By which that is judged, in Unix milliseconds. */
  readonly clock?: () => number;
  /** How many bytes may be on their way to Tucha, which holds each upload in memory (T11). */
  readonly uploadBudget: number;
  /** Larger files are stored as chunks. `Infinity` turns that off. */
  readonly chunkFilesOver: number;
  /** Why content with this hash may not be stored or read, if so. */
  readonly blockReason?: (hash: string) => string | undefined;
  /** Without it there are no team folders. */
  readonly delegates?: Delegates;
  /** Names of small files to keep in the database instead of Tucha. */
  readonly keepLocal?: (name: string) => boolean;
}
