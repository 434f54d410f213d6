/** A page's folders and objects, and what can be done to several at once. */
import { useState } from "preact/hooks";
import { download } from "../api/download.ts";
import { focusTitle } from "../parts/focus.ts";
import { Icon } from "../parts/icon.tsx";
import { Failure } from "../parts/notices.tsx";
import { folderOf, hrefOf } from "../place.ts";
import { useAction } from "../use-action.ts";
import { removeAll, type Selection } from "./remove.ts";
import { FolderRow, ObjectRow } from "./rows.tsx";
import { type Column, columnOf, isDescending, nextOrder, type Order } from "./sorting.ts";

/** A browser drops a download that has not begun when the next is asked for. */
const DOWNLOAD_GAP_MS = 500;

interface Sorted {
  readonly prefix: string;
  readonly order: Order | undefined;
}

export function Entries({ prefixes, objects, ...sorted }: Selection & Sorted) {
  const [ticked, setTicked] = useState<readonly string[]>([]);
  const [progress, setProgress] = useState("");
  const names = [...prefixes, ...objects.map(({ key }) => key)];
  // What has left the page since it was ticked is no longer selected.
  const selected = names.filter((name) => ticked.includes(name));
  const selection = {
    prefixes: prefixes.filter((prefix) => ticked.includes(prefix)),
    objects: objects.filter(({ key }) => ticked.includes(key)),
  };
  const selectable = (name: string) => ({
    folder: folderOf(sorted.prefix),
    isSelected: selected.includes(name),
    onToggle: () =>
      setTicked(selected.includes(name) ? selected.filter((each) => each !== name) : [...selected, name]),
  });
  const removal = useAction(async (doomed: Selection) => {
    if (!(await removeAll(doomed, setProgress))) return;
    setTicked([]);
    focusTitle();
  });
  const saving = useAction(async () => {
    for (const { key } of selection.objects) {
      await download(key);
      await new Promise((resolve) => setTimeout(resolve, DOWNLOAD_GAP_MS));
    }
  });
  const isAll = selected.length === names.length;

  return (
    <>
      <Failure error={removal.error ?? saving.error} />
      <table class="entries">
        <thead>
          <tr>
            <th>
              <label class="tick">
                <span class="unshown">Select all on this page</span>
                <input
                  type="checkbox"
                  checked={isAll}
                  indeterminate={!isAll && selected.length > 0}
                  onChange={() => setTicked(isAll ? [] : names)}
                />
              </label>
            </th>
            <Heading column="name" text="Name" {...sorted} />
            <Heading column="size" text="Size" class="number" {...sorted} />
            <Heading column="modified" text="Modified" class="wide-only" {...sorted} />
            <th class="wide-only">
              <span class="unshown">Actions</span>
            </th>
          </tr>
        </thead>
        <tbody>
          {prefixes.map((prefix) => (
            <FolderRow
              key={prefix}
              prefix={prefix}
              onDelete={() => removal.run({ prefixes: [prefix], objects: [] })}
              {...selectable(prefix)}
            />
          ))}
          {objects.map((object) => (
            <ObjectRow key={object.key} object={object} {...selectable(object.key)} />
          ))}
        </tbody>
      </table>
      {(selected.length > 0 || removal.busy) && (
        <div class="selection actions">
          <span role="status">{removal.busy ? progress : `${selected.length} selected`}</span>
          {selection.prefixes.length === 0 && !removal.busy && (
            <button type="button" aria-busy={saving.busy} onClick={() => saving.run()}>
              <Icon name="download" />
              Download
            </button>
          )}
          <button type="button" aria-busy={removal.busy} onClick={() => removal.run(selection)}>
            <Icon name="trash" />
            Delete
          </button>
        </div>
      )}
    </>
  );
}

function Heading({
  column,
  text,
  prefix,
  order,
  ...rest
}: Sorted & { column: Column; text: string; class?: string }) {
  const direction = isDescending(order) ? "descending" : "ascending";
  return (
    <th aria-sort={columnOf(order) === column ? direction : undefined} {...rest}>
      <a class="sort" href={hrefOf({ view: "objects", prefix, order: nextOrder(order, column) })}>
        {text}
      </a>
    </th>
  );
}
