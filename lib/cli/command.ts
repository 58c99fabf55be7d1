// What every command shares. A command's file exports one function, such as `listCommand()`, that
// returns `command(...)` with its arguments, options and action; program.ts lists them all.
// An action fails by throwing, which program.ts turns into one message and an exit code.
import { Command } from 'commander';

export const ExitCode = { success: 0, failure: 1, usage: 2, interrupted: 130 } as const;

/** The command line itself is wrong. The process exits with {@link ExitCode.usage}. */
export class UsageError extends Error {}

export interface CommandHelp {
  /** A few words for the list of commands, in lower case and without a full stop. */
  summary: string;
  /** Whole sentences for the command's own help. */
  description: string;
  /** Complete command lines. */
  examples: string[];
}

export function command(name: string, { summary, description, examples }: CommandHelp): Command {
  return new Command(name)
    .summary(summary)
    .description(description)
    .addHelpText('after', `\nExamples:\n${examples.map((line) => `  ${line}`).join('\n')}`);
}
