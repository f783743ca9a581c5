-- A component with a fault file's events around it, for a program that calls it itself.
-- One that is given to a plugin has them stated as injections.
local components = require "baton.components"
local core = require "baton.core"
local faults = require "baton.faults"
local runtime = require "baton.mabl_runtime"

local fault_wrapper = {}

---@class baton.FaultWrapper
---@field inner baton.Component
---@field source baton.Source
---@field id string
---@field faults baton.Fault[]
---@field type baton.Type
---@field known table<string, table<integer, baton.Value>> Last exchanged, by type and reference.
---@field time number The end of the last step.
---@field step number
---@field steps integer
local Wrapper = {}
Wrapper.__index = Wrapper

for name, method in pairs(components.methods) do
    Wrapper[name] = function(self, ...)
        return method(self.inner, ...)
    end
end

local SUFFIXES = { real = "Real", int = "Integer", bool = "Boolean", string = "String" }
local FUNCTIONS = core.functions()

---@param name string
---@return baton.Value
function Wrapper:last_value(name)
    local variable = core.variable(self.type, name)
    local value, values = self.known[variable.type][variable.reference], { 0 }
    if value == nil then
        self.inner["get" .. SUFFIXES[variable.type]](self.inner, { variable.reference }, 1, values)
        return values[1]
    end
    return value
end

---@param what string
---@param stack baton.Value[]
local function apply(what, stack)
    local right = runtime.as_real(table.remove(stack))
    if what == "negate" or FUNCTIONS[what] and what ~= "pow" and what ~= "%" then
        stack[#stack + 1] = what == "negate" and -right or FUNCTIONS[what](right)
        return
    end
    local left = runtime.as_real(stack[#stack])
    if what == "&&" or what == "||" then
        stack[#stack] = what == "&&" and left * right ~= 0 or what == "||" and left + right ~= 0
    else
        stack[#stack] = FUNCTIONS[what] and FUNCTIONS[what](left, right)
            or runtime.loosely(left, right, what)
    end
end

---@param terms baton.Expression
---@param time number
---@return baton.Value
function Wrapper:evaluate(terms, time)
    local stack = {}
    for _, term in ipairs(terms) do
        local what = term[1]
        if what == "constant" then
            stack[#stack + 1] = term[3]
        elseif what == "port" then
            stack[#stack + 1] = self:last_value(term[4])
        elseif what == "time" or what == "steps" then
            stack[#stack + 1] = what == "time" and time or self.steps
        else
            apply(what, stack)
        end
    end
    return stack[1]
end

---@param type_name baton.TypeName
---@param time number
---@return table<integer, baton.Value> replacements By reference.
function Wrapper:replacements(type_name, time)
    local found = {}
    for _, fault in ipairs(self.faults) do
        if fault.port.type == type_name and self:evaluate(fault.condition, time) then
            found[fault.port.reference] =
                runtime["as_" .. type_name](self:evaluate(fault.value, time))
        end
    end
    return found
end

---@param target baton.Value[]
---@param references integer[]
---@param count integer
---@param replacements table<integer, baton.Value>
local function replace(target, references, count, replacements)
    for index = 1, count do
        if replacements[references[index]] ~= nil then
            target[index] = replacements[references[index]]
        end
    end
end

for type_name, suffix in pairs(SUFFIXES) do
    local get, set = components.methods["get" .. suffix], components.methods["set" .. suffix]
    local function remember(self, references, count, values)
        for index = 1, count do
            self.known[type_name][references[index]] = values[index]
        end
    end
    Wrapper["get" .. suffix] = function(self, references, count, values)
        local status = get(self.inner, references, count, values)
        remember(self, references, count, values)
        replace(values, references, count, self:replacements(type_name, self.time))
        return status
    end
    Wrapper["set" .. suffix] = function(self, references, count, values)
        local given = table.move(values, 1, count, 1, {})
        replace(given, references, count, self:replacements(type_name, self.time + self.step))
        remember(self, references, count, given)
        return set(self.inner, references, count, given)
    end
end

---@param time number
---@param step number
---@param will_not_roll_back boolean
---@return integer status
function Wrapper:doStep(time, step, will_not_roll_back)
    self.time, self.step, self.steps = time + step, step, self.steps + 1
    return self.inner:doStep(time, step, will_not_roll_back)
end

---The master has been stepping it.
---@param time number
---@param steps integer
---@param step number
function Wrapper:follow_master(time, steps, step)
    self.time, self.steps, self.step = time, math.max(self.steps, steps), step
    self.known = { real = {}, int = {}, bool = {}, string = {} }
end

---@param inner baton.Component
---@param source baton.Source
---@param id string
---@return baton.FaultWrapper
function fault_wrapper.new(inner, source, id)
    local facts = inner:describe()
    return setmetatable({
        inner = inner,
        source = source,
        id = id,
        type = facts.type,
        faults = faults.read(
            source,
            { name = facts.name, type = facts.type, is_called_by_hand = true },
            id
        ),
        known = { real = {}, int = {}, bool = {}, string = {} },
        time = 0.0,
        step = 0.0,
        steps = 0,
    }, Wrapper)
end

return fault_wrapper
