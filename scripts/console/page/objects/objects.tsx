/** One page of a folder. */
import { useRef, useState } from "preact/hooks";
import type { Listing } from "../../../../shared/http/schemas/schemas.ts";
import { requestJson } from "../api/request.ts";
import { Icon } from "../parts/icon.tsx";
import { Await, Empty, Failure } from "../parts/notices.tsx";
import { folderOf, go, hrefOf } from "../place.ts";
import { useAction } from "../use-action.ts";
import { useLoad } from "../use-load.ts";
import { Entries } from "./entries.tsx";
import { Path } from "./path.tsx";
import { startUploads, writes } from "./transfers.ts";

const PAGE_ENTRIES = 50;

interface Page {
  readonly prefix: string;
  readonly trail: readonly string[];
}

export function Objects({ prefix, trail }: Page) {
  const folder = folderOf(prefix);
  const query = { prefix, delimiter: "/", after: trail.at(-1), limit: String(PAGE_ENTRIES) };
  const listing = useLoad(
    (signal) => requestJson<Listing>("GET", "/objects", { query, signal }),
    [writes.value],
  );
  const [hovering, setHovering] = useState(false);
  const drop = useAction(async ({ items, files }: DataTransfer) => {
    if ([...items].some((item) => item.webkitGetAsEntry()?.isDirectory)) {
      throw new Error("nothing was uploaded: drop files, not folders");
    }
    startUploads(folder, [...files]);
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
          <Picker folder={folder} />
        </div>
      </div>
      <Failure error={drop.error} />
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
                <Entries {...{ folder, objects, prefixes }} />
              ) : (
                <Empty title={prefix === folder ? "Nothing here yet" : "No name starts like that"}>
                  Drop files here, or choose Upload.
                </Empty>
              )}
              <Pager {...{ prefix, trail, next }} />
            </>
          )}
        </Await>
      </section>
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

function Picker({ folder }: { folder: string }) {
  const input = useRef<HTMLInputElement>(null);
  function onChange({ currentTarget }: { currentTarget: HTMLInputElement }): void {
    startUploads(folder, [...(currentTarget.files ?? [])]);
    currentTarget.value = "";
  }
  return (
    <>
      <input ref={input} type="file" multiple hidden onChange={onChange} />
      <button type="button" class="primary" onClick={() => input.current?.click()}>
        <Icon name="upload" />
        Upload
      </button>
    </>
  );
}

function Pager({ prefix, trail, next }: Page & { next: string | undefined }) {
  if (trail.length === 0 && next === undefined) return null;
  const pageAt = (trail: readonly string[]) => hrefOf({ view: "objects", prefix, trail });
  return (
    <nav class="pager" aria-label="Pages">
      <span class="quiet-text">Page {trail.length + 1}</span>
      {trail.length > 0 && <a href={pageAt(trail.slice(0, -1))}>Previous</a>}
      {next !== undefined && <a href={pageAt([...trail, next])}>Next</a>}
    </nav>
  );
}
