/** A private certificate authority, made with the `openssl` command. */
import { execFileSync } from "node:child_process";
import { join } from "node:path";

const NEW_KEY = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2".split(" ");

export function createAuthority(folder: string) {
  function create(name: string, ...more: string[]) {
    const [cert, key] = [join(folder, `${name}.crt`), join(folder, `${name}.key`)];
    const args = [...NEW_KEY, "-subj", `/CN=${name}`, "-out", cert, "-keyout", key, ...more];
    execFileSync("openssl", args, { stdio: "pipe" });
    return { cert, key };
  }
  const root = create("authority", "-addext", "keyUsage=critical,keyCertSign");
  const extensions = ["subjectAltName=IP:127.0.0.1", "basicConstraints=CA:FALSE"].flatMap((each) => [
    "-addext",
    each,
  ]);
  return {
    caFile: root.cert,
    /** The files of a certificate for 127.0.0.1. */
    issue: (name: string) => create(name, "-CA", root.cert, "-CAkey", root.key, ...extensions),
  };
}
