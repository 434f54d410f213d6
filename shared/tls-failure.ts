/** OpenSSL's text for the commonest slip with an address names a source file, and not the cause. */
export function explainTlsFailure({ code, message }: { code?: string; message: string }): string | undefined {
  const isPlain = /wrong.version.number|packet.length.too.long/i.test(`${code} ${message}`);
  return isPlain ? "it does not speak TLS on this port; write http:// in place of https://" : undefined;
}
