/** One page of a folder. */

import { useRef, useState } from "preact/hooks";
import { Icon } from "../parts/icon.tsx";
import { Await, Empty, Failure, Notice } from "../parts/notices.tsx";
import { folderOf, go, hrefOf } from "../place.ts";
import { useAction } from "../use-action.ts";
import { useLoad } from "../use-load.ts";
import { DeletedCard } from "./deleted.tsx";
import { Entries } from "./entries.tsx";
import { Path } from "./path.tsx";
import { chosen, dropped } from "./picked.ts";
import { loadPage, MAX_SORTED, type Order } from "./sorting.ts";
import { startUploads, writes } from "./transfers.ts";

interface Page {
  readonly prefix: string;
  readonly trail: readonly string[];
  readonly order: Order | undefined;
}

export function Objects({ prefix, trail, order }: Page) {
  const folder = folderOf(prefix);
  const listing = useLoad(
    (signal) => loadPage({ prefix, order, after: trail.at(-1) }, signal),
    [writes.value],
  );
  const [hovering, setHovering] = useState(false);
  const drop = useAction(async (transfer: DataTransfer) => {
    const files = await dropped(transfer);
    if (files.length === 0) throw new Error("nothing was uploaded: what was dropped holds no files");
    startUploads(folder, files);
  });

  function onDrag(event: DragEvent): void {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    setHovering(event.type === "dragover");
    if (event.type === "drop") void drop.run(event.dataTransfer);
  }

  return (
    <>
      <div class="title">
        <Path to={folder} />
        <div class="actions">
          <Finder folder={folder} start={prefix.slice(folder.length)} />
          <Picker folder={folder} takesFolder />
          <Picker folder={folder} />
        </div>
      </div>
      <Failure error={drop.error} />
      {listing.value?.isPartial && (
        <Notice tone="warn">
          This folder is too large to sort whole. These are its first {MAX_SORTED.toLocaleString("en")} names;
          narrow it by the start of a name.
        </Notice>
      )}
      <section
        class={hovering ? "card flush hovering" : "card flush"}
        aria-label="Contents"
        onDragOver={onDrag}
        onDragLeave={onDrag}
        onDrop={onDrag}
      >
        <Await loaded={listing}>
          {({ objects, prefixes, next }) => (
            <>
              {objects.length + prefixes.length > 0 ? (
                <Entries {...{ prefix, order, objects, prefixes }} />
              ) : (
                <Empty title={prefix === folder ? "Nothing here yet" : "No name starts like that"}>
                  Drop files or folders here, or choose Upload.
                </Empty>
              )}
              <Pager {...{ prefix, trail, order, next }} />
            </>
          )}
        </Await>
      </section>
      <DeletedCard prefix={prefix} key={prefix} />
    </>
  );
}

function Finder({ folder, start }: { folder: string; start: string }) {
  const [text, setText] = useState(start);
  function onSubmit(event: Event): void {
    event.preventDefault();
    go({ view: "objects", prefix: folder + text });
  }
  return (
    <form onSubmit={onSubmit}>
      <input
        type="search"
        aria-label="Start of a name, or a folder and a slash"
        placeholder="Start of a name, or folder/"
        value={text}
        onInput={(event) => setText(event.currentTarget.value)}
      />
    </form>
  );
}

function Picker({ folder, takesFolder }: { folder: string; takesFolder?: boolean }) {
  const input = useRef<HTMLInputElement>(null);
  function onChange({ currentTarget }: { currentTarget: HTMLInputElement }): void {
    startUploads(folder, chosen(currentTarget.files));
    currentTarget.value = "";
  }
  const kind = takesFolder ? { webkitdirectory: true } : { multiple: true };
  return (
    <>
      <input ref={input} type="file" hidden onChange={onChange} {...kind} />
      <button
        type="button"
        class={takesFolder ? undefined : "primary"}
        onClick={() => input.current?.click()}
      >
        <Icon name={takesFolder ? "folder" : "upload"} />
        {takesFolder ? "Upload a folder" : "Upload"}
      </button>
    </>
  );
}

function Pager({ prefix, trail, order, next }: Page & { next: string | undefined }) {
  if (trail.length === 0 && next === undefined) return null;
  const pageAt = (trail: readonly string[]) => hrefOf({ view: "objects", prefix, trail, order });
  return (
    <nav class="pager" aria-label="Pages">
      <span class="quiet-text">Page {trail.length + 1}</span>
      {trail.length > 0 && <a href={pageAt(trail.slice(0, -1))}>Previous</a>}
      {next !== undefined && <a href={pageAt([...trail, next])}>Next</a>}
    </nav>
  );
}
