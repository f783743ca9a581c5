// What the journal's events mean: the system at a time, the markers, and the swaps.

/** @param {string} path */
function fileName(path) {
    return path.replace(/^.*\//, "");
}

/**
 * The last system that was stated by then, with each swap in the phase that it had come to.
 * @param {RunEvent[]} events
 * @param {number} time
 * @returns {Structure | undefined}
 */
function systemAt(events, time) {
    /** @type {Structure | undefined} */
    let system;
    for (const event of events.filter(event => event.time <= time)) {
        if (event.system)
            system = {...event.system, swaps: event.system.swaps.map(swap => ({...swap}))};
        const swap = system?.swaps.find(swap => swap.new === event.new);
        if (swap && event.event === "swap")
            swap.phase = swap.has_trial && !event.reason ? "trial" : "done";
        else if (swap)
            swap.phase = {shadow: "shadow", settle: "done", revert: "reverted"}[event.event] ??
                swap.phase;
    }
    return system;
}

/**
 * @param {Structure} system
 * @param {string} model
 * @returns {"live" | "in shadow" | "waiting" | "gone"}
 */
function roleOf(system, model) {
    const swap = system.swaps.find(swap => swap.old === model || swap.new === model);
    if (!swap) return "live";
    const index = ["waiting", "shadow", "trial", "done", "reverted"].indexOf(swap.phase);
    return swap.old === model ?
        /** @type {const} */ (["live", "live", "in shadow", "gone", "live"])[index] :
        /** @type {const} */ (["waiting", "in shadow", "live", "live", "gone"])[index];
}

/**
 * @param {RunEvent} event
 * @returns {{kind: string, text: string, tone: string}}
 */
function describeEvent(event) {
    const file = fileName(event.file ?? "an attached prompt"), pair = `${event.old} → ${event.new}`;
    const models = event.system?.models.length;
    /** @type {Record<string, string[]>} */
    const ways = {
        transfer: event.accepted ? ["transfer", file, "change"] : ["rejected", file, "bad"],
        load: ["load", `${models} model${models === 1 ? "" : "s"}`, ""],
        shadow: ["shadow", `${event.new} steps beside ${event.old}`, "wary"],
        swap: ["swap", pair, "good"],
        settle: ["settle", `${event.new} has passed its trial`, "good"],
        revert: ["revert", `back to ${event.old}`, "bad"],
        "out of sync":
            [event.event, `${spellDuration(event.lag ?? 0)} behind; ${event.cause}`, "bad"],
        "in sync": [event.event, "", "good"],
        overrun: [event.event, `${spellDuration(event.lateness ?? 0)} late`, "wary"],
        "link down": [event.event, event.model ?? "", "bad"],
        "hook failed": [event.event, "", "bad"],
        end: ["end", event.outcome ?? "", event.outcome === "failed" ? "bad" : ""],
    };
    const [kind, text, tone] =
        Array.isArray(ways[event.event]) ? ways[event.event] : [event.event, event.model ?? "", ""];
    return {kind, text, tone};
}

/**
 * @param {RunEvent[]} events
 * @param {number} now
 * @returns {Marker[]}
 */
function markersOf(events, now) {
    /** @type {Marker[]} */
    const markers = [];
    /** @type {Marker | undefined} */
    let spell;
    for (const event of events) {
        const {kind, text} = describeEvent(event);
        const tone = {transfer: "change", rejected: "bad", swap: "live", revert: "bad"}[kind];
        if (tone)
            markers.push({time: event.time, label: `${kind} ${text}`, tone});
        else if (kind === "out of sync")
            markers.push(spell = {time: event.time, until: now, label: kind, tone: "bad"});
        else if (kind === "in sync" && spell)
            spell.until = event.time;
    }
    return markers;
}

/**
 * The latest swap that was stated by a time, with the outputs that it exchanges and how long both
 * ran.
 * @param {RunEvent[]} events
 * @param {number} time
 */
function latestSwap(events, time) {
    let found, open = new Set();
    for (const event of events) {
        const system = event.time <= time ? event.system : undefined;
        for (const swap of system?.swaps.filter(swap => !open.has(swap.new)) ?? [])
            found = {
                swap,
                pairs: pairsOf(/** @type {Structure} */ (system), swap),
                from: event.time,
                until: Infinity
            };
        open = system ? new Set(system.swaps.map(swap => swap.new)) : open;
        const ends = ["settle", "revert"].includes(event.event) ||
            (event.event === "swap" && !found?.swap.has_trial);
        if (found && ends && event.new === found.swap.new)
            found.until = Math.min(found.until, event.time);
    }
    return found;
}

/**
 * @param {Structure} system
 * @param {SystemSwap} swap
 * @returns {string[][]} The columns of each old output and its successor.
 */
function pairsOf(system, swap) {
    const column = (/** @type {string[]} */[model, variable]) =>
        `${system.models.find(other => other.name === model)?.label}.${variable}`;
    const pairs = new Map();
    for (const {from, next, gate} of system.links)
        if (from && next && gate === swap.new)
            pairs.set(column(from), [column(from), column(next)]);
    return [...pairs.values()];
}
