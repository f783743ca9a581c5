-- What compiled MaBL calls as it runs. vm/mabl/emitter.h says how.
local core = require "baton.core"
local draft = require "baton.draft"
local statements = require "baton.statements"
local variables = require "baton.variables"

-- The mathematical functions are the step loop's own, so that both give the same results.
local runtime = core.functions()

runtime.declare, runtime.external = variables.declare, variables.external

---@param source baton.Source
function runtime.open(source)
    local function place(line, column)
        return { source, line, column }
    end
    return statements, draft, variables.fields, place, {}
end

---The place is found on the way out.
---@param message string
---@param ... any
local function fail(message, ...)
    core.fail(nil, message:format(...), "run")
end

runtime.fail = fail

-- Few scripts need these, so each is loaded when it is first used.
local LATE = { stages = true, plugins = true, stepping = true, standard_modules = true }
setmetatable(runtime, {
    __index = function(_, name)
        runtime[name] = LATE[name] and require("baton." .. name) or nil
        return rawget(runtime, name)
    end,
})

-- Not nil, so that an array can hold it.
runtime.null = setmetatable({}, {
    __index = function()
        fail "this is null"
    end,
    __newindex = function()
        fail "this is null"
    end,
    __tostring = function()
        return "null"
    end,
})

---@param value any
---@return any
function runtime.or_null(value)
    if value == nil then
        return runtime.null
    end
    return value
end

