// The model graph: models in rows, each below those that feed it as far as the loops allow.

const BOX = {
    width: 108,
    height: 40,
    across: 122,
    down: 96,
    perRow: 3,
    margin: 44
};

// In a busier graph, the wires that pass a row are faint until the pointer is on one of their
// models.
const MOST_PLAIN_WIRES = 12;

/**
 * One wire for each pair of models. An idle one carries values that nothing uses yet, or any more.
 * @param {Structure} system
 */
function wiresOf(system) {
    /** @type {Map<string, {from: string, to: string, isIdle: boolean, ports: string[]}>} */
    const wires = new Map();
    for (const link of system.links) {
        const swap = system.swaps.find(swap => swap.new === link.gate);
        const used = swap && ["trial", "done"].includes(swap.phase) ? link.next : link.from;
        for (const port of [link.from, link.next]) {
            if (!port || roleOf(system, port[0]) === "gone" ||
                roleOf(system, link.to[0]) === "gone")
                continue;
            const key = JSON.stringify([port[0], link.to[0]]);
            const wire = wires.get(key) ?? {from: port[0], to: link.to[0], isIdle: true, ports: []};
            wire.isIdle &&= port !== used;
            wire.ports.push(`${port.join(".")} → ${link.to.join(".")}`);
            wires.set(key, wire);
        }
    }
    return [...wires.values()];
}

/**
 * Breadth first from the first model, with the two of a swap side by side.
 * @param {Structure} system
 * @param {{from: string, to: string}[]} wires
 * @returns {string[][]}
 */
function rowsOf(system, wires) {
    const left = new Set(
        system.models.map(model => model.name).filter(name => roleOf(system, name) !== "gone"));
    const withPartner =
        (/** @type {string} */ name) => [name,
                                         ...system.swaps.flatMap(
                                             swap => swap.old === name ? [swap.new] :
                                                 swap.new === name     ? [swap.old] :
                                                                         [])];
    const rows = [];
    for (let row = /** @type {string[]} */ ([]); left.size;) {
        const fed =
            wires.filter(wire => row.includes(wire.from) && left.has(wire.to)).map(wire => wire.to);
        const sources = [...left].filter(name => !wires.some(wire => wire.to === name));
        row = (fed.length         ? fed :
                   sources.length ? sources :
                                    [...left].slice(0, 1))
                  .flatMap(withPartner)
                  .filter(name => left.delete(name));
        for (let start = 0; start < row.length; start += BOX.perRow)
            rows.push(row.slice(start, start + BOX.perRow));
    }
    return rows;
}

/**
 * Between neighbouring rows a wire goes straight, down on the left and up on the right. Others go
 * round the side.
 * @param {{x: number, y: number}} from
 * @param {{x: number, y: number}} to
 * @param {number} middle
 */
function wirePath(from, to, middle) {
    const rows = Math.round((to.y - from.y) / BOX.down), way = Math.sign(rows),
          half = BOX.height / 2;
    if (Math.abs(rows) === 1) {
        const lean = (to.x - from.x) / 5,
              [x1, x2] = [from.x - 9 * way + lean, to.x - 9 * way - lean];
        return `M${x1} ${from.y + way * half}L${x2} ${to.y - way * (half + 1)}`;
    }
    if (rows === 0) {
        const side = from.y < BOX.down ? -1 : 1, lean = from.x <= to.x ? 20 : -20;
        const y = from.y + side * half, bend = y + side * (20 + lean / 4);
        return `M${from.x + lean} ${y}C${from.x + lean} ${bend} ${to.x - lean} ${bend} ${
            to.x - lean} ${y + side}`;
    }
    const side = Math.sign(from.x + to.x - 2 * middle) || way, edge = side * BOX.width / 2;
    const bend = side *
        Math.min(Math.max(side * from.x, side * to.x) + BOX.width / 2 + 16 + 8 * Math.abs(rows),
                 side * middle + middle + BOX.margin);
    return `M${from.x + edge} ${from.y + 5 * way}C${bend} ${from.y} ${bend} ${to.y} ${
        to.x + edge + side} ${to.y - 5 * way}`;
}

/**
 * @param {Structure} system
 * @param {SystemModel} model
 * @param {{x: number, y: number}} place
 */
function drawModel(system, model, {x, y}) {
    const role = roleOf(system, model.name), name = [...model.name];
    const about = [
        model.name, model.node && `in node ${model.node}`,
        model.period && `every ${spell(model.period)} s`
    ];
    return svg(
        "g", {
            class: "model",
            "data-name": model.name,
            "data-role": role,
            transform: `translate(${x} ${y})`
        },
        svg("title", {}, about.filter(Boolean).join(", ")),
        svg("rect",
            {x: -BOX.width / 2, y: -BOX.height / 2, width: BOX.width, height: BOX.height, rx: 8}),
        svg("text", {y: -2}, name.length > 14 ? `${name.slice(0, 13).join("")}…` : model.name),
        svg("text", {y: 12, class: "role"}, role));
}

/** @param {Structure} system */
function drawGraph(system) {
    const wires = wiresOf(system), rows = rowsOf(system, wires),
          middle = BOX.across * BOX.perRow / 2;
    const places = new Map(rows.flatMap(
        (row, down) => row.map(
            (name, across) => [name, {
                x: middle +
                    (across - (row.length - 1) / 2) * (row.length < BOX.perRow ? 180 : BOX.across),
                y: 44 + down * BOX.down
            }])));
    const placeOf = (/** @type {string} */ name) => places.get(name) ?? {x: 0, y: 0};
    const tip = svg("marker", {
        id: "tip",
        viewBox: "0 0 8 8",
        refX: 7,
        refY: 4,
        markerWidth: 6,
        markerHeight: 6,
        orient: "auto"
    },
                    svg("path", {d: "M0 0L8 4L0 8z"}));
    const paths = wires.map(wire => {
        const from = placeOf(wire.from), to = placeOf(wire.to);
        const isFar = wires.length > MOST_PLAIN_WIRES && Math.abs(to.y - from.y) > BOX.down;
        return svg("path", {
            class: `wire${wire.isIdle ? " idle" : ""}${isFar ? " far" : ""}`,
            "marker-end": "url(#tip)",
            d: wirePath(from, to, middle)
        },
                   svg("title", {}, wire.ports.join("\n")));
    });
    const light = (/** @type {string | null} */ name) =>
        paths.forEach((path, index) => path.classList.toggle(
                          "lit", wires[index].from === name || wires[index].to === name));
    const boxes = system.models.filter(model => places.has(model.name)).map(model => {
        const box = drawModel(system, model, placeOf(model.name));
        box.addEventListener("pointerenter", () => light(model.name));
        box.addEventListener("pointerleave", () => light(null));
        return box;
    });
    const margin = rows.some(row => row.length === BOX.perRow) && rows.length > 2 ? BOX.margin : 0;
    return svg("svg", {
        viewBox: `${- margin} 0 ${2 * (middle + margin)} ${rows.length * BOX.down - 8}`,
        role: "img",
        "aria-label": "The models and their connections"
    },
               tip, ...paths, ...boxes);
}
