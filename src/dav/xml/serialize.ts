import { escapeAttribute, escapeText } from './escape.ts';
import { prefixOf } from './namespaces.ts';
import type { XmlElement, XmlName } from './parse.ts';

/** Serializes an element with its inherited namespace declarations and language, so it stands alone (RFC 4918 §4.3). */
export function serialize(element: XmlElement): string {
  const inherited = new Map<string, string>();
  collectInherited(element, [], inherited);
  let added = '';
  for (const [prefix, uri] of inherited) added += ` xmlns${prefix && `:${prefix}`}="${escapeAttribute(uri)}"`;
  const { language, tag } = element;
  if (language && !tag.attributes['xml:lang']) added += ` xml:lang="${escapeAttribute(language)}"`;
  return write(element, added);
}

/** Finds the prefixes that are used within an element and declared outside it. */
function collectInherited(element: XmlElement, above: readonly XmlElement[], found: Map<string, string>): void {
  const chain = [...above, element];
  const prefixed = Object.values(element.tag.attributes).filter(({ prefix }) => prefix !== '');
  for (const { prefix, uri } of [element.tag, ...prefixed]) {
    const isDeclared = prefix === 'xml' || prefix === 'xmlns' || chain.some(({ tag }) => prefix in tag.ns);
    if (!isDeclared) found.set(prefix, uri);
  }
  for (const child of element.children) if (typeof child !== 'string') collectInherited(child, chain, found);
}

function write({ tag, children }: XmlElement, added: string = ''): string {
  let start = tag.name + added;
  for (const { name, value } of Object.values(tag.attributes)) start += ` ${name}="${escapeAttribute(value)}"`;
  const content = children.map((child) => (typeof child === 'string' ? escapeText(child) : write(child))).join('');
  return content === '' ? `<${start}/>` : `<${start}>${content}</${tag.name}>`;
}

/**
 * Writes an element for the gateway's responses, whose root declares the prefixes of `namespaces.ts` and no default
 * namespace.
 */
export function element({ namespace, name }: XmlName, content: string = ''): string {
  const prefix = prefixOf(namespace);
  const tag = prefix ? `${prefix}:${name}` : name;
  const start = prefix ? tag : `${tag} xmlns="${escapeAttribute(namespace)}"`;
  return content === '' ? `<${start}/>` : `<${start}>${content}</${tag}>`;
}
