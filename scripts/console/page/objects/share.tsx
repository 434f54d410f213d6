/** Makes a link with which anybody can download one object for a while. */
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { createLink } from "../api/download.ts";
import { token } from "../api/session.ts";
import { moment } from "../format.ts";
import { Choice } from "../parts/choice.tsx";
import { Failure } from "../parts/notices.tsx";
import { Text } from "../parts/text.tsx";
import { useAction } from "../use-action.ts";
import { useLoad } from "../use-load.ts";

const HOUR = 3600;
const LIFETIMES = [
  ["15 minutes", HOUR / 4],
  ["an hour", HOUR],
  ["a day", 24 * HOUR],
  ["a week", 7 * 24 * HOUR],
] as const;

export function ShareDialog({ objectKey: key, onClose }: { objectKey: string; onClose(): void }) {
  const dialog = useRef<HTMLDialogElement>(null);
  const field = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const [seconds, setSeconds] = useState<number>(HOUR);
  const { value, error, pending } = useLoad((signal) => createLink(key, seconds, signal), [seconds]);
  // The link of the lifetime chosen before must not pass for this one's.
  const link = pending || error ? undefined : value;
  const url = link ? location.origin + link.path : "";
  const copying = useAction(async () => {
    field.current?.select();
    if (!isSecureContext)
      throw new Error("a browser copies only on https or localhost; copy the selected link");
    await navigator.clipboard.writeText(url);
    return url;
  });
  return (
    <dialog ref={dialog} class="share" onClose={onClose} aria-labelledby="share">
      <h2 id="share">Share this object</h2>
      <p class="subject">
        <Text>{key}</Text>
      </p>
      <Choice label="The link works for" options={LIFETIMES} value={seconds} onChoose={setSeconds} />
      <input ref={field} readOnly aria-label="Link" value={url} onFocus={() => field.current?.select()} />
      {link && (
        <p class="quiet-text">
          Anybody who has it, and can reach this server, can download the object until {moment(link.expires)}
          {token.value ? "." : ", or until the server stops."}
        </p>
      )}
      <Failure error={error ?? copying.error} />
      <div class="actions">
        <span role="status">{url && copying.result === url && "Copied"}</span>
        <button type="button" onClick={() => dialog.current?.close()}>
          Close
        </button>
        <button type="button" class="primary" disabled={!link} onClick={() => copying.run()}>
          Copy
        </button>
      </div>
    </dialog>
  );
}
