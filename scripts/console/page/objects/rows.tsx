import { useState } from "preact/hooks";
import type { ListedObject } from "../../../../shared/http/schemas/schemas.ts";
import { download } from "../api/download.ts";
import { bytes, moment } from "../format.ts";
import { focusTitle } from "../parts/focus.ts";
import { Icon, type IconName } from "../parts/icon.tsx";
import { IconButton } from "../parts/icon-button.tsx";
import { Failure } from "../parts/notices.tsx";
import { Text } from "../parts/text.tsx";
import { hrefOf } from "../place.ts";
import { useAction } from "../use-action.ts";
import { remove } from "./remove.ts";
import { ShareDialog } from "./share.tsx";

interface Selectable {
  readonly folder: string;
  readonly isSelected: boolean;
  onToggle(): void;
}

export function FolderRow({
  folder,
  prefix,
  onDelete,
  ...selectable
}: Selectable & { prefix: string; onDelete(): void }) {
  return (
    <tr>
      <Tick subject={prefix} {...selectable} />
      <td colSpan={2}>
        <Name icon="folder" href={hrefOf({ view: "objects", prefix })} text={prefix.slice(folder.length)} />
      </td>
      <td class="wide-only" />
      <td class="number wide-only">
        <IconButton icon="trash" verb="Delete" subject={`the folder ${prefix}`} onClick={onDelete} />
      </td>
    </tr>
  );
}

export function ObjectRow({ folder, object, ...selectable }: Selectable & { object: ListedObject }) {
  const { key, size, modified } = object;
  const [isSharing, setSharing] = useState(false);
  const saving = useAction(download);
  const removal = useAction(async () => (await remove(key)) && focusTitle());
  return (
    <tr>
      <Tick subject={key} {...selectable} />
      <td>
        {/* A key that ends in a slash has no name inside its own folder. */}
        <Name icon="file" href={hrefOf({ view: "object", key })} text={key.slice(folder.length) || key} />
        <Failure error={saving.error ?? removal.error} />
        {isSharing && <ShareDialog objectKey={key} onClose={() => setSharing(false)} />}
      </td>
      <td class="number">{bytes(size)}</td>
      <td class="wide-only quiet-text">{moment(modified)}</td>
      <td class="number wide-only">
        <IconButton icon="link" verb="Share" subject={key} onClick={() => setSharing(true)} />
        <IconButton icon="download" verb="Download" subject={key} onClick={() => saving.run(key)} />
        <IconButton icon="trash" verb="Delete" subject={key} onClick={() => removal.run()} />
      </td>
    </tr>
  );
}

function Tick({ subject, isSelected, onToggle }: Omit<Selectable, "folder"> & { subject: string }) {
  return (
    <td>
      <label class="tick">
        <input type="checkbox" aria-label={`Select ${subject}`} checked={isSelected} onChange={onToggle} />
      </label>
    </td>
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
