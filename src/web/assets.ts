import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { gzipSync } from 'node:zlib';
import { RESERVED_FOLDER } from '../drive/paths.ts';
import type { Exchange } from '../http/exchange.ts';
import { acceptsGzip } from '../http/headers.ts';
import type { Route } from './route.ts';

const ASSETS_FOLDER = `${RESERVED_FOLDER}/assets`;

const TYPES = {
  'main-en.js': 'text/javascript; charset=utf-8',
  'main-ru.js': 'text/javascript; charset=utf-8',
  'guides.js': 'text/javascript; charset=utf-8',
  'style.css': 'text/css; charset=utf-8',
  'icon.svg': 'image/svg+xml',
};

type AssetName = keyof typeof TYPES;

interface Asset {
  readonly bytes: Uint8Array;
  readonly gzipped: Buffer;
  readonly version: string;
}

const assets = new Map<AssetName, Asset>();
let bundle: Promise<Record<AssetName, Uint8Array>> | undefined;

/** The build puts the files into `dist/page`. Run from its sources, the gateway bundles the page itself. */
async function readAsset(name: AssetName): Promise<Uint8Array> {
  if (!import.meta.url.endsWith('.ts')) return readFile(new URL(`../page/${name}`, import.meta.url));
  const bundler = new URL('../../scripts/bundle-page.js', import.meta.url).href;
  bundle ??= import(bundler).then(({ bundlePage }) => bundlePage());
  return (await bundle)[name];
}

async function assetOf(name: AssetName): Promise<Asset> {
  let asset = assets.get(name);
  if (!asset) {
    const bytes = await readAsset(name);
    const version = createHash('sha256').update(bytes).digest('hex').slice(0, 12);
    asset = { bytes, gzipped: gzipSync(bytes, { level: 9 }), version };
    assets.set(name, asset);
  }
  return asset;
}

/** An asset's URL. It includes a hash of the content, so browsers can cache the asset indefinitely. */
export async function assetUrl({ base }: Exchange, name: AssetName): Promise<string> {
  return `${base}${ASSETS_FOLDER}/${name}?v=${(await assetOf(name)).version}`;
}

async function sendAsset(exchange: Exchange, name: AssetName): Promise<void> {
  const { bytes, gzipped, version } = await assetOf(name);
  const body = acceptsGzip(exchange.request) ? gzipped : bytes;
  exchange.response.writeHead(200, {
    'Content-Type': TYPES[name],
    'Content-Length': body.length,
    ...(body === gzipped && { 'Content-Encoding': 'gzip' }),
    'Cache-Control': exchange.query.get('v') === version ? 'private, max-age=31536000, immutable' : 'no-store',
    Vary: 'Accept-Encoding',
    'X-Content-Type-Options': 'nosniff',
  });
  exchange.response.end(body);
}

export const ASSET_ROUTES: ReadonlyMap<string, Route> = new Map(
  (Object.keys(TYPES) as AssetName[]).map((name) => [
    `${ASSETS_FOLDER}/${name}`,
    { GET: (exchange) => sendAsset(exchange, name) },
  ]),
);
