/** The XML that a request carries. An element that nobody expects is refused, not skipped. */
import { parseXml, XmlElement } from "@rgrove/parse-xml";
import { messageOf } from "../errors.ts";
import { notImplemented, S3Error } from "./errors.ts";

export class Element {
  readonly #name: string;
  readonly #children: readonly XmlElement[];

  /** `known` names the children that it may have. */
  constructor(element: XmlElement, known: readonly string[]) {
    this.#name = element.name;
    this.#children = element.children.filter((child) => child instanceof XmlElement);
    const stranger = this.#children.find(({ name }) => !known.includes(name));
    if (stranger) throw notImplemented(`<${stranger.name.slice(0, 100)}> in <${element.name}>`);
  }

  all(name: string, known: readonly string[]): Element[] {
    return this.#named(name).map((child) => new Element(child, known));
  }

  optional(name: string, known: readonly string[]): Element | undefined {
    const [child, twin] = this.all(name, known);
    if (twin) throw malformed(`<${this.#name}> takes one <${name}>`);
    return child;
  }

  texts(name: string): string[] {
    return this.#named(name).map((child) => child.text);
  }

  isTrue(name: string): boolean {
    return this.optionalText(name)?.trim().toLowerCase() === "true";
  }

  optionalText(name: string): string | undefined {
    const [child, twin] = this.#named(name);
    if (twin || child?.children.some((node) => node instanceof XmlElement)) {
      throw malformed(`<${this.#name}> takes one <${name}>, of plain text`);
    }
    return child?.text;
  }

  text(name: string): string {
    const text = this.optionalText(name);
    if (!text) throw malformed(`<${this.#name}> has no <${name}>`);
    return text;
  }

  #named(name: string): XmlElement[] {
    return this.#children.filter((child) => child.name === name);
  }
}

export function parseDocument(bytes: Uint8Array, rootName: string, known: readonly string[]): Element {
  const root = rootOf(bytes);
  if (root?.name !== rootName) throw malformed(`the body must be a <${rootName}>`);
  return new Element(root, known);
}

export const malformed = (message: string) => new S3Error("MalformedXML", message);

/** The parser expands no entity that a document declares, and fetches nothing. */
function rootOf(bytes: Uint8Array): XmlElement | null {
  try {
    return parseXml(new TextDecoder("utf-8", { fatal: true }).decode(bytes)).root;
  } catch (error) {
    throw malformed(`the body is not XML in UTF-8: ${messageOf(error).split("\n")[0]?.slice(0, 200)}`);
  }
}