---@param array table
---@param index integer
local function out_of_bounds(array, index)
    fail("the index %s is outside this array of %d", index - 1, #array)
end

-- Every item is present, so only an index that is out of bounds comes to these.
local Array = { __index = out_of_bounds, __newindex = out_of_bounds }

local ARRAY_LIMIT = 1 << 28

---@param items table
---@return table
function runtime.list(items)
    return setmetatable(items, Array)
end

---@param item any
---@param size integer
---@param ... integer The sizes of further dimensions.
---@return table
function runtime.array(item, size, ...)
    if size < 0 or size > ARRAY_LIMIT then
        fail("an array's size must be from 0 to %d, not %d", ARRAY_LIMIT, size)
    end
    local items, is_last = {}, select("#", ...) == 0
    for index = 1, size do
        items[index] = not is_last and runtime.array(item, ...) or item
    end
    return setmetatable(items, Array)
end

---Assigning an array copies it into the start of the target, if there is one.
---@param target table
---@param source table
---@return table
function runtime.copy(target, source)
    if target == runtime.null or source == runtime.null then
        return source
    elseif #source > #target then
        fail("an array of %d does not fit into one of %d", #source, #target)
    end
    for index = 1, #source do
        local item = source[index]
        target[index] = getmetatable(item) == Array and runtime.copy(target[index], item) or item
    end
    return target
end

---@param value any
---@return string
function runtime.text(value)
    if math.type(value) == "float" then
        return core.real_text(value)
    elseif getmetatable(value) ~= Array then
        return tostring(value)
    end
    return "{" .. runtime.join(value, ", ") .. "}"
end

---@param values table
---@param separator string?
---@return string
function runtime.join(values, separator)
    local texts = {}
    for index = 1, #values do
        texts[index] = runtime.text(values[index])
    end
    return table.concat(texts, separator)
end

---@param ... any
function runtime.print(...)
    print(runtime.join({ ... }, " "))
end

---@param value any
function runtime.show(value)
    if value ~= runtime.null then
        runtime.print(value)
    end
end

---@param value table|string
---@return integer
function runtime.length(value)
    return type(value) == "string" and utf8.len(value) or #value
end

-- Conversions of values whose type is known only now: ports', and what Lua gives.

---@param value any
---@param wanted string
local function fail_type(value, wanted)
    local quote = type(value) == "string" and '"' or ""
    fail("%s is needed here, not %s%s%s", wanted, quote, runtime.text(value), quote)
end

---@param value any
---@return number
function runtime.as_number(value)
    if type(value) == "boolean" then
        return value and 1 or 0
    end
    return type(value) == "number" and value or fail_type(value, "a number")
end

---@param value any
---@return number
function runtime.as_real(value)
    return runtime.as_number(value) + 0.0
end

---@param value any
---@return integer
function runtime.as_int(value)
    return math.tointeger(runtime.as_number(value)) or fail_type(value, "a whole number")
end

---@param value any
---@return boolean
function runtime.as_bool(value)
    return value == true or value ~= false and fail_type(value, "a bool")
end

---@param value any
---@return string
function runtime.as_string(value)
    return (type(value) == "string" or value == runtime.null) and value
        or fail_type(value, "a string")
end

---@param value any
---@return table
function runtime.as_array(value)
    if type(value) ~= "table" then
        fail_type(value, "an array")
    end
    return getmetatable(value) and value or setmetatable(value, Array)
end

---As in C, the result has the sign of the dividend.
---@param a any
---@param b any
---@return number
function runtime.remainder(a, b)
    a, b = runtime.as_number(a), runtime.as_number(b)
    if math.type(a) == "integer" and math.type(b) == "integer" and b == 0 then
        fail "the remainder of a division by zero"
    end
    return math.fmod(a, b)
end

---The same, where the divisor is a number that is not 0.
runtime.fmod = math.fmod

local OPERATIONS = {
    ["+"] = function(a, b)
        return a + b
    end,
    ["-"] = function(a, b)
        return a - b
    end,
    ["*"] = function(a, b)
        return a * b
    end,
    ["/"] = function(a, b)
        return a / b
    end,
    ["<"] = function(a, b)
        return a < b
    end,
    [">"] = function(a, b)
        return a > b
    end,
    ["<="] = function(a, b)
        return a <= b
    end,
    [">="] = function(a, b)
        return a >= b
    end,
    ["=="] = function(a, b)
        return a == b
    end,
    ["!="] = function(a, b)
        return a ~= b
    end,
}

---An operation on values of any type. Among numbers, a bool is 0 or 1, as in a condition.
---@param a any
---@param b any
---@param sign string
---@return any
function runtime.loosely(a, b, sign)
    local is_text = type(a) == "string" or type(b) == "string"
    if sign == "+" and is_text then
        return runtime.join { a, b }
    elseif sign:find "^[=!]" and type(a) ~= "number" and type(b) ~= "number" then
        return OPERATIONS[sign](a, b)
    elseif sign:find "^[<>]" and is_text then
        return OPERATIONS[sign](runtime.as_string(a), runtime.as_string(b))
    end
    return OPERATIONS[sign](runtime.as_number(a), runtime.as_number(b))
end

---Calls a function of a Lua table.
---@param object any
---@param name string
---@param ... any
---@return any
function runtime.call(object, name, ...)
    local action = type(object) == "table" and object[name]
    if not action then
        fail("%s has no function '%s'", runtime.text(object), name)
    end
    -- Lua's own place stays in the message.
    local ok, result = pcall(action, ...)
    if not ok then
        local _ = type(result) == "string" and fail("%s", result) or error(result, 0)
    end
    return runtime.or_null(result)
end

---@param ... any
---@return any
function runtime.load(...)
    return runtime.standard_modules.load(...)
end

---A module's files are closed as it is collected.
function runtime.unload() end

---What an `out` parameter is given: the variable, as its field `value`.
---@class baton.Reference
---@field value any

local Reference = {
    __index = function(self)
        return self[1]()
    end,
    __newindex = function(self, _, value)
        self[2](value)
    end,
}

---@param get fun(): any
---@param set fun(value: any)
---@return baton.Reference
function runtime.reference(get, set)
    return setmetatable({ get, set }, Reference)
end

---The values for a last `?` parameter, with any array's items in its place.
---@param values table
---@return table
function runtime.flatten(values)
    local flat = {}
    for _, value in ipairs(values) do
        if getmetatable(value) == Array then
            table.move(value, 1, #value, #flat + 1, flat)
        else
            flat[#flat + 1] = value
        end
    end
    return flat
end

---A plain program's variable, which --set may change.
---@param name string
---@param type_name baton.TypeName
---@param value baton.Value
---@return baton.Value
function runtime.setting(name, type_name, value)
    local given = require("baton.overrides").for_variable(name, type_name)
    if given == nil then
        return value
    end
    return runtime["as_" .. type_name](given)
end

---Outside an injection, a port has only the one value.
---@param value baton.Value
---@return baton.Value
function runtime.previous(value)
    return value
end

---@param at baton.SourceLocation
---@param message any
function runtime.raise(at, message)
    core.fail(at, runtime.text(message), "run")
end

---@param block function
---@return table outcome Whether it ended well; then its error, or the jump that left it.
function runtime.try(block)
    return { xpcall(block, draft.locate_error) }
end

---@param outcome table
function runtime.rethrow(outcome)
    if not outcome[1] then
        error(outcome[2], 0)
    end
end

runtime.clock = setmetatable({}, {
    __index = function(_, name)
        local time, steps, step = core.clock()
        return name == "time" and time or name == "step" and step or steps
    end,
})

---At the prompt a name is a shared variable, or else a Lua global.
runtime.names = setmetatable({}, {
    __index = function(_, name)
        if variables.find(name) == nil and rawget(_G, name) ~= nil then
            return _G[name]
        end
        return variables.get(name)
    end,
    __newindex = function(_, name, value)
        if variables.find(name) == nil and rawget(_G, name) ~= nil then
            _G[name] = value
        else
            variables.set(name, value)
        end
    end,
})

---The same, for a term.
---@param term table
---@return table
function runtime.looked_up(term)
    local name = term[3]
    local is_global = variables.find(name) == nil and rawget(_G, name) ~= nil
    return is_global and { "constant", term[2], _G[name] } or term
end

return runtime
