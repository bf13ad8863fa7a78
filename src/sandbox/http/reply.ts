import type { OutgoingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';

export interface Answer {
  readonly status: number;
  readonly headers: OutgoingHttpHeaders;
  readonly body: string | Readable;
}

/** An answer, or one of the two ways to give none. */
export type Reply = Answer | 'drop' | 'hang';

/** An API error. It is sent as `body.<field>.error`. */
export class Refusal extends Error {
  readonly status: number;
  readonly field: string;

  constructor(status: number, code: string, field: 'home' | 'weblink' | 'invite_email' = 'home') {
    super(code);
    this.status = status;
    this.field = field;
  }
}

/** The server's handler crashed: the connection closes with no answer (T8). */
export class Crash extends Error {}

export function text(status: number, body: string, headers: OutgoingHttpHeaders = {}): Answer {
  return { status, headers: { 'content-type': 'text/plain; charset=utf-8', ...headers }, body };
}

export function json(status: number, value: unknown): Answer {
  return text(status, `${JSON.stringify(value)}\n`, { 'content-type': 'application/json; charset=utf-8' });
}

export function envelope(status: number, body: unknown, email: string = '', extra: object = {}): Answer {
  return json(status, { email, body, time: Date.now(), status, ...extra });
}

export function refused(refusal: Refusal, email: string = ''): Answer {
  return envelope(refusal.status, { [refusal.field]: { error: refusal.message } }, email);
}

export const NOT_FOUND: Answer = text(404, 'Not found\n');
export const WRONG_METHOD: Answer = text(405, 'Method not allowed\n');
export const UNAUTHORIZED: Answer = text(401, 'Unauthorized\n');
export const BAD_REQUEST: Answer = text(400, 'Bad request\n');
export const SERVER_ERROR: Answer = text(500, 'Internal server error\n');
