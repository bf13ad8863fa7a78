import type { Signal } from '@preact/signals';
import { signal } from '@preact/signals';
import type { ErrorCode } from '../error-codes.ts';
import { formatSize, formatTime } from './format.ts';
import { session } from './session.ts';
import { language, t } from './text/index.ts';
/** The message is a sentence for the user, in the page's language. */
export class PageError extends Error {}

/** For these the status alone does not name the cause. */
const EXPLAINED_BY_GATEWAY = [400, 403, 409, 413, 451, 502, 507];

/** Why no request of this page can work any more, if so. */
export const ending: Signal<string | undefined> = signal();

/** An answer, as far as it tells why a request failed. */
export interface Refusal {
  /** 0 if no answer came. */
  readonly status: number;
  readonly header?: (name: string) => string | null;
  readonly body?: string;
}

export function sentenceFor(code: ErrorCode, argument = ''): string | undefined {
  if (code === 'bad-field') return t.badFields[argument] ?? t.causes[code];
  const shown = (kind?: string): string =>
    kind === 'size' ? formatSize(Number(argument)) : kind ? formatTime(argument) : argument;
  return t.causes[code]?.replace(/\{(size|time)?\}/, (_, kind) => shown(kind));
}

export class RequestError extends PageError {
  readonly status: number;

  constructor({ status, header, body = '' }: Refusal) {
    const [code, argument] = (header?.('Tucha-Error')?.split(' ').map(decodeURIComponent) ?? []) as [
      ErrorCode?,
      string?,
    ];
    const isExplained =
      language === 'en' &&
      (code || EXPLAINED_BY_GATEWAY.includes(status)) &&
      header?.('Content-Type')?.startsWith('text/plain');
    super(
      (code && sentenceFor(code, argument)) ||
        (isExplained && body.trim()) ||
        (t.statuses[status] ?? t.otherStatus(status)),
    );
    this.status = status;
    if ((code === 'link-gone' && session.visited) || code === 'other-sign-in') ending.value = this.message;
  }
}

export function hasStatus(error: unknown, ...statuses: number[]): boolean {
  return error instanceof RequestError && statuses.includes(error.status);
}

export function isAbort(error: unknown): boolean {
  return error instanceof DOMException && error.name === 'AbortError';
}

export function sentenceOf(error: unknown): string {
  if (error instanceof PageError) return error.message;
  console.error(error);
  return t.pageFault;
}
