import type { DeadProperty, Entry, Guard } from '../../drive/types.ts';
import { type HttpError, NOT_FOUND } from '../../http/errors.ts';
import type { Exchange } from '../../http/exchange.ts';
import { clientOf } from '../clients/index.ts';
import { guardOf } from '../conditions/guard.ts';
import { applyUpdate, parseUpdate, type Update } from '../properties/update.ts';
import { hrefOf } from '../urls.ts';
import { readXmlText } from '../xml/body.ts';
import { escapeText } from '../xml/escape.ts';
import { propstatXml, responseXml, sendMultistatus } from '../xml/multistatus.ts';
import { element } from '../xml/serialize.ts';

const REFUSED = new Error('A property was refused, so none is changed.');

export async function proppatch(exchange: Exchange): Promise<void> {
  const { response, drive, path } = exchange;
  const update = parseUpdate(await readXmlText(exchange));
  // Even a refused update goes through the drive, whose 404, 403, 412 and 423 take precedence.
  function properties(current: readonly DeadProperty[]): readonly DeadProperty[] {
    const next = applyUpdate(update, current);
    if (update.refusals.size > 0) throw REFUSED;
    return next;
  }
  let entry: Entry | undefined;
  try {
    entry = await drive.patch(path, { ...update.times, properties }, await patchGuard(exchange));
  } catch (error) {
    if (error !== REFUSED) throw error;
    entry = await drive.stat(path);
  }
  if (!entry) throw NOT_FOUND;
  sendMultistatus(response, responseXml(hrefOf(exchange, path, entry.kind), resultXml(update)));
}

async function patchGuard(exchange: Exchange): Promise<Guard> {
  const guard = guardOf(exchange);
  if (!clientOf(exchange.request).patchesWithoutToken) return guard;
  const own = (await exchange.drive.locks.on(exchange.path)).filter(({ mine }) => mine);
  return { ...guard, tokens: [...guard.tokens, ...own.map(({ token }) => token)] };
}

function resultXml({ names, refusals }: Update): string {
  const groups = new Map<HttpError | undefined, string>();
  for (const [key, name] of names) {
    const refusal = refusals.get(key);
    groups.set(refusal, (groups.get(refusal) ?? '') + element(name));
  }
  let xml = '';
  for (const [refusal, properties] of groups) {
    xml += refusal
      ? propstatXml(properties, refusal.status, explanationXml(refusal))
      : propstatXml(properties, refusals.size > 0 ? 424 : 200);
  }
  return xml;
}

function explanationXml({ xml, message }: HttpError): string {
  const condition = xml === undefined ? '' : `<d:error>${xml}</d:error>`;
  return `${condition}<d:responsedescription>${escapeText(message)}</d:responsedescription>`;
}
