import { crc32 } from 'node:zlib';

export const END_OF_DIRECTORY = Buffer.from('PK\x05\x06', 'latin1');
const LONGEST_END = 22 + 0xffff;

/** Each file's bytes, and null for a folder, as a reader finds them: from the directory at the end of a stored zip. */
export function readZip(zip: Buffer): Record<string, Buffer | null> {
  const end = zip.lastIndexOf(END_OF_DIRECTORY);
  if (end === -1 || zip.length - end > LONGEST_END) throw new Error('The zip has no directory.');
  const tree: Record<string, Buffer | null> = {};
  for (let at = zip.readUInt32LE(end + 16); at < end; ) {
    const [nameLength, extraLength, commentLength] = [28, 30, 32].map((field) => zip.readUInt16LE(at + field));
    const name = zip.toString('utf8', at + 46, at + 46 + nameLength);
    const header = zip.readUInt32LE(at + 42);
    const start = header + 30 + zip.readUInt16LE(header + 26) + zip.readUInt16LE(header + 28);
    const bytes = zip.subarray(start, start + zip.readUInt32LE(at + 20));
    if (crc32(bytes) !== zip.readUInt32LE(at + 16)) throw new Error(`${name} has a wrong checksum.`);
    tree[name.replace(/\/$/, '')] = name.endsWith('/') ? null : bytes;
    at += 46 + nameLength + extraLength + commentLength;
  }
  return tree;
}
