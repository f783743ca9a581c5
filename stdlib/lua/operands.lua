-- Makes the `baton` module's function for each regular statement, from its row in statements.def.
local arguments = require "baton.arguments"
local core = require "baton.core"
local statements = require "baton.statements"

local check = arguments.check

---@param what string
---@param pattern string
---@return fun(at: baton.SourceLocation?, name: any): baton.Name
local function label(what, pattern)
    return function(at, name)
        if not check(at, what, name, "string"):find(pattern) then
            core.fail(core.narrow(at, name), ("%q cannot be %s"):format(name, what))
        end
        return { variable = name, at = core.narrow(at, name) }
    end
end

---Each checks an argument, and gives the operand. vm/mabl/regular.c has the same, for MaBL.
---@type table<string, fun(at: baton.SourceLocation?, given: any, parameter: string): any>
local READ = {
    MODEL = arguments.model,
    PORT = arguments.port,
    NODE = label("a node's name", "^[%a_][%w_]*$"),
    TOPIC = label("a name in the tree", "^[^.]"),
    DELIVERY = arguments.delivery,
}

function READ.MODELS(at, given)
    local names = {}
    for index, model in ipairs(check(at, "the list of models", given, "table")) do
        names[index] = arguments.model(at, model)
    end
    return names
end

function READ.MODEL_OR_PORT(at, given)
    local is_port = type(given) == "string" and given:find(".", 1, true)
    return is_port and arguments.port(at, given) or arguments.model(at, given)
end

function READ.SECONDS(at, given, parameter)
    return check(at, "the " .. parameter, given, "number")
end

function READ.VALUE(at, given)
    return arguments.expression(at, "the value", given) or core.fail(at, "the value is missing")
end

function READ.WHEN(at, given)
    return arguments.expression(at, "a condition", given)
end

function READ.CONDITION(at, given)
    return READ.WHEN(at, check(at, "the condition", given, "string"))
end

---A list that follows other operands cannot be empty.
---@param at baton.SourceLocation?
---@param operand baton.Operand
---@param given table All the arguments, packed.
---@param first integer The operand's place among them.
---@return any
local function read(at, operand, given, first)
    if operand.parameter ~= "..." then
        local value = READ[operand.type](at, given[first], operand.parameter)
        return operand.repeats and { value } or value
    end
    local list, read_item = {}, READ[operand.type == "MODELS" and "MODEL" or operand.type]
    for index = first, first > 1 and math.max(given.n, first) or given.n do
        list[#list + 1] = read_item(at, given[index], "argument")
    end
    return list
end

---@param baton baton
return function(baton)
    for name, kind in pairs(statements.REGULAR) do
        baton[kind.lua_name] = function(...)
            local at, given, values = core.caller(), table.pack(...), {}
            for index, operand in ipairs(kind) do
                values[index] = operand.parameter and read(at, operand, given, index)
            end
            statements.state(name, at, table.unpack(values, 1, #kind))
        end
    end
end
