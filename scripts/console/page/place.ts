/** Where in the console the tab is. It is kept in the URL's fragment, which the browser never sends or tidies. */
import { signal } from "@preact/signals";
import { type Order, orderOf } from "./objects/sorting.ts";

export type Place =
  | { readonly view: "buckets" }
  /** `trail` has the `after` of each page past the first, up to this one. */
  | {
      readonly view: "objects";
      readonly prefix: string;
      readonly trail?: readonly string[];
      readonly order?: Order;
    }
  | { readonly view: "object"; readonly key: string }
  | { readonly view: "scrub"; readonly id?: string };

export const place = signal(placeOf(location.hash));
addEventListener("hashchange", () => {
  place.value = placeOf(location.hash);
});

export function hrefOf({ view, ...fields }: Place): string {
  const pairs = Object.entries<string | readonly string[]>(fields).flatMap(([name, value]) =>
    [value].flat().flatMap((text) => (text ? [[name, text]] : [])),
  );
  return pairs.length > 0 ? `#${view}?${new URLSearchParams(pairs)}` : `#${view}`;
}

export function go(to: Place): void {
  location.hash = hrefOf(to);
}

/** A key or prefix up to its last slash. */
export const folderOf = (text: string) => text.slice(0, text.lastIndexOf("/") + 1);

function placeOf(hash: string): Place {
  const [, view, query] = /^#(\w+)\??(.*)$/s.exec(hash) ?? [];
  const fields = new URLSearchParams(query);
  const key = fields.get("key");
  if (view === "object" && key) return { view, key };
  if (view === "objects")
    return {
      view,
      prefix: fields.get("prefix") ?? "",
      trail: fields.getAll("trail"),
      order: orderOf(fields.get("order")),
    };
  if (view === "scrub") return { view, id: fields.get("id") ?? undefined };
  return { view: "buckets" };
}
