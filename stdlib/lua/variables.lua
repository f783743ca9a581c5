-- A script's shared variables: those that conditions can read, and later scripts can take over.
local core = require "baton.core"
local draft = require "baton.draft"
local overrides = require "baton.overrides"

local variables = {}

---@param at baton.SourceLocation?
---@param name string
---@param type_name baton.TypeName
---@param value any
---@return baton.Value
local function coerce(at, name, type_name, value)
    local kind = type(value)
    if type_name == "real" and kind == "number" then
        return value + 0.0
    elseif type_name == "int" and kind == "number" and math.tointeger(value) then
        return math.tointeger(value)
    elseif type_name == "bool" and kind == "boolean" or type_name == kind then
        return value
    end
    local text = kind == "string" and ("%q"):format(value) or tostring(value)
    return core.fail(at, ("'%s' is of type %s, and cannot be %s"):format(name, type_name, text))
end

---@param at baton.SourceLocation?
---@param name string
local function fail_unknown(at, name)
    at = at or core.caller()
    local _, names = core.live_names()
    if core.cell(name) ~= nil then
        local advice = "'%s' is a live variable; take it with baton.external(\"%s\") first"
        core.fail(core.narrow(at, name), advice:format(name, name))
    end
    for other in pairs(draft.variables) do
        names[#names + 1] = other
    end
    table.sort(names)
    local hint = core.nearest(name, names)
    core.fail(core.narrow(at, name), ("there is no variable '%s'%s"):format(name, hint))
end

---@param at baton.SourceLocation?
---@param name string
---@param type_name baton.TypeName
---@param value baton.Value
---@return baton.Value value Which --set may have changed.
function variables.declare(at, name, type_name, value)
    local given, given_at = overrides.for_variable(name, type_name)
    if given ~= nil then
        value = coerce(given_at, name, type_name, given)
    else
        value = coerce(at, name, type_name, value)
    end
    local declaration = draft.add {
        kind = "variable",
        at = at,
        subject = { variable = name, at = at },
        type = type_name,
        constant = value,
    }
    draft.variables[name] = { type = type_name, value = value, declaration = declaration }
    return value
end

---@param at baton.SourceLocation?
---@param name string
---@param type_name baton.TypeName? What the script takes it for.
---@return baton.Value
function variables.external(at, name, type_name)
    local value, live_type = core.cell(name)
    if value == nil then
        local _, names = core.live_names()
        local hint = core.stage() == "empty" and ", as nothing is running"
            or core.nearest(name, names)
        core.fail(core.narrow(at, name), ("there is no live variable '%s'%s"):format(name, hint))
    elseif type_name and type_name ~= live_type then
        local message = "the live variable '%s' is of type %s, not %s"
        core.fail(core.narrow(at, name), message:format(name, live_type, type_name))
    end
    draft.add { kind = "external variable", at = at, subject = { variable = name, at = at } }
    draft.variables[name] = { type = live_type, value = value }
    return value
end

---@param name string
---@return baton.Value? value Nil if this script has no such variable.
---@return baton.TypeName?
function variables.find(name)
    local known = draft.variables[name]
    if known then
        return known.value, known.type
    elseif draft.sees_all() then
        return core.cell(name)
    end
end

---@param name string
---@return baton.Value
function variables.get(name)
    local value = variables.find(name)
    if value == nil then
        fail_unknown(nil, name)
    end
    return value
end

---@param name string
---@param value any
function variables.set(name, value)
    local _, type_name = variables.find(name)
    if not type_name then
        fail_unknown(nil, name)
    end
    value = coerce(nil, name, type_name, value)
    if draft.is_direct() then
        return core.assign(name, value)
    end
    local known = draft.variables[name] or { type = type_name }
    draft.variables[name], known.value = known, value
    if known.declaration then
        known.declaration.constant = value
        return
    end
    local at = core.caller()
    known.assignment = known.assignment
        or draft.add { kind = "assign", at = at, subject = { variable = name, at = at } }
    known.assignment.value = draft.constant(at, value)
end

---The variables as the fields of a table.
---@type table<string, baton.Value>
variables.fields = setmetatable({}, {
    __index = function(_, name)
        return (variables.get(name))
    end,
    __newindex = function(_, name, value)
        variables.set(name, value)
    end,
})

return variables
