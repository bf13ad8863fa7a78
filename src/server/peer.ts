import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import type { Logger } from 'pino';
import proxyAddr from 'proxy-addr';
import type { Config } from '../config.ts';

/** The client's IP address, and the origin by which it addressed the gateway. */
export interface Peer {
  readonly address: string;
  readonly origin: string;
  readonly isProxied: boolean;
}

const HOST = /^([\w.-]+|\[[0-9a-f:.]+\])(:\d{1,5})?$/i;

function firstOf(header: string | string[] | undefined): string | undefined {
  return header?.toString().split(',')[0]?.trim() || undefined;
}

function plainAddress(address: string): string {
  return address.startsWith('::ffff:') && address.includes('.') ? address.slice(7) : address;
}

export function hostOf(address: string, port: number): string {
  return `${address.includes(':') ? `[${address}]` : address}:${port}`;
}

/** Some proxies add the client's port. */
function forwardedAddress(text: string): string | undefined {
  const address = text.replace(/^\[(.*)\](:\d+)?$/, '$1').replace(/^([\d.]+):\d+$/, '$1');
  return isIP(address) ? address : undefined;
}

export function createPeerReader(config: Config, log: Logger): (request: IncomingMessage) => Peer {
  const isTrusted = config.trustedProxies && proxyAddr.compile(config.trustedProxies);
  const publicOrigin = config.publicUrl && new URL(config.publicUrl).origin;
  const ownScheme = config.tlsCert ? 'https' : 'http';
  let warned = false;

  return (request) => {
    const { socket, headers } = request;
    let address = socket.remoteAddress ?? '';
    let scheme = ownScheme;
    let host = headers.host;
    const isProxied = isTrusted?.(address, 0) ?? false;
    if (isProxied && isTrusted) {
      address = forwardedAddress(proxyAddr(request, isTrusted)) ?? address;
      const forwardedScheme = firstOf(headers['x-forwarded-proto'])?.toLowerCase();
      if (forwardedScheme === 'http' || forwardedScheme === 'https') scheme = forwardedScheme;
      host = firstOf(headers['x-forwarded-host']) ?? host;
    } else if (!warned && headers['x-forwarded-for']) {
      warned = true;
      log.warn({ proxy: address }, 'X-Forwarded-For is ignored: if this is your proxy, add it to DAV_TRUSTED_PROXIES');
    }
    if (host === undefined || !HOST.test(host)) {
      host = hostOf(plainAddress(socket.localAddress ?? 'localhost').replace(/%.*/, ''), socket.localPort ?? 0);
    }
    return { address: plainAddress(address), origin: publicOrigin || `${scheme}://${host}`, isProxied };
  };
}
