import { type OutgoingHttpHeaders, type ServerResponse, STATUS_CODES } from 'node:http';
import { XML_DECLARATION, XML_TYPE } from './escape.ts';
import { DECLARATIONS } from './namespaces.ts';

export const MULTISTATUS_START = `${XML_DECLARATION}<d:multistatus ${DECLARATIONS}>`;
export const MULTISTATUS_END = '</d:multistatus>';

export function statusXml(status: number): string {
  return `<d:status>HTTP/1.1 ${status} ${STATUS_CODES[status]}</d:status>`;
}

/** `explanation` is an `error` or `responsedescription` element, or both. */
export function propstatXml(properties: string, status: number, explanation: string = ''): string {
  return `<d:propstat><d:prop>${properties}</d:prop>${statusXml(status)}${explanation}</d:propstat>`;
}

export function responseXml(href: string, content: string): string {
  return `<d:response><d:href>${href}</d:href>${content}</d:response>`;
}

export function sendXml(response: ServerResponse, status: number, xml: string, headers?: OutgoingHttpHeaders): void {
  response.writeHead(status, { 'Content-Type': XML_TYPE, 'Content-Length': Buffer.byteLength(xml), ...headers });
  response.end(xml);
}

export function sendMultistatus(response: ServerResponse, responses: string): void {
  sendXml(response, 207, MULTISTATUS_START + responses + MULTISTATUS_END);
}
