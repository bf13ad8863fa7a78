import { causesRu } from './text/causes-ru.ts';
import { language, t } from './text/index.ts';
import { translate } from './text/translate.ts';

/** The message is a sentence for the user, in the page's language. */
export class PageError extends Error {}

/** With these the status alone does not name the cause. The gateway's sentence does, in English. */
const EXPLAINED_BY_GATEWAY = [400, 403, 409, 413, 451, 502, 507];

export class RequestError extends PageError {
  /** 0 if no answer came. */
  readonly status: number;

  constructor(status: number, type?: string | null, body = '') {
    const general = t.statuses[status] ?? t.otherStatus(status);
    const cause = EXPLAINED_BY_GATEWAY.includes(status) && type?.startsWith('text/plain') ? body.trim() : '';
    super((language === 'en' ? cause : translate(cause, causesRu)) || general);
    this.status = status;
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
