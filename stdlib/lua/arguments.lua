-- Checks what scripts pass to the `baton` module, and turns it into names and expressions.
local core = require "baton.core"
local draft = require "baton.draft"
local handles = require "baton.handles"
local mabl = require "baton.mabl"

local arguments = {}

---Marks the tables that baton.live gives.
arguments.LIVE = {}

---@generic T
---@param at baton.SourceLocation?
---@param what string
---@param value T
---@param wanted string Lua's name for its type.
---@return T
function arguments.check(at, what, value, wanted)
    if type(value) ~= wanted then
        core.fail(at, ("%s must be a %s, not %s"):format(what, wanted, tostring(value)))
    end
    return value
end

---The keys in order, so that a script does the same on every run.
---@param at baton.SourceLocation?
---@param what string
---@param fields table
---@return string[]
function arguments.keys(at, what, fields)
    local keys = {}
    for key in pairs(arguments.check(at, what, fields, "table")) do
        keys[#keys + 1] = arguments.check(at, "each key of " .. what, key, "string")
    end
    table.sort(keys)
    return keys
end

---@param at baton.SourceLocation?
---@param what string
---@param given table?
---@param types table<string, string> Each option's type, or "any".
---@return table
function arguments.options(at, what, given, types)
    for _, key in ipairs(arguments.keys(at, "the options of " .. what, given or {})) do
        if not types[key] then
            local known = arguments.keys(at, what, types)
            local hint = core.nearest(key, known)
            hint = hint ~= "" and hint or "; it has " .. table.concat(known, ", ")
            core.fail(core.narrow(at, key), ("%s has no option '%s'%s"):format(what, key, hint))
        elseif types[key] ~= "any" then
            arguments.check(core.narrow(at, key), "'" .. key .. "'", given[key], types[key])
        end
    end
    return given or {}
end

---@param at baton.SourceLocation?
---@param model string|table A name or a handle.
---@return baton.Name
function arguments.model(at, model)
    local name = handles.names[model] or arguments.check(at, "a model", model, "string")
    if not name:find '^[^%s."]+$' then
        core.fail(at, ("%q cannot name a model: it must be one word, with no dot"):format(name))
    end
    return { model = name, at = core.narrow(at, name) }
end

---@param at baton.SourceLocation?
---@param text string
---@return baton.Name
function arguments.port(at, text)
    if type(text) ~= "string" then
        core.fail(
            at,
            'name the variable in a string, as in "tank.level"; this is ' .. tostring(text)
        )
    end
    local model, variable = text:match "^([^.]+)%.(.+)$"
    if not model then
        core.fail(core.narrow(at, text), ('%q is not of the form "model.variable"'):format(text))
    end
    return {
        model = model,
        variable = variable:match '^"(.*)"$' or variable,
        at = core.narrow(at, text),
    }
end

---@alias baton.Delivery {queued: boolean?, observed: boolean?}

---@param at baton.SourceLocation?
---@param given baton.Delivery?
---@return baton.Delivery
function arguments.delivery(at, given)
    local types = { queued = "boolean", observed = "boolean" }
    return arguments.options(at, "a connection", given, types)
end

---A string is an expression in MaBL; anything else is a constant.
---@param at baton.SourceLocation?
---@param what string
---@param value any
---@return baton.Expression?
function arguments.expression(at, what, value)
    local kind = type(value)
    if kind == "string" then
        return mabl.expression(value, at)
    elseif kind == "number" or kind == "boolean" then
        return draft.constant(at, value)
    elseif value ~= nil and getmetatable(value) ~= arguments.LIVE then
        core.fail(
            at,
            what .. ' is written in a string, as in "tank.level > 2", and is not a ' .. kind
        )
    end
    return value
end

return arguments
