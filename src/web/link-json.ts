import type { PlacedLink } from '../access/own-links.ts';
import { nameOf, PUBLIC_FOLDER } from '../drive/paths.ts';
import type { Exchange } from '../http/exchange.ts';
import { encodePath } from '../http/paths.ts';
import type { LinkJson } from './wire.ts';

export function linkJson({ origin, base }: Exchange, { link, secret, isOutdated, path, ended }: PlacedLink): LinkJson {
  const { target, password, expires, drop } = link;
  const { kind } = target;
  return {
    id: secret,
    path,
    kind,
    url: `${origin}${base}${PUBLIC_FOLDER}/${secret}/${kind === 'file' ? encodePath(nameOf(path)) : ''}`,
    password: password === undefined ? undefined : true,
    expires: expires === undefined ? undefined : new Date(expires).toISOString(),
    drop: drop && { limit: drop.limit, used: drop.bytes },
    ended: isOutdated ? 'password-changed' : ended === 'replaced' ? ended : undefined,
  };
}
