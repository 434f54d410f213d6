/**
 * Shows how far a loop has come, on standard error, and returns the function to call after each step.
 * A terminal gets one line that is redrawn; a log gets a line for each quarter.
 */
export function progress(label: string, totalSteps: number): () => void {
  const { stderr } = process;
  const everyPercent = stderr.isTTY ? 1 : 25;
  let steps = 0;
  let shownPercent = 0;
  return () => {
    const percent = Math.floor((100 * ++steps) / totalSteps);
    if (percent < shownPercent + everyPercent && steps !== totalSteps) return;
    shownPercent = percent - (percent % everyPercent);
    const line = `${label}: ${percent}% (${steps} of ${totalSteps})`;
    stderr.write(stderr.isTTY && steps < totalSteps ? `${line}\r` : `${line}\n`);
  };
}
