/** What a piece of work asks for before it starts. */
export interface Claim {
  bytes: number;
  /** Light work may pass heavy work that has to wait for other heavy work anyway. */
  light?: boolean;
  /**
   * Work in quarantine goes first, one piece at a time, and nothing else starts beside it. A `strict` quarantine also waits
   * for the end of all that has started already.
   */
  quarantine?: 'plain' | 'strict';
  /** Set for work that can pause. It waits behind all other work, and is asked to end when it stands in its way. */
  giveWay?(): void;
}

export interface Grant {
  /** Whether nothing else was running. */
  alone: boolean;
  /** Lets other work start beside it. */
  endQuarantine(): void;
  release(): void;
}

/** Lets work start in the order of its arrival, as far as its claims fit. A claim above the whole runs by itself. */
export class MemoryBudget {
  readonly #running = new Set<Claim>();
  readonly #waiting = new Map<Claim, (grant: Grant) => void>();

  /** Heavy work leaves `keptForLight` free, unless there is no other heavy work. */
  constructor(
    readonly bytes: number,
    private readonly keptForLight = 0,
  ) {}

  /** `onWait` is called if the work cannot start at once, and told whether a quarantine is the reason. */
  async claim(asked: Claim, signal: AbortSignal, onWait?: (forQuarantine: boolean) => void): Promise<Grant> {
    signal.throwIfAborted();
    const claim = { ...asked };
    let giveUp = () => {};
    try {
      return await new Promise<Grant>((resolve, reject) => {
        giveUp = () => {
          if (this.#waiting.delete(claim)) reject(signal.reason);
          this.#admit();
        };
        signal.addEventListener('abort', giveUp);
        this.#waiting.set(claim, resolve);
        this.#admit();
        if (this.#waiting.has(claim))
          onWait?.(claim.quarantine === 'strict' || [...this.#running].some(({ quarantine }) => quarantine));
      });
    } finally {
      signal.removeEventListener('abort', giveUp);
    }
  }

  #admit(): void {
    const rank = ({ quarantine, giveWay }: Claim) => (quarantine ? 0 : giveWay ? 2 : 1);
    const order = [...this.#waiting].sort(([a], [b]) => rank(a) - rank(b));
    let lightOnly = false;
    for (const [claim, start] of order) {
      if (lightOnly && !claim.light) continue;
      const running = [...this.#running];
      if (running.some(({ quarantine }) => quarantine)) return;
      const anyHeavy = running.some(({ light }) => !light);
      const room = this.bytes - (anyHeavy && !claim.light ? this.keptForLight : 0);
      const fitsBeside = (others: Claim[]) =>
        others.length === 0 ||
        (claim.quarantine !== 'strict' &&
          others.reduce((sum, { bytes }) => sum + bytes, claim.bytes) <= room);
      if (fitsBeside(running)) start(this.#grant(claim));
      else if (!claim.giveWay && fitsBeside(running.filter(({ giveWay }) => !giveWay))) {
        running.findLast(({ giveWay }) => giveWay)?.giveWay?.();
        return;
      } else if (claim.light || !anyHeavy) return;
      else lightOnly = true;
    }
  }

  #grant(claim: Claim): Grant {
    this.#waiting.delete(claim);
    this.#running.add(claim);
    return {
      alone: this.#running.size === 1,
      endQuarantine: () => {
        claim.quarantine = undefined;
        this.#admit();
      },
      release: () => {
        this.#running.delete(claim);
        this.#admit();
      },
    };
  }
}
