#!/usr/bin/env node
import { CommanderError } from "commander";
import { buildProgram } from "./program";
import { ClosedOutput, describeError, Terminal } from "./terminal";

const [FAILURE, WRONG_USAGE] = [1, 2];
const SIGNAL_EXITS = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 };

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
  await buildProgram(terminal, interruption.signal).parseAsync();
  await terminal.flush();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode && WRONG_USAGE;
  else if (!(error instanceof ClosedOutput)) {
    await terminal.flush().catch(() => {});
    terminal.say(describeError(error));
    process.exitCode ||= FAILURE;
  }
}
terminal.clearProgress();
