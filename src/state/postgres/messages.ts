import type pg from 'pg';

export const CHANNEL = 'tucha_dav';

export interface Envelope {
  readonly node: number;
  readonly topic: string;
  readonly message?: unknown;
  /** The message was too large, and is left out. */
  readonly reset?: true;
}

/** A notification holds less than 8000 bytes. */
const PIECE_LENGTH = 7900;
const MAX_MESSAGE_BYTES = 256 * 1024;

/**
 * Returns the query that sends a message, split into notifications. A transaction's notifications arrive together and
 * in order. Each piece starts with the number of pieces that follow it.
 */
export function notification({ node, topic, message }: Envelope): pg.QueryConfig {
  let json = Buffer.from(JSON.stringify({ node, topic, message }));
  if (json.length > MAX_MESSAGE_BYTES) json = Buffer.from(JSON.stringify({ node, topic, reset: true }));
  const text = json.toString('base64');
  const count = Math.ceil(text.length / PIECE_LENGTH);
  const pieces = Array.from(
    { length: count },
    (_, index) => `${count - index - 1}:${text.slice(index * PIECE_LENGTH, (index + 1) * PIECE_LENGTH)}`,
  );
  return { name: 'notify', text: `select pg_notify('${CHANNEL}', p) from unnest($1::text[]) p`, values: [pieces] };
}

/** Returns a function to call with each notification of one connection. It returns the envelope at the last piece. */
export function assembler(): (payload: string) => Envelope | undefined {
  const pieces: string[] = [];
  return (payload) => {
    pieces.push(payload.slice(payload.indexOf(':') + 1));
    if (!payload.startsWith('0:')) return undefined;
    return JSON.parse(Buffer.from(pieces.splice(0).join(''), 'base64').toString());
  };
}
