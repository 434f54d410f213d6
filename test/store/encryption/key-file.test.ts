import { expect, test } from "vitest";
import { keyOf, loadKeyFile, newKeyLine, parseKeyFile } from "../../../shared/store/encryption/key-file.ts";

test("a key file keeps its order, and may have comments, blank lines and Windows line ends", () => {
  const [first, second] = [newKeyLine(), newKeyLine()];
  const text = `\ufeff# since May\r\n${first}\r\n\r\n  ${second}`;
  expect(parseKeyFile(text, "keys")).toEqual([keyOf(first), keyOf(second)]);
});

test("a bad line is named by its number, and never quoted", () => {
  const line = newKeyLine();
  for (const bad of [line.slice(1), line + line, line.replace(/./, "!")]) {
    expect(() => parseKeyFile(`${line}\n${bad}`, "keys")).toThrow(
      /^line 2 of keys is not 32 bytes in base64, as anyk keygen prints$/,
    );
  }
});

test("an empty or absent file is an error, not a store without encryption", async () => {
  expect(() => parseKeyFile("# none\n", "keys")).toThrow("keys holds no key");
  await expect(loadKeyFile("no/such/file")).rejects.toThrow("cannot read the key file no/such/file");
});
