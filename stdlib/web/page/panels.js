// The parts of the page that are text: the header, timing, journal and messages.

const MOST_COSTS = 10, MOST_JOURNAL_LINES = 300, MOST_MESSAGES = 200;

/**
 * @param {RunState} state
 * @param {RunEvent[]} events
 * @param {boolean} isReachable
 * @returns {string[]} Its words and its tone.
 */
function statusOf(state, events, isReachable) {
    const last = events.at(-1), sync = events.filter(event => event.event.endsWith(" sync")).at(-1);
    if (last?.event === "end") return [last.outcome ?? "", last.outcome === "failed" ? "bad" : ""];
    if (state.thinning) return ["recorded", ""];
    if (!isReachable) return ["not reachable", "bad"];
    if (sync?.event === "out of sync") return [sync.event, "bad"];
    return state.time === undefined ? ["starting", "wary"] :
        state.is_held               ? ["paused", "wary"] :
                                      ["running", "good"];
}

/**
 * @param {RunState} state
 * @param {RunEvent[]} events
 * @param {boolean} isReachable
 */
function showHeader(state, events, isReachable) {
    const [words, tone] = statusOf(state, events, isReachable),
                  {time = 0, start = 0, end, steps = 0, speed} = state;
    const figures = [
        ["Time", `${spell(time, 9)}${end === undefined ? "" : ` of ${spell(end, 9)}`} s`],
        ["Steps", steps.toLocaleString("en")]
    ];
    if (speed && tone === "good") figures.push(["Speed", `${spell(speed, 2)}× real time`]);
    rebuild(byId("status"), words, () => [words]);
    byId("status").className = `pill ${tone}`;
    byId("figures").replaceChildren(...figures.map(
        ([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))));
    byId("progress").style.width =
        end === undefined ? "0" : `${100 * (time - start) / (end - start)}%`;
}

/**
 * @param {Record<string, number>} costs
 * @param {Lateness | undefined} lateness
 */
function showTiming(costs, lateness) {
    const sorted = Object.entries(costs).sort((a, b) => b[1] - a[1]);
    byId("timing").hidden = !sorted.length && !lateness;
    byId("costs").replaceChildren(
        ...sorted.slice(0, MOST_COSTS)
            .flatMap(
                ([
                    name, cost
                ]) => [html("span", {}, name),
                       html("div", {},
                            html("div",
                                 {class: "bar", style: `width: ${100 * cost / sorted[0][1]}%`})),
                       html("b", {}, spellDuration(cost)),
    ]),
        sorted.length > MOST_COSTS ?
            html("span", {class: "note"}, `and ${sorted.length - MOST_COSTS} more`) :
            "");
    byId("lateness").textContent = !lateness ?
        "" :
        `Lateness: median ${spellDuration(lateness.median)}, p99 ${spellDuration(lateness.p99)}, ` +
            `worst ${spellDuration(lateness.worst)}; ${lateness.overruns} overrun${
                lateness.overruns === 1 ? "" : "s"}`;
}

/** @param {RunEvent[]} news They go on top. */
function addToJournal(news) {
    const list = byId("journal");
    for (const event of news.slice(-MOST_JOURNAL_LINES)) {
        const {kind, text, tone} = describeEvent(event);
        list.prepend(html(
            "li", {"data-kind": kind}, html("time", {}, spell(event.time)),
            html("span", {class: `pill ${tone}`}, kind), html("span", {class: "text"}, text),
            event.reason && event.reason !== text ?
                html("pre", {class: `reason ${tone}`}, event.reason) :
                "",
            event.script ?
                html("details", {}, html("summary", {}, "script"), html("pre", {}, event.script)) :
                ""));
    }
    while (list.childElementCount > MOST_JOURNAL_LINES) list.lastElementChild?.remove();
    byId("history").hidden = !list.childElementCount;
}

/** @param {string[]} news */
function addMessages(news) {
    const log = byId("messages"),
          isAtEnd = log.scrollTop + log.clientHeight >= log.scrollHeight - 4;
    log.append(...news.map(line => `${line}\n`));
    while (log.childNodes.length > MOST_MESSAGES) log.firstChild?.remove();
    byId("log").hidden = !log.childNodes.length;
    log.scrollTop = isAtEnd ? log.scrollHeight : log.scrollTop;
}
