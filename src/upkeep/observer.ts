/** Hears how far the work has come. */
export interface Observer {
  stage(text: string): void;
  /** Within the last stage. */
  advance(files: number, fraction: number): void;
}
