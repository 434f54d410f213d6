import type { Broadcast } from "../../../../shared/voting/index.ts";

export type Vote = (broadcast: Broadcast, result: Uint8Array) => Promise<Uint8Array | undefined>;

/** Calls `arrive` once a round's messages have reached every module. */
export type Medium = (messages: readonly Uint8Array[], arrive: () => void) => void;

/** Runs one module for each result in this process, over a broadcast that counts what it carries. */
export async function election(
  vote: Vote,
  results: readonly Uint8Array[],
  carry: Medium = (_, arrive) => arrive(),
) {
  const traffic = { sentBytes: 0, rounds: 0 };
  let waiting: { self: number; message: Uint8Array; deliver(messages: Uint8Array[]): void }[] = [];

  const exchange = (self: number, message: Uint8Array) =>
    new Promise<Uint8Array[]>((deliver) => {
      traffic.sentBytes += message.length;
      waiting.push({ self, message, deliver });
      if (waiting.length < results.length) return;
      const messages = waiting.sort((a, b) => a.self - b.self).map((sender) => sender.message);
      const receivers = waiting;
      carry(messages, () => {
        for (const receiver of receivers) receiver.deliver(messages);
      });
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
