import { hashOf } from '../../support/direct-client.ts';

// The layout of docs/design/formats.md. It shares no code with the gateway, so that one mistake cannot pass on both sides.

const CHUNK_FOLDER = '/.tucha-chunks-';

/** Puts each chunked file together. Chunks that no file uses stay in the tree, where a comparison finds them. */
export function joinChunkedFiles(stored: Record<string, Buffer | null>) {
  const tree = { ...stored };
  const used: string[] = [];
  for (const [path, manifest] of Object.entries(stored)) {
    if (!manifest) continue;
    const folder = path.slice(0, path.lastIndexOf('/')) + CHUNK_FOLDER + hashOf(manifest);
    if (!(folder in stored)) continue;
    const inside = Object.keys(stored).filter((other) => other.startsWith(`${folder}/`));
    const chunks = inside.filter((other) => /\/\d{8}$/.test(other)).sort();
    const whole = Buffer.concat(chunks.map((chunk) => stored[chunk] as Buffer));
    if (!manifest.includes(`\nsize ${whole.length}\nhash ${hashOf(whole)}\n`)) {
      throw new Error(`The chunks of ${path} do not add up to its manifest.`);
    }
    tree[path] = whole;
    used.push(folder, ...chunks, `${folder}/whole-${hashOf(whole)}`);
  }
  for (const path of used) delete tree[path];
  return tree;
}
