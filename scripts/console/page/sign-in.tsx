import { useLayoutEffect, useRef } from "preact/hooks";
import { request } from "./api/request.ts";
import { unlock } from "./api/session.ts";
import { Failure } from "./parts/notices.tsx";
import { useAction } from "./use-action.ts";

export function SignIn() {
  const input = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => input.current?.focus(), []);
  const attempt = useAction(async (bearer: string) => {
    if (!/^[!-~]+$/.test(bearer)) throw new Error("a token is printable ASCII, without spaces");
    await request("GET", "/console/scope", { bearer });
    unlock(bearer);
  });
  function onSubmit(event: Event): void {
    event.preventDefault();
    void attempt.run(input.current?.value.trim() ?? "");
  }
  return (
    <main class="sign-in">
      <form class="card" onSubmit={onSubmit}>
        <img src="/console/icon.svg" alt="" width={40} height={40} />
        <h1>Sign in to anyk</h1>
        <p class="quiet-text">
          This server was started with <code>ANYK_TOKEN</code>. Give that, or a scoped key's token. It is kept
          in this tab only.
        </p>
        <label>
          Token
          {/* It has no name, so no submission of the form could put it in a URL. */}
          <input ref={input} type="password" autocomplete="off" required />
        </label>
        <Failure error={attempt.error} />
        <button type="submit" class="primary" aria-busy={attempt.busy}>
          Sign in
        </button>
      </form>
    </main>
  );
}
