import type { Broadcast } from "../../../../shared/voting/index.ts";

export type Vote = (broadcast: Broadcast, result: Uint8Array) => Promise<Uint8Array | undefined>;

/** Runs one module for each result in this process, over a broadcast that counts what it carries. */
export async function election(vote: Vote, results: readonly Uint8Array[]) {
  const traffic = { sentBytes: 0, rounds: 0 };
  let waiting: { self: number; message: Uint8Array; deliver(messages: Uint8Array[]): void }[] = [];

  const exchange = (self: number, message: Uint8Array) =>
    new Promise<Uint8Array[]>((deliver) => {
      traffic.sentBytes += message.length;
      waiting.push({ self, message, deliver });
      if (waiting.length < results.length) return;
      const messages = waiting.sort((a, b) => a.self - b.self).map((sender) => sender.message);
      for (const receiver of waiting) receiver.deliver(messages);
      waiting = [];
      traffic.rounds++;
    });

  const outcomes = await Promise.all(
    results.map((result, self) =>
      vote({ modules: results.length, self, exchange: (message) => exchange(self, message) }, result),
    ),
  );
  return { outcomes, ...traffic };
}
