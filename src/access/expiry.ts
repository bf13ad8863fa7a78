/** Whether a credential or a link is still within its time. One without an expiry always is. */
export function isUnexpired(
  { expires = Number.POSITIVE_INFINITY }: { readonly expires?: number },
  now: number,
): boolean {
  return now < expires;
}
