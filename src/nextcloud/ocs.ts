import { escapeText, XML_DECLARATION } from '../dav/xml/escape.ts';
import { sendXml } from '../dav/xml/multistatus.ts';
import type { Exchange } from '../http/exchange.ts';
import { sendJson } from '../web/json.ts';

/** A request that may not be signed in yet. */
export type Asked = Omit<Exchange, 'drive'>;

function toXml(value: unknown): string {
  if (Array.isArray(value)) return value.map((item) => `<element>${toXml(item)}</element>`).join('');
  if (typeof value === 'object' && value !== null)
    return Object.entries(value)
      .map(([name, item]) => `<${name}>${toXml(item)}</${name}>`)
      .join('');
  return escapeText(value === true ? '1' : value === false ? '' : String(value ?? ''));
}

/** Nextcloud's clients send `OCS-APIRequest`, and expect XML unless they ask for JSON. */
function wantsXml({ request: { headers }, query }: Asked): boolean {
  return 'ocs-apirequest' in headers && query.get('format') !== 'json' && !headers.accept?.includes('json');
}

/** Sends data in the envelope of Nextcloud's OCS API. Version 1 of that API reports success as status code 100. */
export function sendOcs(asked: Asked, data: object, status = 200, message = 'OK'): void {
  const statuscode = status === 200 && asked.path.includes('/ocs/v1.php/') ? 100 : status;
  const answer = { ocs: { meta: { status: status === 200 ? 'ok' : 'failure', statuscode, message }, data } };
  if (wantsXml(asked))
    sendXml(asked.response, status, XML_DECLARATION + toXml(answer), { 'Cache-Control': 'no-store' });
  else sendJson(asked.response, status, answer);
}
