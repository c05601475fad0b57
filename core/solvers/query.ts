import { show } from "../network/show.ts";

export interface SolveOptions {
  /** False returns the answer that carries the guarantee, without improving it. True by default. */
  readonly polish?: boolean;
  /** Asked every millisecond or so of work. Once it is true, the best valid answer so far is returned. */
  readonly shouldStop?: () => boolean;
}

/** What every solver reports beside its answer. */
export interface Answer {
  /** The true cost of the answer, from exact distances. */
  readonly cost: number;
  /** How far the sparse graph that was solved on may overstate a distance. Null where no bound is proved. */
  readonly stretch: number | null;
  /** The proved bound on cost over optimum for this very answer, stretch included. Null where none holds. */
  readonly guarantee: number | null;
  /** Whether `shouldStop` cut the work short. */
  readonly stoppedEarly: boolean;
}

/** A query whose nodes lie on islands that no answer can serve. It names two that no path connects. */
export class DisconnectedQuery extends Error {
  override readonly name = "DisconnectedQuery";
  readonly nodes: readonly [number, number];

  constructor(first: number, second: number, message?: string) {
    super(
      typeof message === "string"
        ? message
        : `no path connects node numbers ${show(first)} and ${show(second)}`,
    );
    this.nodes = [first, second];
  }
}
