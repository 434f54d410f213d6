/** Hangs three folders as a dead network share would, by holding a real thread for each open, and uses a fourth. */
import fs from "node:fs";

const [root] = process.argv.slice(2);
const { open } = fs;
let threadsHeld = 0;
// Opening a pipe that nobody writes to blocks.
fs.open = (path, flags, callback) => {
  if (!path.includes("/hung")) return open(path, flags, callback);
  threadsHeld++;
  return open(`${root}/pipe`, "r", () => {});
};

const { DirectoryBucket } = await import("../../shared/buckets/directory.ts");
const bucketAt = (name) => new DirectoryBucket({ name, zone: name, path: `${root}/${name}` });
const deadline = new AbortController();
let waitsEnded = 0;
for (let i = 0; i < 30; i++) {
  bucketAt(`hung${i % 3}`)
    .get("a", deadline)
    .catch(() => waitsEnded++);
}
deadline.abort();

const [sound, call] = [bucketAt("sound"), new AbortController()];
await sound.create(call);
await sound.put("a", [Buffer.from("kept")], call);
const { bytes } = await sound.get("a", call);
console.log(JSON.stringify({ read: String(bytes), threadsHeld, waitsEnded }));
fs.openSync(`${root}/pipe`, "r+");
