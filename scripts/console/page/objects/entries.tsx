import type { ListedObject } from "../../../../shared/http/schemas/schemas.ts";
import { download } from "../api/download.ts";
import { bytes, moment } from "../format.ts";
import { focusTitle } from "../parts/focus.ts";
import { Icon, type IconName } from "../parts/icon.tsx";
import { Failure } from "../parts/notices.tsx";
import { Text } from "../parts/text.tsx";
import { hrefOf } from "../place.ts";
import { useAction } from "../use-action.ts";
import { remove } from "./remove.ts";

interface Props {
  readonly folder: string;
  readonly prefixes: readonly string[];
  readonly objects: readonly ListedObject[];
}

export function Entries({ folder, prefixes, objects }: Props) {
  return (
    <table class="entries">
      <thead>
        <tr>
          <th>Name</th>
          <th class="number">Size</th>
          <th class="wide-only">Modified</th>
          <th>
            <span class="unshown">Actions</span>
          </th>
        </tr>
      </thead>
      <tbody>
        {prefixes.map((prefix) => (
          <tr key={prefix}>
            <td colSpan={4}>
              <Name
                icon="folder"
                href={hrefOf({ view: "objects", prefix })}
                text={prefix.slice(folder.length)}
              />
            </td>
          </tr>
        ))}
        {objects.map((object) => (
          <Entry key={object.key} {...{ folder, object }} />
        ))}
      </tbody>
    </table>
  );
}

function Entry({ folder, object }: { folder: string; object: ListedObject }) {
  const { key, size, modified } = object;
  const saving = useAction(download);
  const removal = useAction(async () => (await remove(key)) && focusTitle());
  return (
    <tr>
      <td>
        {/* A key that ends in a slash has no name inside its own folder. */}
        <Name icon="file" href={hrefOf({ view: "object", key })} text={key.slice(folder.length) || key} />
        <Failure error={saving.error ?? removal.error} />
      </td>
      <td class="number">{bytes(size)}</td>
      <td class="wide-only quiet-text">{moment(modified)}</td>
      <td class="number">
        <button
          type="button"
          class="plain"
          title="Download"
          aria-label={`Download ${key}`}
          onClick={() => saving.run(key)}
        >
          <Icon name="download" />
        </button>
        <button
          type="button"
          class="plain"
          title="Delete"
          aria-label={`Delete ${key}`}
          onClick={() => removal.run()}
        >
          <Icon name="trash" />
        </button>
      </td>
    </tr>
  );
}

function Name({ icon, href, text }: { icon: IconName; href: string; text: string }) {
  return (
    <a class={`name ${icon}`} href={href}>
      <Icon name={icon} />
      <Text>{text}</Text>
    </a>
  );
}
