-- What the command line says, which outranks the scripts: the run's settings, and --set.
local core = require "baton.core"

---@class baton.Override
---@field name string
---@field text string
---@field at baton.SourceLocation
---@field is_used boolean?

local overrides = {}
local given = core.overrides()

---@type baton.Override[]
local sets = {}
for index, argument in ipairs(given.sets) do
    local name, text = argument:match "^(.-)=(.*)$"
    sets[index] = { name = name, text = text, at = { core.source("--set", argument), 1, 1 } }
end

---The names that a --set could have meant.
---@type string[]
local offered = {}

---Where else to look for a multi-model's FMUs.
---@type string[]
overrides.fmu_folders = given.fmu_folders

---@param set baton.Override
---@param type_name baton.TypeName?
---@return baton.Value
local function use(set, type_name)
    set.is_used = true
    if type_name == "string" then
        return set.text
    elseif set.text == "true" or set.text == "false" then
        return set.text == "true"
    end
    return tonumber(set.text) or set.text
end

---@param name string
---@param type_name baton.TypeName
---@return baton.Value? value
---@return baton.SourceLocation? at
function overrides.for_variable(name, type_name)
    if #sets > 0 then
        offered[#offered + 1] = name
    end
    local value, at
    for _, set in ipairs(sets) do
        if set.name == name then
            value, at = use(set, type_name), set.at
        end
    end
    return value, at
end

---@param name string
---@param label string?
---@param model_type baton.Type
---@return {variable: string, value: baton.Value, at: baton.SourceLocation}[]
function overrides.for_model(name, label, model_type)
    local found = {}
    for _, set in ipairs(sets) do
        offered[#offered + 1] = name .. (set.name:match "%..*" or "")
        for _, prefix in ipairs { name .. ".", (label or name) .. "." } do
            if set.name:sub(1, #prefix) == prefix then
                local variable = set.name:sub(#prefix + 1)
                local value = use(set, (core.variable(model_type, variable) or {}).type)
                found[#found + 1] = { variable = variable, value = value, at = set.at }
                break
            end
        end
    end
    return found
end

function overrides.check_all_used()
    for _, set in ipairs(sets) do
        if not set.is_used then
            local hint = core.nearest(set.name, offered)
            hint = hint ~= "" and hint or ", up to its first `run`"
            core.fail(set.at, ("nothing in the scenario is called '%s'%s"):format(set.name, hint))
        end
    end
end

---A script that runs in stages keeps its earlier stops.
---@param pending table
function overrides.apply_to_run(pending)
    local is_staged = pending.stop and (pending.horizon or pending.scope == "continuation")
    if given.stop then
        pending.stop = is_staged and math.min(pending.stop, given.stop) or given.stop
    end
    pending.start = given.start or pending.start
    pending.horizon = given.horizon or pending.horizon
    pending.step = given.step or pending.step
    pending.tolerance = given.tolerance or pending.tolerance
    pending.algorithm = given.algorithm or pending.algorithm
end

return overrides
