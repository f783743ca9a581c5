// A stack of plots on one time axis, drawn by dygraphs, with the markers behind the lines.

/**
 * One row for each time that any line has. Where a thinned line has two values for a time, so has
 * the table.
 * @param {Points[]} lines
 * @returns {Points[]}
 */
function joinRows(lines) {
    const next = lines.map(() => 0), rows = [];
    for (let time;
         (time = Math.min(...lines.map((points, i) => points[next[i]] ?? Infinity))) < Infinity;) {
        const now = time;
        rows.push([
            now,
            ...lines.map((points, i) =>
                             points[next[i]] === now ? points[(next[i] += 2) - 1] ?? NaN : null)
        ]);
    }
    return rows;
}

/**
 * The last value by then.
 * @param {Points} points
 * @param {number} time
 */
function valueAt(points, time) {
    const index = indexOfTime(points, time);
    return points[2 * index + (points[2 * index] === time ? 1 : -1)];
}

/** @param {Points} points */
function isWhole(points) {
    return points.every((value, index) =>
                            index % 2 === 0 || value === null || Number.isInteger(value));
}

/** @param {Points} points */
function isOnOff(points) {
    return points.every((value, index) => index % 2 === 0 || !value || value === 1);
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {{x: number, y: number, w: number, h: number}} area
 * @param {Dygraph} chart
 * @param {Marker[]} markers
 * @param {boolean} hasLabels
 */
function drawMarkers(pen, area, chart, markers, hasLabels) {
    const shown = markers
                      .map(marker => ({
                               ...marker,
                               x: Math.round(chart.toDomXCoord(marker.time)),
                               right: chart.toDomXCoord(marker.until ?? marker.time)
                           }))
                      .filter(({x, right}) => right >= area.x - 1 && x <= area.x + area.w);
    const rowEnds = [-Infinity, -Infinity, -Infinity];
    pen.save();
    for (const {x, right, tone, until} of shown) {
        pen.fillStyle = colourOf(tone);
        pen.globalAlpha = until === undefined ? 0.75 : 0.13;
        pen.fillRect(x, area.y, Math.max(right - x, 1), area.h);
    }
    pen.globalAlpha = 1;
    pen.font = "11px system-ui, sans-serif";
    for (const {x, tone, label} of hasLabels ? shown : []) {
        const width = pen.measureText(label).width;
        const left = x + 5 + width > area.x + area.w ? x - 5 - width : Math.max(x, area.x) + 5;
        const row = rowEnds.findIndex(end => end < left - 6);
        if (row < 0) continue;
        rowEnds[row] = Math.max(left + width, x);
        pen.clearRect(left - 1, area.y + 13 * row, width + 2, 13);
        pen.fillStyle = colourOf(tone);
        pen.fillText(label, left, area.y + 10 + 13 * row);
    }
    pen.restore();
}

class PlotStack {
    /**
     * @param {HTMLElement} element
     * @param {{onZoom?: (span: Span | null) => void, onPoint?: (time: number | null) => void,
     *     spell?: (value: number) => string, height?: number}} options
     */
    constructor(element, options) {
        this.element = element;
        this.options = options;
        /**
         * @type {Map<string, {frame: HTMLElement, chart: Dygraph, lines: Line[], data: Points[]}>}
         */
        this.plots = new Map();
        element.addEventListener("dblclick", () => options.onZoom?.(null));
    }

    /** @param {Line[]} lines */
    add(lines) {
        const canvas = html("div", {class: "canvas", style: "width: 100%; height: 100px"});
        const frame = html("div", {class: "plot"}, html("div", {class: "legend"}), canvas);
        const {onZoom, onPoint, spell: spellValue = spell} = this.options;
        this.element.append(frame);
        const chart = new Dygraph(canvas, [[0, ...lines.map(() => null)]], {
            labels: ["time", ...lines.map((_, index) => `s${index}`)],
            series: Object.fromEntries(lines.map(
                (line, index) => [`s${index}`, {strokePattern: line.isDashed ? [6, 4] : null}])),
            legend: "never",
            strokeWidth: 1.75,
            rightGap: 32,
            connectSeparatedPoints: true,
            highlightCircleSize: 3,
            interactionModel: onZoom ? Dygraph.defaultInteractionModel : {},
            axes: {
                x: {
                    axisLabelFormatter: (/** @type {number} */ time) => spell(time, 10),
                    axisLabelWidth: 64,
                    drawGrid: false
                },
                y: {
                    axisLabelFormatter: (/** @type {number} */ value) => spellValue(value),
                    axisLabelWidth: 62,
                    pixelsPerLabel: 26
                },
            },
            zoomCallback: (/** @type {number} */ from, /** @type {number} */ to) =>
                onZoom?.([from, to]),
            highlightCallback: (/** @type {Event} */ _, /** @type {number} */ time) =>
                onPoint?.(time),
            unhighlightCallback: () => onPoint?.(null),
        });
        return {frame, chart, lines, data: []};
    }

    /**
     * @param {Line[][]} groups The lines of each plot.
     * @param {Map<string, Points>} data
     * @param {Span} span
     * @param {Marker[]} markers
     */
    show(groups, data, span, markers) {
        const keys = groups.map(lines => JSON.stringify(lines));
        if (keys.join() !== [...this.plots.keys()].join()) {
            this.plots.forEach(plot => plot.chart.destroy());
            this.element.replaceChildren();
            this.plots = new Map(groups.map((lines, index) => [keys[index], this.add(lines)]));
        }
        [...this.plots.values()].forEach((plot, index) => {
            plot.data = plot.lines.map(line => data.get(line.name) ?? []);
            this.draw(plot, span, markers, index === 0);
        });
        this.point(null);
    }

    /**
     * @param {{frame: HTMLElement, chart: Dygraph, lines: Line[], data: Points[]}} plot
     * @param {Span} span
     * @param {Marker[]} markers
     * @param {boolean} hasLabels
     */
    draw({frame, chart, lines, data}, span, markers, hasLabels) {
        const rows = joinRows(data), isBinary = !this.options.spell && data.every(isOnOff);
        const height = `${this.options.height ?? (isBinary ? 84 : 210) + (hasLabels ? 26 : 0)}px`;
        const canvas = /** @type {HTMLElement} */ (frame.lastChild), line = colourOf("line");
        if (canvas.style.height !== height) {
            canvas.style.height = height;
            chart.resize();
        }
        const onOff = () => [{v: 0, label: "0"}, {v: 1, label: "1"}];
        chart.updateOptions({
            file: rows.length ? rows : [[span[0], ...lines.map(() => null)]],
            dateWindow: span,
            colors: lines.map(line => colourOf(line.colour)),
            stepPlot: data.every(isWhole),
            valueRange: isBinary ? [-0.15, hasLabels ? 1.85 : 1.15] : null,
            yRangePad: isBinary             ? 0 :
                hasLabels && markers.length ? 28 :
                                              6,
            gridLineColor: line,
            gridLineWidth: 1,
            axisLineColor: line,
            axes: {y: {ticker: isBinary ? onOff : Dygraph.numericTicks}},
            underlayCallback:
                (/** @type {CanvasRenderingContext2D} */ pen, /** @type {any} */ area) =>
                    drawMarkers(pen, area, chart, markers, hasLabels),
        });
    }

    /** @param {number | null} time The legends give the values then; or for null, the last. */
    point(time) {
        for (const {frame, lines, data} of this.plots.values()) {
            /** @type {Element} */ (frame.firstChild)
                .replaceChildren(...lines.map((line, index) => {
                    const points = data[index],
                          isThere = time === null || time <= Number(points.at(-2));
                    const value = isThere ? valueAt(points, time ?? Infinity) : null;
                    return html(
                        "span", {
                            class: line.isDashed ? "dashed" : "",
                            style: `--tone: var(--${line.colour})`
                        },
                        line.label ?? line.name,
                        html("b", {},
                             typeof value === "number" ? (this.options.spell ?? spell)(value) :
                                                         "no value"));
                }));
        }
    }
}
