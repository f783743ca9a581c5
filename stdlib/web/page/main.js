// The page as a whole: what the reader has chosen, and keeping all the parts up to date.

const LATENESS = "(lateness)", LEAST_WAIT_MS = 250, MOST_WAIT_MS = 750, MOST_UNASKED = 5,
      MOST_CHOSEN = 24, MOST_OFFERED = 120, MOST_KEPT = 256;

class Page {
    /** @param {Source} source */
    constructor(source) {
        this.source = source;
        /** @type {RunState} */
        this.state = {columns: [], events: {news: []}};
        /** @type {RunEvent[]} */
        this.events = [];
        /** @type {Map<string, boolean>} What the reader has turned on or off. */
        this.choices = new Map();
        /** @type {Span | null} */
        this.zoom = null;
        this.window = Infinity;
        this.redraws = 0;
        /** @type {number | null} */
        this.pointer = null;
        const onPoint = (/** @type {number | null} */ time) => this.point(time);
        this.plots =
            new PlotStack(byId("plots"), {onZoom: span => this.look(span, this.window), onPoint});
        this.swapPlots = new PlotStack(byId("swap-plots"), {onPoint});
        this.latenessPlot =
            new PlotStack(byId("lateness-plot"), {spell: spellDuration, height: 120});
        byId("filter").addEventListener("input", () => this.offerVariables());
        matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.redraw());
    }

    /** Until the reader says otherwise: the first few variables, and those of the same names. */
    chosen() {
        const names = this.state.columns.filter(name => name !== LATENESS);
        const first = [...new Set(names.map(variableOf))].slice(0, MOST_UNASKED);
        const unasked =
            names.filter(name => first.includes(variableOf(name))).slice(0, 2 * MOST_UNASKED);
        return names.filter(name => this.choices.get(name) ?? unasked.includes(name))
            .slice(0, MOST_CHOSEN);
    }

    /** @param {string} name */
    lineFor(name) {
        // Lines that share a plot get different colours.
        const names = this.state.columns.filter(other => other !== LATENESS);
        const alike = names.filter(other => variableOf(other) === variableOf(name));
        return {name, colour: `s${(names.indexOf(alike[0]) + 3 * alike.indexOf(name)) % 8}`};
    }

    /** @returns {Span} */
    span() {
        const {start = 0, time = start} = this.state;
        return this.zoom ?? [Math.max(start, time - this.window), time > start ? time : start + 1];
    }

    /**
     * @param {Span | null} zoom
     * @param {number} window
     */
    look(zoom, window) {
        [this.zoom, this.window] = [zoom, window];
        return this.redraw();
    }

    /** @param {number | null} time That the pointer is over. */
    point(time) {
        this.pointer = time;
        this.plots.point(time);
        this.swapPlots.point(time);
        const system = systemAt(this.events, time ?? Infinity);
        byId("system").hidden = !system;
        byId("graph-note").textContent = time !== null ? `at t = ${spell(time)}` :
            this.hasEnded() ? "at the end" :
                              "now";
        rebuild(byId("graph"), system ?? null, () => system ? [drawGraph(system)] : []);
    }

    offerVariables() {
        const filter = /** @type {HTMLInputElement} */ (byId("filter")), chosen = this.chosen();
        const names = this.state.columns.filter(
            name => name !== LATENESS && name.toLowerCase().includes(filter.value.toLowerCase()));
        filter.hidden = this.state.columns.length <= 12;
        rebuild(byId("variables"), [names, chosen], () => names.slice(0, MOST_OFFERED).map(name => {
            const button = html("button", {
                "aria-pressed": `${chosen.includes(name)}`,
                style: `--tone: var(--${this.lineFor(name).colour})`
            },
                                name);
            button.onclick = () => (this.choices.set(name, !chosen.includes(name)), this.redraw());
            return button;
        }));
    }

    offerWindows() {
        const {stride = 1, thinning = 1} = this.state, count = this.state.columns.length;
        const windows = this.source.isLive ? [10, 60, 600, Infinity] : [Infinity];
        rebuild(byId("windows"), [!this.zoom, this.window], () => windows.map(seconds => {
            const button =
                html("button", {"aria-pressed": `${!this.zoom && seconds === this.window}`},
                     seconds === Infinity ? "All" : `Last ${seconds} s`);
            button.onclick = () => this.look(null, seconds);
            return button;
        }));
        byId("hint").textContent =
            (count ? "Drag to zoom; double-click to go back." : "No numbers have been logged.") +
            (count >= MOST_KEPT ? ` Only the first ${MOST_KEPT} columns are kept.` : "") +
            (stride > 1 ?
                 ` The run is too fast for more than about one row in ${spell(stride, 1)}.` :
                 "") +
            (thinning > 1 ? ` These are the extremes of each ${thinning} rows.` : "");
    }

    /** The time in which both models ran, with a margin on either side. */
    swapView() {
        const found = latestSwap(this.events, this.span()[1]),
              {start = 0, time = 0, columns} = this.state;
        const pairs =
            found?.pairs.filter(pair => pair.every(name => columns.includes(name))).slice(0, 4) ??
            [];
        if (!found || !pairs.length) return null;
        const until = Math.min(found.until, time),
              margin = Math.max((until - found.from) / 2, (until - start) / 8, 1e-9);
        const groups = pairs.map(
            ([old,
              next]) => [{name: old, label: `${old} (old)`, colour: "s6"},
                         {name: next, label: `${next} (new)`, colour: "change", isDashed: true}]);
        /** @type {Span} */
        const span = [
            Math.max(found.from - margin, start),
            Math.min(until + margin, Math.max(time, start + 1e-9))
        ];
        return {
            groups,
            span,
            note: `${found.swap.old} → ${found.swap.new}, from t = ${spell(found.from)}`
        };
    }

    async redraw() {
        const turn = ++this.redraws, span = this.span(), chosen = this.chosen(),
              swap = this.swapView();
        const paced = this.state.columns.filter(name => name === LATENESS);
        const [data, swapData] = await Promise.all([
            this.source.series([...chosen, ...paced], span),
            this.source.series(swap?.groups.flat().map(line => line.name) ?? [],
                               swap?.span ?? span),
        ]);
        if (turn !== this.redraws) return;
        const markers = markersOf(this.events, this.state.time ?? 0);
        const groups = [...new Set(chosen.map(variableOf))].map(
            variable => chosen.filter(name => variableOf(name) === variable)
                            .map(name => this.lineFor(name)));
        const isLane = (/** @type {Line[]} */ lines) =>
            Number(lines.every(line => isOnOff(data.get(line.name) ?? [])));
        this.offerVariables();
        this.offerWindows();
        this.plots.show(groups.sort((a, b) => isLane(a) - isLane(b)), data, span, markers);
        byId("swap").hidden = !swap;
        byId("swap-note").textContent = swap?.note ?? "";
        this.swapPlots.show(swap?.groups ?? [], swapData, swap?.span ?? span, markers);
        this.latenessPlot.show(paced.map(name => [{name, label: "lateness", colour: "s3"}]), data,
                               span, []);
        this.point(this.pointer);
    }

    hasEnded() {
        return !this.source.isLive || this.events.at(-1)?.event === "end";
    }

    async update() {
        const state = await this.source.state(false).catch(() => null);
        this.state = state ?? this.state;
        this.events.push(...state?.events.news ?? []);
        addToJournal(state?.events.news ?? []);
        addMessages(state?.messages?.news ?? []);
        showHeader(this.state, this.events, state !== null);
        showTiming(this.state.costs ?? this.events.at(-1)?.costs ?? {},
                   this.state.lateness ?? this.events.at(-1)?.pace);
        if (!isDragging || this.hasEnded()) await this.redraw();
    }

    /**
     * At the end it takes a last look at all that it might be asked to show, and lets the run go.
     */
    async follow() {
        for (let began = performance.now(); await this.update(), !this.hasEnded();
             began = performance.now()) {
            // A view that is costly to make is asked for less often.
            const wait =
                Math.min(Math.max(10 * (performance.now() - began), LEAST_WAIT_MS), MOST_WAIT_MS);
            await new Promise(resolve => setTimeout(resolve, wait));
        }
        for (let first = 0; this.source.isLive && first < this.state.columns.length;
             first += MOST_CHOSEN)
            await this.source.series(this.state.columns.slice(first, first + MOST_CHOSEN),
                                     [-1e300, 1e300]);
        await this.source.state(true).catch(() => null);
    }
}

/** @param {string} column */
function variableOf(column) {
    return column.replace(/^(\{[^}]*\}\.)?[^.]*\./, "");
}

// The axis stands still while a zoom is being chosen.
let isDragging = false;
byId("plots").addEventListener("pointerdown", () => isDragging = true);
addEventListener("pointerup", () => isDragging = false);

byId("title").textContent = document.title;
const page = new Page(document.getElementById("recorded-state") ? recordedSource() : liveSource());
page.follow();
