const ENCODED_WORD = /^=\?utf-8\?b\?([a-z0-9+/]*={0,2})\?=$/i;

/** Undoes `utf8HeaderValue` of shared/http/header-text.ts. A browser gives one character for each byte. */
export function headerText(value: string): string {
  const base64 = ENCODED_WORD.exec(value)?.[1];
  const bytes = Uint8Array.from(base64 === undefined ? value : atob(base64), (byte) => byte.charCodeAt(0));
  return new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);
}
