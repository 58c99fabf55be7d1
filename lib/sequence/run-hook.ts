/**
 * The key of a method that our own module sources may have: the part of a module that lives on the
 * caller's thread. A run calls it in the call that starts the run, while the module's `open` comes
 * later, perhaps on another thread, or never. It must not throw.
 */
export const ON_RUN_START = Symbol('onRunStart');

/** What a module keeps on the caller's thread for one run. */
export interface CallerSide {
  /** Takes the place of the source's `data`, for this run. */
  data: unknown;
  /** Called when the run has ended, however it did. */
  close(): void;
}

export interface RunHook {
  [ON_RUN_START]?(): CallerSide | undefined;
}
