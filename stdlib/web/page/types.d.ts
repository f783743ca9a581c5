// What the page's scripts share, for `tsc --checkJs`. docs/files.md describes the events.

interface SystemModel { name: string; label: string; node?: string; period?: number }

/** Each port is a model's name and a variable's. `next` feeds the input once the swap to `gate` has switched. */
interface SystemLink { from?: string[]; to: string[]; next?: string[]; gate?: string }
interface SystemSwap { old: string; new: string; phase: string; has_trial: boolean }
interface Structure { models: SystemModel[]; links: SystemLink[]; swaps: SystemSwap[] }
interface Lateness { median: number; p99: number; worst: number; overruns: number }

interface RunEvent {
    event: string;
    time: number;
    accepted?: boolean;
    file?: string;
    script?: string;
    reason?: string;
    cause?: string;
    old?: string;
    new?: string;
    model?: string;
    outcome?: string;
    lag?: number;
    lateness?: number;
    system?: Structure;
    costs?: Record<string, number>;
    pace?: Lateness;
}

interface RunState {
    time?: number;
    start?: number;
    end?: number;
    steps?: number;
    speed?: number;
    /** One row in so many is taken from a live run. */
    stride?: number;
    /** A report has the extremes of each so many rows. */
    thinning?: number;
    is_held?: boolean;
    costs?: Record<string, number>;
    lateness?: Lateness;
    columns: string[];
    events: { count?: number; news: RunEvent[] };
    messages?: { count: number; news: string[] };
}

/** Times and values in turn; a value of null is a gap. */
type Points = (number | null)[];
type Span = [number, number];

interface Source {
    isLive: boolean;
    state(hasEnded: boolean): Promise<RunState>;
    series(names: string[], span: Span): Promise<Map<string, Points>>;
}

interface Marker { time: number; until?: number; label: string; tone: string }
interface Line { name: string; colour: string; isDashed?: boolean; label?: string }

declare class Dygraph {
    static defaultInteractionModel: object;
    static numericTicks: unknown;
    constructor(element: HTMLElement, rows: Points[], options: object);
    updateOptions(options: object): void;
    toDomXCoord(time: number): number;
    resize(): void;
    destroy(): void;
}
