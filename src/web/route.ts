import type { Exchange } from '../http/exchange.ts';
import { idempotently } from './idempotency.ts';
import { methodNotAllowed, sendJson } from './json.ts';
import type { VisitedLink } from './wire.ts';

/** An exchange with details of how the user signed in. */
export interface WebExchange extends Exchange {
  /** True if the sign-in is by cookie. */
  readonly canSignOut?: boolean;
  /** The public link through which a visitor has come. */
  readonly visited?: VisitedLink;
  /** Returns the ids of the account's links to a folder and to its direct children, by path. */
  readonly linksIn?: (folder: string) => Promise<ReadonlyMap<string, string>>;
}

export type Handler = (exchange: WebExchange) => Promise<void>;

/** A handler for each method that an address takes. */
export type Route = Readonly<Partial<Record<'GET' | 'HEAD' | 'POST' | 'PUT' | 'PATCH' | 'DELETE', Handler>>>;

export function follow(route: Route, exchange: WebExchange): Promise<void> {
  const handler = route[exchange.request.method as keyof Route];
  if (!handler) throw methodNotAllowed(...Object.keys(route));
  return handler(exchange);
}

export function answer(status: number, work: (exchange: WebExchange) => Promise<object>): Handler {
  return async (exchange) => sendJson(exchange.response, status, await idempotently(exchange, work));
}

export function noContent(work: (exchange: WebExchange) => Promise<void>): Handler {
  return async (exchange) => {
    await work(exchange);
    exchange.response.writeHead(204).end();
  };
}
