import { printable } from '../terminal.ts';

/** The result of a check that did not fail. A failing check throws an error whose message says how to fix it. */
export type Verdict = string | { readonly warning: string } | { readonly skipped: string };

/** Prints a line for each check as it ends. */
export class Report {
  hasFailures = false;

  add(grade: 'ok' | 'warn' | 'skip' | 'FAIL', subject: string, text: string): void {
    this.hasFailures ||= grade === 'FAIL';
    console.log(`${grade.padEnd(6)}${subject.padEnd(13)}${printable(text)}`);
  }

  /** Runs a check and prints its result. Resolves to false if the check failed. */
  async check(subject: string, check: () => Verdict | Promise<Verdict>): Promise<boolean> {
    try {
      const verdict = await check();
      if (typeof verdict === 'string') this.add('ok', subject, verdict);
      else if ('skipped' in verdict) this.add('skip', subject, verdict.skipped);
      else this.add('warn', subject, verdict.warning);
      return true;
    } catch (error) {
      this.add('FAIL', subject, (error as Error).message);
      return false;
    }
  }
}
