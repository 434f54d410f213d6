/** The files that a user has chosen or dropped, each with its path from the folder that was picked. */

export interface Picked {
  readonly name: string;
  readonly file: File;
}

export const chosen = (files: FileList | null): Picked[] =>
  [...(files ?? [])].map((file) => ({ name: file.webkitRelativePath || file.name, file }));

/** Call it during the event: afterwards the browser empties `items`. */
export async function dropped({ items }: DataTransfer): Promise<Picked[]> {
  const found = [...items].map((item) => {
    const entry = item.webkitGetAsEntry();
    if (entry?.isDirectory) return filesAt(entry, "");
    const file = item.getAsFile();
    return file ? [{ name: file.name, file }] : [];
  });
  return (await Promise.all(found)).flat();
}

async function filesAt(entry: FileSystemEntry, above: string): Promise<Picked[]> {
  const name = above + entry.name;
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) =>
      (entry as FileSystemFileEntry).file(resolve, reject),
    );
    return [{ name, file }];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const found: Picked[][] = [];
  // A reader gives a hundred entries at a time, and none at the end.
  for (;;) {
    const entries = await new Promise<FileSystemEntry[]>((resolve, reject) =>
      reader.readEntries(resolve, reject),
    );
    if (entries.length === 0) return found.flat();
    found.push(...(await Promise.all(entries.map((inner) => filesAt(inner, `${name}/`)))));
  }
}
