/** `client.keys`. docs/security.md describes scoped keys. */
import { escaped } from "../http/escaping.ts";
import type { CreatedKey, Key, Keys, NewKey } from "../http/schemas/schemas.ts";
import { jsonOf } from "./reply.ts";
import { jsonCall, type Transport } from "./transport.ts";

interface Cancellable {
  readonly signal?: AbortSignal;
}

export class ClientKeys {
  readonly #transport: Transport;

  /** @internal */
  constructor(transport: Transport) {
    this.#transport = transport;
  }

  /** Nothing shows its secret and token again. */
  async create(key: NewKey, { signal }: Cancellable = {}): Promise<CreatedKey> {
    return jsonOf(await this.#transport.send({ ...jsonCall("POST", "/keys", key), signal }));
  }

  async list({ signal }: Cancellable = {}): Promise<Key[]> {
    return jsonOf<Keys>(await this.#transport.send({ method: "GET", path: "/keys", signal })).keys;
  }

  async remove(id: string, { signal }: Cancellable = {}): Promise<void> {
    await this.#transport.send({ method: "DELETE", path: `/keys/${escaped(id)}`, signal });
  }

  async removeAll({ signal }: Cancellable = {}): Promise<void> {
    await this.#transport.send({ method: "DELETE", path: "/keys", query: { all: true }, signal });
  }
}
