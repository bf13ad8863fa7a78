import type { Exchange } from '../dav/exchange.ts';
import { methodNotAllowed } from './json.ts';

export type Handler = (exchange: Exchange) => Promise<void>;

/** A handler for each method that an address takes. */
export type Route = Readonly<Partial<Record<'GET' | 'HEAD' | 'POST' | 'PUT' | 'DELETE', Handler>>>;

export function follow(route: Route, exchange: Exchange): Promise<void> {
  const handler = route[exchange.request.method as keyof Route];
  if (!handler) throw methodNotAllowed(...Object.keys(route));
  return handler(exchange);
}
