import { UsageError } from "./grammar";
import { runProgram } from "./program";
import { ClosedOutput, describeError, Terminal } from "./terminal";

export { SHARED_MODULES } from "./shared-modules";

const [FAILURE, WRONG_USAGE] = [1, 2];
const SIGNAL_EXITS = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 };

/** Runs the command line of this process, and sets `process.exitCode` if it fails. */
export async function main(): Promise<void> {
  const terminal = new Terminal();
  const interruption = new AbortController();

  for (const [signal, status] of Object.entries(SIGNAL_EXITS)) {
    // Once only: a second Ctrl-C ends the process without waiting for the clean-up.
    process.once(signal, () => {
      process.exitCode = status;
      interruption.abort(new Error("Interrupted"));
    });
  }

  try {
    await runProgram(process.argv.slice(2), terminal, interruption.signal);
    await terminal.flush();
  } catch (error) {
    if (!(error instanceof ClosedOutput)) {
      await terminal.flush().catch(() => {});
      terminal.say(describeError(error));
      process.exitCode ||= error instanceof UsageError ? WRONG_USAGE : FAILURE;
    }
  }
  terminal.clearProgress();
}
