/** The region of an API Gateway URL. */
export function regionIn({ hostname }: URL): string | undefined {
  return /^[\w-]+\.execute-api\.([\w-]+)\.amazonaws\.com(\.cn)?$/.exec(hostname)?.[1];
}
