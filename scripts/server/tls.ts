/** The certificate of `anyk serve`, which can be replaced while it runs. */
import { createPrivateKey, X509Certificate } from "node:crypto";
import { readFile } from "node:fs/promises";
import { createSecureContext } from "node:tls";
import { AnykError, messageOf } from "../../shared/errors.ts";
import { warn } from "../cli/terminal.ts";

export interface TlsFiles {
  readonly tlsCert?: string;
  readonly tlsKey?: string;
}

/** A certificate chain and its private key, in PEM. */
export interface Certificate {
  readonly cert: Buffer;
  readonly key: Buffer;
}

/** Undefined if neither file is named. */
export async function loadCertificate({ tlsCert, tlsKey }: TlsFiles): Promise<Certificate | undefined> {
  if (tlsCert === undefined && tlsKey === undefined) return undefined;
  if (tlsCert === undefined || tlsKey === undefined) throw invalid("--tls-cert and --tls-key go together");
  const [cert, leaf] = await readPem(tlsCert, "a certificate", (pem) => new X509Certificate(pem));
  const [key, privateKey] = await readPem(tlsKey, "a private key without a passphrase", createPrivateKey);
  if (!leaf.checkPrivateKey(privateKey)) throw invalid(`${tlsKey} is not the key of ${tlsCert}`);
  try {
    createSecureContext({ cert, key });
  } catch (error) {
    throw invalid(`${tlsCert} cannot be served: ${messageOf(error)}`);
  }
  if (Date.parse(leaf.validTo) < Date.now()) warn(`${tlsCert} expired on ${leaf.validTo}`);
  return { cert, key };
}

/** Reads the files again at each SIGHUP. Bad ones change nothing, so a botched renewal stops no server. */
export function reloadOnHangUp(files: TlsFiles, use: (certificate: Certificate) => void): void {
  async function reload(): Promise<void> {
    try {
      const certificate = await loadCertificate(files);
      if (certificate) use(certificate);
      warn(`reloaded ${files.tlsCert}`);
    } catch (error) {
      warn(`keeping the previous certificate: ${messageOf(error)}`);
    }
  }
  let reloading = Promise.resolve();
  process.on("SIGHUP", () => {
    reloading = reloading.then(reload);
  });
}

async function readPem<Parsed>(
  path: string,
  what: string,
  parse: (pem: Buffer) => Parsed,
): Promise<[Buffer, Parsed]> {
  const pem = await readFile(path).catch((error) => {
    throw invalid(`cannot read ${path}: ${messageOf(error)}`);
  });
  try {
    return [pem, parse(pem)];
  } catch {
    throw invalid(`${path} must hold ${what}, in PEM`);
  }
}

const invalid = (message: string) => new AnykError("invalid-config", message);
