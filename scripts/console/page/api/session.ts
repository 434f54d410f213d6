/** The server's token. It lasts as long as the tab, and leaves it only in an Authorization header. */
import { computed, signal } from "@preact/signals";
import { pairIn } from "../../../../shared/access/token.ts";

const SLOT = "anyk-token";

export const token = signal(sessionStorage.getItem(SLOT) ?? undefined);
/** Set if the token is a scoped key's, which is shown nothing but its objects. */
export const keyId = computed(() => pairIn(token.value)?.id);
/** Whether the server wants a token that this tab does not have. */
export const locked = signal(false);

export function unlock(accepted: string): void {
  sessionStorage.setItem(SLOT, accepted);
  token.value = accepted;
  locked.value = false;
}

export function lock(): void {
  sessionStorage.removeItem(SLOT);
  token.value = undefined;
  locked.value = true;
}
