// Where the page's data comes from: the run that serves it, or what a report has in it.

/**
 * The index of the first point at or after a time.
 * @param {Points} points
 * @param {number} time
 */
function indexOfTime(points, time) {
    let low = 0, high = points.length / 2;
    while (low < high) {
        const middle = (low + high) >> 1;
        if (Number(points[2 * middle]) < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/**
 * The points within a span, and one on either side. Of many, it keeps the extremes of each bunch.
 * @param {Points} points
 * @param {Span} span
 * @returns {Points}
 */
function thin(points, [from, to]) {
    const first = Math.max(indexOfTime(points, from) - 1, 0);
    const end = Math.min(indexOfTime(points, to) + 1, points.length / 2);
    const bunch = Math.ceil((end - first) / 1000), kept = [];
    for (let start = first; start < end; start += bunch) {
        const stop = Math.min(start + bunch, end);
        let low = -1, high = -1, gap = -1;
        for (let index = start; index < stop; index++) {
            const value = points[2 * index + 1];
            gap = value === null ? index : gap;
            low = value !== null && (low < 0 || value < Number(points[2 * low + 1])) ? index : low;
            high =
                value !== null && (high < 0 || value > Number(points[2 * high + 1])) ? index : high;
        }
        const chosen =
            new Set([low, high, gap, start === first ? first : -1, stop === end ? end - 1 : -1]);
        for (const index of [...chosen].filter(index => index >= 0).sort((a, b) => a - b))
            kept.push(points[2 * index], points[2 * index + 1]);
    }
    return kept;
}

/**
 * @param {Map<string, Points>} all
 * @param {string[]} names
 * @param {Span} span
 */
function thinEach(all, names, span) {
    return new Map(names.map(name => [name, thin(all.get(name) ?? [], span)]));
}

/** @returns {Source} */
function recordedSource() {
    const read = (/** @type {string} */ id) => JSON.parse(byId(id).textContent ?? "");
    const all = new Map(Object.entries(read("recorded-series")));
    return {
        isLive: false,
        state: async () => read("recorded-state"),
        series: async (names, span) => thinEach(all, names, span),
    };
}

/**
 * @param {string} path
 * @param {string[][]} query
 */
async function ask(path, query) {
    const token = new URLSearchParams(location.search).get("token");
    const reply =
        await fetch(`${path}?${new URLSearchParams(token ? [...query, ["token", token]] : query)}`);
    if (!reply.ok) throw new Error(await reply.text());
    return reply.json();
}

/**
 * Once the run has gone, it makes do with the widest view of each variable that it was given.
 * @returns {Source}
 */
function liveSource() {
    const widest = new Map();
    let events = 0, messages = 0, isGone = false;
    return {
        isLive: true,
        async state(hasEnded) {
            isGone = true;
            const query = [["events", `${events}`], ["messages", `${messages}`]];
            const state = await ask("state", hasEnded ? [...query, ["ended", "1"]] : query);
            [events, messages, isGone] = [state.events.count, state.messages.count, hasEnded];
            return state;
        },
        async series(names, span) {
            const query = [
                ["from", `${span[0]}`], ["to", `${span[1]}`], ...names.map(name => ["name", name])
            ];
            const given =
                isGone || !names.length ? null : await ask("series", query).catch(() => null);
            if (!given) return thinEach(widest, names, span);
            for (const [name, points] of Object.entries(given)) {
                const known = widest.get(name);
                if (!known?.length || (points[0] <= known[0] && points.at(-2) >= known.at(-2)))
                    widest.set(name, points);
            }
            return new Map(Object.entries(given));
        },
    };
}
