// Making elements and spelling numbers. Text only ever enters the page through text nodes.

/** @param {string} id */
function byId(id) {
    return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @template {Element} T
 * @param {T} element
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
function furnish(element, attributes, children) {
    for (const [name, value] of Object.entries(attributes))
        element.setAttribute(name, String(value));
    element.append(...children);
    return element;
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
function html(tag, attributes = {}, ...children) {
    return furnish(document.createElement(tag), attributes, children);
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
function svg(tag, attributes = {}, ...children) {
    return furnish(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes,
                   children);
}

/**
 * Builds an element's children only when their key has changed, so that a selection or click
 * survives.
 * @param {HTMLElement} element
 * @param {unknown} key
 * @param {() => (Node | string)[]} build
 */
function rebuild(element, key, build) {
    const text = JSON.stringify(key);
    if (element.dataset.key !== text) element.replaceChildren(...build());
    element.dataset.key = text;
}

/** @param {string} name Of a colour in the style sheet. */
function colourOf(name) {
    return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/** @param {number} value */
function spell(value, digits = 6) {
    const rounded = Number(value.toPrecision(digits)), size = Math.abs(rounded);
    return size && (size < 1e-4 || size >= 1e7) ? rounded.toExponential().replace("+", "") :
                                                  String(rounded);
}

/** @param {number} seconds */
function spellDuration(seconds) {
    if (!seconds) return "0";
    const scale = [1, 1e-3, 1e-6].findIndex(unit => Math.abs(seconds) >= 0.9995 * unit);
    return scale < 0 ? `${spell(seconds * 1e9, 3)} ns` :
                       `${spell(seconds * 1000 ** scale, 3)} ${["s", "ms", "µs"][scale]}`;
}
