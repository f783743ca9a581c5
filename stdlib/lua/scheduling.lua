-- The part of the `baton` module that states schedules. docs/scheduling.md is its manual.
local arguments = require "baton.arguments"
local core = require "baton.core"
local statements = require "baton.statements"

local caller, check = core.caller, arguments.check

---@param at baton.SourceLocation?
---@param what string
---@param name string
---@param pattern string
---@return baton.Name
local function label(at, what, name, pattern)
    if not check(at, what, name, "string"):find(pattern) then
        core.fail(core.narrow(at, name), ("%q cannot be %s"):format(name, what))
    end
    return { variable = name, at = core.narrow(at, name) }
end

---@param at baton.SourceLocation?
---@param name string
---@return baton.Name
local function topic(at, name)
    return label(at, "a name in the tree", name, "^[^.]")
end

---@param at baton.SourceLocation?
---@param given string|baton.Model
---@return baton.Name
local function model_or_port(at, given)
    local is_port = type(given) == "string" and given:find(".", 1, true)
    return is_port and arguments.port(at, given) or arguments.model(at, given)
end

---@param baton baton
return function(baton)
    ---Gives models a period of their own.
    ---@param period number
    ---@param ... string|baton.Model
    function baton.every(period, ...)
        local at = caller()
        check(at, "the period", period, "number")
        for index = 1, math.max(select("#", ...), 1) do
            local model = arguments.model(at, (select(index, ...)))
            statements.schedule("every", at, model, nil, { seconds = period })
        end
    end

    ---States a logical processor, and the order of its models.
    ---@param name string
    ---@param models (string|baton.Model)[]
    function baton.node(name, models)
        local at, names = caller(), {}
        for index, model in ipairs(check(at, "the list of models", models, "table")) do
            names[index] = arguments.model(at, model)
        end
        local node = label(at, "a node's name", name, "^[%a_][%w_]*$")
        statements.schedule("node", at, node, nil, names)
    end

    ---Bounds the logical latency of every path from an output to an input.
    ---@param from string
    ---@param to string
    ---@param most number Seconds.
    function baton.require_latency(from, to, most)
        local at = caller()
        local bound = { seconds = check(at, "the latency", most, "number") }
        local first, second = arguments.port(at, from), arguments.port(at, to)
        statements.schedule("require latency", at, first, second, bound)
    end

    ---Requires two or more inputs to carry data from the same step of their common source.
    ---@param first string
    ---@param ... string
    function baton.require_coincident(first, ...)
        local at = caller()
        for index = 1, math.max(select("#", ...), 1) do
            local other = arguments.port(at, (select(index, ...)))
            statements.schedule("require coincident", at, arguments.port(at, first), other)
        end
    end

    ---Ends every requirement.
    function baton.drop_requirements()
        statements.about("drop requirements", { at = caller() })
    end

    ---Puts an output, or all of a model's, into the tree of names.
    ---@param source string|baton.Model
    ---@param name string
    function baton.publish(source, name)
        local at = caller()
        statements.schedule("publish", at, model_or_port(at, source), topic(at, name))
    end

    ---Connects what is published at or below a name to an input, or to a model's inputs.
    ---@param name string
    ---@param reader string|baton.Model
    ---@param delivery baton.Delivery?
    function baton.subscribe(name, reader, delivery)
        local at = caller()
        delivery = arguments.delivery(at, delivery)
        statements.schedule("subscribe", at, topic(at, name), model_or_port(at, reader), delivery)
    end
end
