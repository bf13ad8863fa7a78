/** Receives progress reports. */
export interface Observer {
  stage(text: string): void;
  /** Reports progress within the current stage. */
  advance(files: number, fraction: number): void;
}
