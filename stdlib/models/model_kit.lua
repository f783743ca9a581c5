-- The Lua half of a model written in Lua: it checks the table that the file returns, and makes
-- instances of it. It runs in the model's own Lua state. docs/lua-models.md has the form.

-- The generator's state cannot be saved, so a model that has drawn from it cannot be either.
local has_drawn = false
local random = math.random
math.random = function(...) -- luacheck: ignore
    has_drawn = true
    return random(...)
end

-- A module that a function requires as it runs is within its reach, though it is no upvalue.
local required, require_module = {}, require
_G.require = function(name) -- luacheck: ignore
    required[name] = require_module(name)
    return required[name]
end

-- After that, so that it takes the new functions for the standard ones.
local pickle = require_module "baton.pickle"

local kit = {}

local GROUPS = { "inputs", "outputs", "parameters", "state" }
local CAUSALITIES =
    { inputs = "input", outputs = "output", parameters = "parameter", state = "local" }
local FIELDS = { about = "string", default_step = "number", init = "function", step = "function" }
local NATURAL_TYPES = { number = "real", boolean = "bool", string = "string" }
local ZEROS = { real = 0.0, int = 0, bool = false, string = "" }

---@class baton.LuaVariable
---@field name string
---@field causality string
---@field type baton.TypeName? None for a table in the state.
---@field start any
---@field unit string?
---@field about string?
---@field follows string[]?

---@param format string
---@param ... any
local function fail(format, ...)
    error(format:format(...), 0)
end

---@param name string
---@param group string
---@param given any A start value, or a table that describes the variable.
---@return baton.LuaVariable
local function read_variable(name, group, given)
    local variable = { name = name, causality = CAUSALITIES[group], start = given }
    if type(given) == "table" and group == "state" and not ZEROS[given.type] then
        return variable
    end
    local details = type(given) == "table" and given or { start = given }
    variable.type = details.type or NATURAL_TYPES[type(details.start)] or "real"
    local zero = ZEROS[variable.type]
    if zero == nil then
        fail("the type of '%s' must be real, int, bool or string, not %s", name, variable.type)
    end
    variable.start = details.start == nil and zero or details.start
    if variable.type == "real" and type(variable.start) == "number" then
        variable.start = variable.start + 0.0
    elseif variable.type == "int" and type(variable.start) == "number" then
        variable.start = math.tointeger(variable.start)
    end
    if type(variable.start) ~= type(zero) then
        fail("the start value of '%s' is not of type %s", name, variable.type)
    end
    variable.unit, variable.about, variable.follows = details.unit, details.about, details.follows
    return variable
end

---@param definition any
local function check_fields(definition)
    if type(definition) ~= "table" or type(definition.step) ~= "function" then
        fail "a model's file must return a table that has a `step` function"
    end
    for key, value in pairs(definition) do
        local wanted = FIELDS[key] or CAUSALITIES[key] and "table"
        if not wanted then
            local fields = "inputs, outputs, parameters, state, init, step, default_step and about"
            fail("a model has no field '%s'; it has %s", key, fields)
        elseif type(value) ~= wanted then
            fail("the model's '%s' must be a %s, not a %s", key, wanted, type(value))
        end
    end
end

---@param definition any
---@return baton.LuaVariable[]
function kit.variables(definition)
    check_fields(definition)
    local variables, groups = {}, {}
    for _, group in ipairs(GROUPS) do
        local names = {}
        for name in pairs(definition[group] or {}) do
            if type(name) ~= "string" then
                fail("%s gives each name a start value, as in { level = 0 }", group)
            elseif groups[name] then
                fail("'%s' is in both %s and %s", name, groups[name], group)
            end
            names[#names + 1], groups[name] = name, group
        end
        table.sort(names)
        for _, name in ipairs(names) do
            variables[#variables + 1] = read_variable(name, group, definition[group][name])
        end
    end
    return variables
end

---@param name any
local function undeclared(_, name)
    error(
        ("the model has no variable '%s'; declare it, in `state` if not elsewhere"):format(name),
        2
    )
end

---What the model's functions can reach apart from `self`; nil if that cannot be told.
---@param definition table
---@return string?
local function surroundings(definition)
    local ok, text, is_partial =
        pcall(pickle.dump, { definition.init, definition.step, required }, "", true)
    return ok and not is_partial and not has_drawn and text or nil
end

---@class baton.LuaInstance
---@field self table
---@field definition table
---@field variables baton.LuaVariable[]
---@field surroundings string? As they were when it was initialised.

---@param definition table
---@return baton.LuaInstance
function kit.instantiate(definition)
    local instance = { self = {}, definition = definition, variables = kit.variables(definition) }
    for _, variable in ipairs(instance.variables) do
        instance.self[variable.name] = variable.start
    end
    setmetatable(instance.self, { __index = undeclared, __newindex = undeclared })
    return instance
end

---@param instance baton.LuaInstance
function kit.initialise(instance)
    if instance.definition.init then
        instance.definition.init(instance.self)
    end
    instance.surroundings = surroundings(instance.definition)
end

---@param instance baton.LuaInstance
---@return string
function kit.save(instance)
    if not instance.surroundings or surroundings(instance.definition) ~= instance.surroundings then
        fail "it keeps some of its state outside `self`"
    end
    local saved = {}
    for _, variable in ipairs(instance.variables) do
        saved[variable.name] = rawget(instance.self, variable.name)
    end
    return pickle.dump(saved, "self")
end

---@param instance baton.LuaInstance
---@param text string
function kit.restore(instance, text)
    local saved = pickle.load(text)
    for _, variable in ipairs(instance.variables) do
        rawset(instance.self, variable.name, saved[variable.name])
    end
end

---Takes the values that have its own names and types, so a new version may differ from the old.
---@param instance baton.LuaInstance
---@param text string
function kit.inherit(instance, text)
    local saved = pickle.load(text)
    for _, variable in ipairs(instance.variables) do
        local value = saved[variable.name]
        if variable.causality ~= "parameter" and type(value) == type(variable.start) then
            rawset(instance.self, variable.name, value)
        end
    end
end

return kit
