import mime from 'mime-types';

export function contentTypeOf(name: string): string {
  const dot = name.lastIndexOf('.');
  return (dot > 0 && mime.types[name.slice(dot + 1).toLowerCase()]) || 'application/octet-stream';
}
