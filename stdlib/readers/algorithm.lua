-- Reads the `algorithm` object of Maestro's JSON.
local core = require "baton.core"
local draft = require "baton.draft"
local nodes = require "baton.json_nodes"
local stepping = require "baton.stepping"

local algorithm = {}

---@param node baton.Json
---@return baton.Expression
local function read_signal(node)
    local port = nodes.split_port(nodes.expect(node, "string").value, node.at)
    local text = port.model .. "." .. port.variable
    return {
        text = text,
        full_name = node.value,
        at = node.at,
        { "port", node.at, port.model, port.variable },
    }
end

---The INTO-CPS application writes the keys of every kind into each constraint.
---@param node baton.Json
---@return table statement
local function read_constraint(node)
    local keys = "type id ports order abstol reltol safety skipDiscrete base rate startTime"
    nodes.check_keys(nodes.expect(node, "object"), keys, core.warn)
    local kind, signals, options = nodes.required(node, "type", "string"), {}, {}
    local rules = stepping.KINDS[kind.value:lower()] or { defaults = {} }
    for index, port in nodes.each(rules.most ~= 0 and node or nil, "ports", "array") do
        signals[index] = read_signal(port)
    end
    for key, default in pairs(rules.defaults) do
        options[key] = nodes.value(node, key, type(default))
    end
    return stepping.constraint(kind.at, kind.value:lower(), signals, options)
end

---@param node baton.Json
---@return table stepping The options of a run, with `constrain` statements as its items.
function algorithm.read(node)
    nodes.check_keys(nodes.expect(node, "object"), "type size initsize constraints", core.warn)
    local kind = nodes.member(node, "type", "string") or { value = "fixed-step" }
    if kind.value == "fixed-step" then
        local step = nodes.required(node, "size", "number")
        return { at = step.at, step = step.value }
    elseif kind.value ~= "var-step" then
        core.fail(kind.at, ("the algorithm is fixed-step or var-step, not '%s'"):format(kind.value))
    end
    local size = nodes.required(node, "size", "array")
    if #size ~= 2 then
        core.fail(size.at, "a variable step's size is a list of two: the least and the most")
    end
    local first, second =
        nodes.expect(size[1], "number").value, nodes.expect(size[2], "number").value
    local read =
        { at = size.at, least_step = math.min(first, second), most_step = math.max(first, second) }
    read.step = math.max(nodes.value(node, "initsize", "number") or 0, read.least_step)
    read.step = math.min(read.step, read.most_step)
    draft.check_range(size.at, read)
    for index, constraint in nodes.each(node, "constraints") do
        read[index] = read_constraint(constraint)
    end
    return read
end

---@param node baton.Json
function algorithm.state(node)
    local read = algorithm.read(node)
    draft.configure(read.at, read)
    for _, constraint in ipairs(read) do
        draft.add(constraint)
    end
end

return algorithm
