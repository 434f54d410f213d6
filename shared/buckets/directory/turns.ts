/**
 * A system call on a hung disk keeps its thread for good, and Node has one small pool of them for all files.
 * So each folder may have only so many calls under way that three hung folders leave a thread for the others.
 */
const THREADS = Number(process.env.UV_THREADPOOL_SIZE) || 4;
const HUNG_FOLDERS = 3;
const CALLS_AT_ONCE = Math.max(1, Math.floor((THREADS - 1) / HUNG_FOLDERS));

interface Queue {
  running: number;
  readonly waiting: Set<() => void>;
}

/** By folder, since a store that is opened again must not get threads of its own. Only busy ones are here. */
const queues = new Map<string, Queue>();

/** Runs `work`, which makes one system call at a time, in its turn. The signal ends only the wait. */
export async function inTurn<T>(root: string, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
  signal.throwIfAborted();
  const queue = queues.get(root) ?? { running: 0, waiting: new Set() };
  queues.set(root, queue);
  if (queue.running < CALLS_AT_ONCE) queue.running++;
  else await turnIn(queue, signal);
  try {
    return await work();
  } finally {
    const [next] = queue.waiting;
    if (next) next();
    else if (--queue.running === 0) queues.delete(root);
  }
}

function turnIn({ waiting }: Queue, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    const leave = () => {
      waiting.delete(start);
      reject(signal.reason);
    };
    const start = () => {
      waiting.delete(start);
      signal.removeEventListener("abort", leave);
      resolve();
    };
    waiting.add(start);
    signal.addEventListener("abort", leave, { once: true });
  });
}
